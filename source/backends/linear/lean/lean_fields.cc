#include <kerf/base/counting_sort.h>

#include "backends/linear/field_values.h"
#include "backends/linear/interface_surface.h"
#include "backends/linear/lean/labels/label_fields.h"
#include "backends/linear/lean/lean_backend.h"
#include "backends/linear/voxel_values.h"
#include "backends/linear/vtu_cells.h"
#include "base/side_by_side.h"
#include "model/box_cells.h"

namespace Kerf
{
  namespace
  {
    /** The voxels of some @p cells. */
    VtiBox
    voxels_in(const VoxelPlaces &places, const CellWindow &cells)
    {
      VtiBox box{};
      for (unsigned int d = 0; d < 3; ++d)
        box[d] = places.voxels_in(d, cells[d][0], cells[d][1]);
      return box;
    }

    /** The layer between the @p lines that holds @p x. A point on a face must
     * go to the upper layer, whose CutLayers have the values on both sides. */
    unsigned int
    layer_of(const double x, const std::vector<double> &lines)
    {
      const double round_off = 1e-6 * (lines[1] - lines[0]);
      return std::upper_bound(lines.begin() + 1,
                              lines.end() - 1,
                              x + round_off) -
             lines.begin() - 1;
    }

    /** A @p potential for the unknowns of a space, which have the @p sources of
     * CutLayers::lattice_dofs(). */
    OutputField
    as_field(const Potential                 &potential,
             const std::vector<unsigned int> &sources,
             const bool                       is_periodic)
    {
      OutputField field{"", std::vector<double>(sources.size())};
      if (is_periodic)
        field.growth_axis = potential.axis;
      if (!potential.remainders.empty())
        field.remainders.resize(sources.size());
      for (std::size_t i = 0; i < sources.size(); ++i)
        if (sources[i] != numbers::invalid_unsigned_int)
          {
            field.values[i] = potential.solution(sources[i]);
            if (!potential.remainders.empty())
              field.remainders[i] = potential.remainders[sources[i]];
          }
      return field;
    }
  } // namespace

  void
  LeanBackend::for_each_run(const std::function<void(const CutLayers &)> &visit,
                            Progress *const progress) const
  {
    const auto give_iterate = [&](CutLayers &layers) {
      if (parameters.is_nonlinear && !potentials.empty())
        layers.space.iterate = field_on(layers, 0).values;
    };
    cut_in_runs(parameters,
                *layout,
                cells_of(brick),
                give_iterate,
                visit,
                [&](const double share) {
                  if (progress != nullptr)
                    progress->set_status(describe_share(share), share);
                });
  }

  OutputField
  LeanBackend::field_on(const CutLayers   &layers,
                        const unsigned int number) const
  {
    return as_field(potentials.at(number),
                    layers.lattice_dofs(dofs.value()),
                    brick.is_periodic);
  }

  std::vector<OutputField>
  LeanBackend::fields_on(const CutLayers &layers) const
  {
    const std::vector<unsigned int> sources = layers.lattice_dofs(dofs.value());
    std::vector<OutputField>        fields(potentials.size());
    for (unsigned int f = 0; f < fields.size(); ++f)
      fields[f] = as_field(potentials[f], sources, brick.is_periodic);
    return fields;
  }

  bool
  LeanBackend::visit_voxels(const unsigned int  field,
                            const VoxelVisitor &visit) const
  {
    if (has_label_fields(parameters))
      {
        LabelFields(parameters, dofs.value())
          .visit_voxels({&potentials.at(field)}, field_arrays({""}), visit);
        return true;
      }
    const VoxelPlaces places(parameters);
    for_each_run([&](const CutLayers &layers) {
      visit_voxel_values(layers.space,
                         parameters,
                         {field_on(layers, field)},
                         places,
                         voxels_in(places, layers.window),
                         field_arrays({""}),
                         visit);
    });
    return true;
  }

  std::filesystem::path
  LeanBackend::write_fields(const std::filesystem::path &directory,
                            const std::string           &stem,
                            Progress                    &progress) const
  {
    // A mesh that has grown to reach an accuracy would make a huge second file.
    constexpr double most_cells = 5e5;
    std::string      name;
    if (parameters.writes_vti)
      name = write_vti(directory, stem, progress);
    if (parameters.writes_vtu &&
        (name.empty() || count_box_cells(parameters) < most_cells))
      name = write_vtu(directory, stem, progress);
    return directory / name;
  }

  std::string
  LeanBackend::write_vtu(const std::filesystem::path &directory,
                         const std::string           &stem,
                         Progress                    &progress) const
  {
    // The end cells of a mesh may be the narrowest.
    Tensor<1, 3> cell_size;
    for (unsigned int d = 0; d < 3; ++d)
      cell_size[d] = lines[d][1] - lines[d][0];
    VtuWriter<3> writer(ranges,
                        parameters.mesh.box<3>(),
                        cell_size,
                        communicator,
                        directory,
                        stem);
    collectively(communicator, [&]() {
      for_each_run(
        [&](const CutLayers &layers) {
          writer.add(layers.space,
                     parameters,
                     fields_on(layers),
                     vtu_cells(layers.space));
        },
        &progress);
    });
    return writer.finish();
  }

  std::string
  LeanBackend::write_vti(const std::filesystem::path &directory,
                         const std::string           &stem,
                         Progress                    &progress) const
  {
    const VoxelPlaces           places(parameters);
    const std::vector<VtkArray> arrays = arrays_for(ranges);
    InterfaceWriter<3> surface(parameters, communicator, directory, stem);

    const auto for_each_layer = [&](const VoxelVisitor &visit) {
      if (has_label_fields(parameters))
        {
          const LabelFields              fields(parameters, dofs.value());
          std::vector<const Potential *> all;
          for (const Potential &potential : potentials)
            all.push_back(&potential);
          return side_by_side([&]() { fields.add_interfaces(surface); },
                              [&]() {
                                fields.visit_voxels(all, arrays, visit);
                              });
        }

      // One cut of the layers serves both the voxels and the interfaces.
      for_each_run(
        [&](const CutLayers &layers) {
          visit_voxel_values(layers.space,
                             parameters,
                             fields_on(layers),
                             places,
                             voxels_in(places, layers.window),
                             arrays,
                             visit);
          surface.add(layers.cut_mesh);
        },
        &progress);
    };
    const VtiBox box  = voxels_in(places, cells_of(brick));
    std::string  name = write_voxels(
      places.grid, box, arrays, communicator, directory, stem, for_each_layer);
    surface.finish();
    return name;
  }

  std::vector<std::optional<Sample>>
  LeanBackend::sample(const unsigned int           field,
                      const std::vector<Position> &points) const
  {
    AssertIndexRange(field, potentials.size());

    // This rank's points go by their height, so that each run of layers is cut
    // once.
    const CellWindow                                  own = cells_of(brick);
    std::vector<std::pair<unsigned int, Brick::Size>> own_points;
    for (unsigned int p = 0; p < points.size(); ++p)
      {
        Brick::Size cell{};
        bool        is_own = true;
        for (unsigned int d = 0; d < 3 && is_own; ++d)
          {
            cell[d] = layer_of(points[p][d], lines[d]);
            is_own  = cell[d] >= own[d][0] && cell[d] < own[d][1];
          }
        if (is_own)
          own_points.emplace_back(p, cell);
      }
    const std::vector<unsigned int> order =
      sort_by_key(own_points.size(), [&](const unsigned int k) {
        return own_points[k].second[2];
      });

    std::vector<std::optional<Sample>> samples(points.size());
    const auto sample_run = [&](const std::size_t first) {
      const unsigned int top = own_points[order[first]].second[2] +
                               CutLayers::thickness(brick.owned[2]);
      CellWindow window;
      window.fill({{numbers::invalid_unsigned_int, 0}});
      std::size_t end = first;
      for (; end < order.size() && own_points[order[end]].second[2] < top;
           ++end)
        for (unsigned int d = 0; d < 3; ++d)
          {
            const unsigned int layer = own_points[order[end]].second[d];
            window[d]                = {{std::min(window[d][0], layer),
                                         std::max(window[d][1], layer + 1)}};
          }

      const CutLayers   layers(parameters, *layout, window);
      const OutputField values = field_on(layers, field);
      PieceLocator<3>   locator(layers.cut_mesh);
      for (std::size_t k = first; k < end; ++k)
        {
          const unsigned int p = own_points[order[k]].first;
          samples[p]           = sample_at(
            layers.space, parameters, values, locator, to_point<3>(points[p]));
        }
      return end;
    };
    collectively(communicator, [&]() {
      for (std::size_t k = 0; k < order.size(); k = sample_run(k))
        InterruptionWatch::check();
    });
    share_samples(samples, communicator);
    return samples;
  }
} // namespace Kerf
