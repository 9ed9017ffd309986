#include <kerf/base/communication.h>

#include "backends/finite_volumes/finite_volume_backend.h"

namespace Kerf
{
  namespace
  {
    /** A cell that holds a point, at an offset from its centre in cell widths.
     */
    struct Touch
    {
      VoxelMedium::Cell     cell;
      std::array<double, 3> offset;
    };

    /**
     * Set @p touches to the cells that hold a @p point. A point on a face has
     * several, of which the upper comes first.
     */
    void
    find_touches(const VoxelMedium  &medium,
                 const Position     &point,
                 std::vector<Touch> &touches)
    {
      constexpr double round_off = 1e-8;
      touches.assign(1, {});
      for (unsigned int d = 0; d < medium.dim; ++d)
        {
          const unsigned int a = Brick::axis_of(d, medium.dim);
          const double       place =
            (point[d] - medium.parameters.mesh.lower_corner[d]) /
            medium.widths[a];
          if (place < -round_off || place > medium.size[a] + round_off)
            return touches.clear();
          const auto cell_at = [&](const double x) {
            return static_cast<unsigned int>(
              std::clamp(x, 0., medium.size[a] - 1.));
          };
          const unsigned int upper = cell_at(place + round_off),
                             lower = cell_at(place - round_off);
          const std::size_t n      = touches.size();
          for (std::size_t t = 0; t < n && lower != upper; ++t)
            touches.push_back(touches[t]);
          for (std::size_t t = 0; t < touches.size(); ++t)
            {
              touches[t].cell[a]   = t < n ? upper : lower;
              touches[t].offset[a] = place - touches[t].cell[a] - 0.5;
            }
        }
    }
  } // namespace

  void
  FiniteVolumeBackend::drive(const Potential &potential) const
  {
    if (!potential.axis)
      return;
    const unsigned int axis = Brick::axis_of(*potential.axis, medium.dim);
    std::visit([axis](auto &faces) { faces.drive(axis); }, network.value());
  }

  double
  FiniteVolumeBackend::outflow(const unsigned int place,
                               const unsigned int face,
                               const double       u) const
  {
    const auto link =
      std::partition_point(boundary_links.begin(),
                           boundary_links.end(),
                           [&](const BoundaryLink &other) {
                             return other.place < place ||
                                    (other.place == place && other.face < face);
                           });
    return link != boundary_links.end() && link->place == place &&
               link->face == face ?
             link->outflow(u) :
             0;
  }

  Sample
  FiniteVolumeBackend::evaluate(const Potential             &potential,
                                const VoxelMedium::Cell     &cell,
                                const unsigned int           material,
                                const std::array<double, 3> &offset) const
  {
    const std::size_t i =
      brick.index(cell[0], cell[1], cell[2] - brick.first[2]);
    const auto reconstruct = [&](const auto &faces, const auto &u) {
      Sample sample{material, u[i], {}};
      for (unsigned int e = 0; e < medium.dim; ++e)
        {
          const unsigned int a    = Brick::axis_of(e, medium.dim);
          const std::size_t  step = brick.stride[a];
          double lower = faces.links[a][i - step] * (u[i - step] - u[i]),
                 upper = faces.links[a][i] * (u[i] - u[i + step]);
          if (!boundary_links.empty() && medium.conducts(material))
            {
              if (faces.links[a][i - step] == 0)
                lower = -outflow(i, 2 * a, u[i]);
              if (faces.links[a][i] == 0)
                upper = outflow(i, 2 * a + 1, u[i]);
            }
          sample.flux[e] =
            potential.scale * medium.unit * medium.widths[a] /
            medium.cell_volume() *
            ((0.5 - offset[a]) * lower + (0.5 + offset[a]) * upper);
          if (offset[a] != 0)
            sample.value -= 2 * offset[a] *
                            medium.half_resistance(material, a, cell) *
                            (offset[a] < 0 ? lower : upper);
        }
      sample.value = parameters.materials[material].solubility *
                     (potential.shift + potential.scale * sample.value);
      return sample;
    };
    return std::visit(reconstruct, network.value(), potential.values);
  }

  void
  FiniteVolumeBackend::add_solution_sums(const unsigned int         field,
                                         std::vector<SolutionSums> &sums) const
  {
    const Potential       &potential = potentials.at(field);
    VoxelMedium::Materials materials;
    for (unsigned int layer = 0; layer < brick.owned[2]; ++layer)
      {
        medium.find_materials(brick.first[2] + layer, materials);
        for (unsigned int i = 0; i < materials.size(); ++i)
          if (medium.conducts(materials[i]))
            {
              const double value = potential.solution(
                brick.index(i % brick.size[0], i / brick.size[0], layer));
              sums[materials[i]].integrate(value, medium.cell_volume());
              sums[materials[i]].widen_range(value);
            }
      }
  }

  std::vector<VtkArray>
  FiniteVolumeBackend::tabulate(const unsigned int z) const
  {
    VoxelMedium::Materials materials;
    medium.find_materials(z, materials);
    std::vector<VtkArray> arrays = empty_arrays();
    arrays.back().values.assign(materials.begin(), materials.end());
    auto array = arrays.begin();
    for (const Potential &potential : potentials)
      {
        drive(potential);
        std::vector<double> &values = array++->values,
                            &fluxes = array++->values;
        auto material               = materials.begin();
        for (unsigned int y = 0; y < brick.size[1]; ++y)
          for (unsigned int x = 0; x < brick.size[0]; ++x)
            {
              const Sample sample =
                evaluate(potential, {{x, y, z}}, *material++, {});
              values.push_back(medium.conducts(sample.material) ? sample.value :
                                                                  std::nan(""));
              fluxes.insert(fluxes.end(),
                            sample.flux.begin(),
                            sample.flux.end());
            }
      }
    return arrays;
  }

  std::filesystem::path
  FiniteVolumeBackend::write_fields(const std::filesystem::path &directory,
                                    const std::string           &stem,
                                    Progress & /*progress*/) const
  {
    VtiGrid grid{medium.dim, {}, parameters.mesh.lower_corner, {{1, 1, 1}}};
    for (unsigned int d = 0; d < medium.dim; ++d)
      {
        grid.n_cells[d] = medium.size[Brick::axis_of(d, medium.dim)];
        grid.spacing[d] = medium.widths[Brick::axis_of(d, medium.dim)];
      }
    const auto layers = [&](const unsigned int begin, const unsigned int end) {
      VtiBox box          = grid.whole();
      box[medium.dim - 1] = {{begin, end}};
      return box;
    };
    const unsigned int begin = brick.first[2], end = begin + brick.owned[2];
    const auto         for_each_layer = [&](const VoxelVisitor &visit) {
      for (unsigned int z = begin; z < end; ++z)
        visit(layers(z, z + 1), tabulate(z));
    };
    return directory / write_voxels(grid,
                                    layers(begin, end),
                                    empty_arrays(),
                                    communicator,
                                    directory,
                                    stem,
                                    for_each_layer);
  }

  std::vector<std::optional<Sample>>
  FiniteVolumeBackend::sample(const unsigned int           field,
                              const std::vector<Position> &points) const
  {
    const Potential &potential = potentials.at(field);
    drive(potential);

    // Each rank adds the cells that it owns to the value and the flux.
    std::map<unsigned int, VoxelMedium::Materials> layers;
    const auto                                     material_of =
      [&](const VoxelMedium::Cell &cell) -> unsigned int {
      VoxelMedium::Materials &materials = layers[cell[2]];
      if (materials.empty())
        medium.find_materials(cell[2], materials);
      return materials[std::size_t(cell[1]) * brick.size[0] + cell[0]];
    };
    const auto is_owned = [&](const Touch &touch) {
      return touch.cell[2] - brick.first[2] < brick.owned[2];
    };
    constexpr std::size_t n_sums = 6;
    std::vector<double>   sums(n_sums * points.size());
    collectively(communicator, [&]() {
      std::vector<Touch> touches;
      for (std::size_t p = 0; p < points.size(); ++p)
        {
          find_touches(medium, points[p], touches);
          if (std::none_of(touches.begin(), touches.end(), is_owned))
            continue;

          // On a face, the cells of the first grain that conducts count
          // alike.
          const auto first =
            std::find_if(touches.begin(),
                         touches.end(),
                         [&](const Touch &touch) {
                           return medium.conducts(material_of(touch.cell));
                         });
          for (auto touch = first; touch != touches.end(); ++touch)
            if (const unsigned int m = material_of(first->cell);
                is_owned(*touch) && material_of(touch->cell) == m &&
                (parameters.materials[m].labels.empty() ||
                 medium.label(touch->cell) == medium.label(first->cell)))
              {
                const auto [material, value, flux] =
                  evaluate(potential, touch->cell, m, touch->offset);
                const std::array<double, n_sums> terms = {
                  {1, double(material), value, flux[0], flux[1], flux[2]}};
                for (std::size_t k = 0; k < n_sums; ++k)
                  sums[n_sums * p + k] += terms[k];
              }
        }
    });
    sum_in_place(communicator, sums);

    std::vector<std::optional<Sample>> samples(points.size());
    for (std::size_t p = 0; p < points.size(); ++p)
      if (const double *const sum = &sums[n_sums * p], n = sum[0]; n > 0)
        samples[p] = Sample{static_cast<unsigned int>(sum[1] / n),
                            sum[2] / n,
                            {{sum[3] / n, sum[4] / n, sum[5] / n}}};
    return samples;
  }
} // namespace Kerf
