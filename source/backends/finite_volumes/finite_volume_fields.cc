#include "backends/voxels/voxel_fields.h"

#include <kerf/base/communication.h>

#include "output/fields/vti_file.h"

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
          const unsigned int a = Slab::axis_of(d, medium.dim);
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

    template <typename Number>
    class NetworkFields : public VoxelFields
    {
    public:
      NetworkFields(const VoxelMedium                            &medium,
                    LatticeNetwork<Number>                      &&network,
                    std::map<unsigned int, std::vector<Number>> &&potentials)
        : medium(medium)
        , network(std::move(network))
        , potentials(std::move(potentials))
      {
      }

      std::filesystem::path
      write(const std::filesystem::path &directory,
            const std::string           &stem) const override;

      std::vector<std::optional<Sample>>
      sample(unsigned int                 field,
             const std::vector<Position> &points) const override;

      /** The sums take the values at the centres of the cells. */
      void
      add_solution_sums(const unsigned int         field,
                        std::vector<SolutionSums> &sums) const override
      {
        const auto &[d, u] = *std::next(potentials.begin(), field);
        const auto [shift, scale] =
          solution_from_potential(medium.parameters, d);
        VoxelMedium::Materials materials;
        for (unsigned int layer = 0; layer < slab.owned[2]; ++layer)
          {
            medium.find_materials(slab.first_layer + layer, materials);
            for (unsigned int i = 0; i < materials.size(); ++i)
              if (medium.conducts(materials[i]))
                {
                  const double value =
                    shift +
                    scale *
                      u[slab.index(i % slab.size[0], i / slab.size[0], layer)];
                  sums[materials[i]].integrate(value, medium.cell_volume());
                  sums[materials[i]].widen_range(value);
                }
          }
      }

    private:
      /**
       * The solution in an owned cell of a @p material, at an @p offset from
       * its centre in cell widths. The axis @p d must be driven.
       */
      Sample
      evaluate(const unsigned int           d,
               const VoxelMedium::Cell     &cell,
               const unsigned int           material,
               const std::array<double, 3> &offset) const
      {
        const std::vector<Number> &u = potentials.at(d);
        const std::size_t          i =
          slab.index(cell[0], cell[1], cell[2] - slab.first_layer);
        const auto [shift, scale] =
          solution_from_potential(medium.parameters, d);
        Sample sample{material, u[i], {}};
        for (unsigned int e = 0; e < medium.dim; ++e)
          {
            const unsigned int a    = Slab::axis_of(e, medium.dim);
            const std::size_t  step = slab.stride[a];
            const double       lower =
                           network.links[a][i - step] * (u[i - step] - u[i]),
                         upper = network.links[a][i] * (u[i] - u[i + step]);
            sample.flux[e] =
              scale * medium.unit * medium.widths[a] / medium.cell_volume() *
              ((0.5 - offset[a]) * lower + (0.5 + offset[a]) * upper);
            if (offset[a] != 0)
              sample.value -= 2 * offset[a] *
                              medium.half_resistance(material, a, cell) *
                              (offset[a] < 0 ? lower : upper);
          }
        sample.value = shift + scale * sample.value;
        return sample;
      }

      /** Fill the field_arrays() for one layer. */
      void
      tabulate(unsigned int z, std::vector<VtkArray> &arrays) const;

      const VoxelMedium &medium;

      /**
       * Mutable, since each field drives its own axis before it is evaluated.
       */
      mutable LatticeNetwork<Number>                    network;
      const Slab                                       &slab = network.slab;
      const std::map<unsigned int, std::vector<Number>> potentials;
    };

    template <typename Number>
    void
    NetworkFields<Number>::tabulate(const unsigned int     z,
                                    std::vector<VtkArray> &arrays) const
    {
      VoxelMedium::Materials materials;
      medium.find_materials(z, materials);
      arrays.back().values.assign(materials.begin(), materials.end());
      auto array = arrays.begin();
      for (const auto &entry : potentials)
        {
          const unsigned int d = entry.first;
          network.drive(Slab::axis_of(d, medium.dim));
          std::vector<double> &values = array++->values,
                              &fluxes = array++->values;
          auto material               = materials.begin();
          for (unsigned int y = 0; y < slab.size[1]; ++y)
            for (unsigned int x = 0; x < slab.size[0]; ++x)
              {
                const Sample sample = evaluate(d, {{x, y, z}}, *material++, {});
                values.push_back(medium.conducts(sample.material) ?
                                   sample.value :
                                   std::nan(""));
                fluxes.insert(fluxes.end(),
                              sample.flux.begin(),
                              sample.flux.end());
              }
        }
    }

    template <typename Number>
    std::filesystem::path
    NetworkFields<Number>::write(const std::filesystem::path &directory,
                                 const std::string           &stem) const
    {
      VtiGrid grid{medium.dim,
                   {},
                   medium.parameters.mesh.lower_corner,
                   {{1, 1, 1}}};
      for (unsigned int d = 0; d < medium.dim; ++d)
        {
          grid.n_cells[d] = medium.size[Slab::axis_of(d, medium.dim)];
          grid.spacing[d] = medium.widths[Slab::axis_of(d, medium.dim)];
        }
      VtiBox box          = grid.whole();
      box[medium.dim - 1] = {
        {slab.first_layer, slab.first_layer + slab.owned[2]}};
      VtiWriter writer(grid,
                       box,
                       arrays_of_potentials(potentials),
                       slab.communicator,
                       directory,
                       stem);
      collectively(slab.communicator, [&]() {
        for (unsigned int layer = 0; layer < slab.owned[2]; ++layer)
          {
            std::vector<VtkArray> arrays = writer.arrays;
            tabulate(slab.first_layer + layer, arrays);
            writer.add_layer(arrays);
          }
      });
      return directory / writer.finish();
    }

    template <typename Number>
    std::vector<std::optional<Sample>>
    NetworkFields<Number>::sample(const unsigned int           field,
                                  const std::vector<Position> &points) const
    {
      AssertIndexRange(field, potentials.size());
      const unsigned int d = std::next(potentials.begin(), field)->first;
      network.drive(Slab::axis_of(d, medium.dim));

      // Each rank adds the cells that it owns to the value and the flux.
      std::map<unsigned int, VoxelMedium::Materials> layers;
      const auto                                     material_of =
        [&](const VoxelMedium::Cell &cell) -> unsigned int {
        VoxelMedium::Materials &materials = layers[cell[2]];
        if (materials.empty())
          medium.find_materials(cell[2], materials);
        return materials[std::size_t(cell[1]) * slab.size[0] + cell[0]];
      };
      const auto is_owned = [&](const Touch &touch) {
        return touch.cell[2] - slab.first_layer < slab.owned[2];
      };
      constexpr std::size_t n_sums = 6;
      std::vector<double>   sums(n_sums * points.size());
      collectively(slab.communicator, [&]() {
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
                  (medium.parameters.materials[m].labels.empty() ||
                   medium.label(touch->cell) == medium.label(first->cell)))
                {
                  const auto [material, value, flux] =
                    evaluate(d, touch->cell, m, touch->offset);
                  const std::array<double, n_sums> terms = {
                    {1, double(material), value, flux[0], flux[1], flux[2]}};
                  for (std::size_t k = 0; k < n_sums; ++k)
                    sums[n_sums * p + k] += terms[k];
                }
          }
      });
      sum_in_place(slab.communicator, sums);

      std::vector<std::optional<Sample>> samples(points.size());
      for (std::size_t p = 0; p < points.size(); ++p)
        if (const double *const sum = &sums[n_sums * p], n = sum[0]; n > 0)
          samples[p] = Sample{static_cast<unsigned int>(sum[1] / n),
                              sum[2] / n,
                              {{sum[3] / n, sum[4] / n, sum[5] / n}}};
      return samples;
    }
  } // namespace

  std::array<double, 2>
  solution_from_potential(const GeometryParameters &parameters,
                          const unsigned int        d)
  {
    const double lower  = parameters.mesh.lower_corner[d],
                 length = parameters.mesh.upper_corner[d] - lower;
    if (parameters.homogenization == Homogenization::periodic)
      return {{lower + length / 2, -length}};
    return {{0.5, 1}};
  }

  template <typename Number>
  std::unique_ptr<VoxelFields>
  make_voxel_fields(const VoxelMedium                            &medium,
                    LatticeNetwork<Number>                      &&network,
                    std::map<unsigned int, std::vector<Number>> &&potentials)
  {
    return std::make_unique<NetworkFields<Number>>(medium,
                                                   std::move(network),
                                                   std::move(potentials));
  }

  template std::unique_ptr<VoxelFields>
  make_voxel_fields(const VoxelMedium &,
                    LatticeNetwork<float> &&,
                    std::map<unsigned int, std::vector<float>> &&);
  template std::unique_ptr<VoxelFields>
  make_voxel_fields(const VoxelMedium &,
                    LatticeNetwork<double> &&,
                    std::map<unsigned int, std::vector<double>> &&);
} // namespace Kerf
