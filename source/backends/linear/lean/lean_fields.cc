#include <kerf/base/counting_sort.h>

#include "backends/linear/field_values.h"
#include "backends/linear/interface_surface.h"
#include "backends/linear/lean/labels/label_fields.h"
#include "backends/linear/lean/labels/label_terms.h"
#include "backends/linear/lean/lean_backend.h"
#include "backends/linear/lean/operator/layer_pieces.h"
#include "backends/linear/solution_statistics.h"
#include "backends/linear/voxel_values.h"
#include "backends/linear/vtu_cells.h"
#include "base/side_by_side.h"
#include "model/box_cells.h"
#include "physics/diffusion/error_norms.h"

namespace Kerf
{
  namespace
  {
    /** The voxels of some @p layers of cells. */
    VtiBox
    voxels_in(const VoxelPlaces                 &places,
              const std::array<unsigned int, 2> &layers)
    {
      VtiBox box = places.grid.whole();
      box[2]     = places.voxels_in(2, layers[0], layers[1]);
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

    void
    add_layer_sums(const CutLayers           &layers,
                   const OutputField         &field,
                   std::vector<SolutionSums> &sums)
    {
      const auto [begin, end] = layers.window[2];
      add_solution_sums(layers.space,
                        field,
                        layers.first_cell(begin),
                        layers.first_cell(end),
                        sums);
    }
  } // namespace

  bool
  LeanBackend::has_label_fields() const
  {
    return has_label_terms(parameters) &&
           count_box_cells(parameters) ==
             static_cast<double>(parameters.image->n_voxels());
  }

  unsigned int
  LeanBackend::end_layer() const
  {
    return std::min<std::size_t>(brick.first[2] + brick.owned[2],
                                 lines[2].size() - 1);
  }

  void
  LeanBackend::for_each_run(const std::function<void(const CutLayers &)> &visit,
                            Progress *const progress) const
  {
    cut_in_runs(parameters,
                *layout,
                {{brick.first[2], end_layer()}},
                {},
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
    const Potential                &potential = potentials.at(number);
    const std::vector<unsigned int> sources = layers.lattice_dofs(dofs.value());
    OutputField field{"", std::vector<double>(sources.size())};
    if (brick.is_periodic)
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

  std::vector<OutputField>
  LeanBackend::fields_on(const CutLayers &layers) const
  {
    std::vector<OutputField> fields(potentials.size());
    for (unsigned int f = 0; f < fields.size(); ++f)
      fields[f] = field_on(layers, f);
    return fields;
  }

  void
  LeanBackend::add_solution_sums(const unsigned int         field,
                                 std::vector<SolutionSums> &sums) const
  {
    if (!known_sums.empty())
      for (std::size_t m = 0; m < sums.size(); ++m)
        sums[m] += known_sums[m];
    else if (has_label_fields())
      LabelFields(parameters, dofs.value())
        .add_solution_sums(potentials.at(field), sums);
    else
      for_each_run([&](const CutLayers &layers) {
        add_layer_sums(layers, field_on(layers, field), sums);
      });
  }

  ErrorNorms
  LeanBackend::measure_errors(const bool wants_sums)
  {
    ErrorSquares squares;
    known_sums.resize(wants_sums ? parameters.materials.size() : 0);
    collectively(communicator, [&]() {
      for_each_run([&](const CutLayers &layers) {
        const OutputField field = field_on(layers, 0);
        squares.add(pieces_of(layers, parameters), parameters, field.values);
        if (wants_sums)
          add_layer_sums(layers, field, known_sums);
      });
    });
    return squares.norms(communicator);
  }

  std::vector<double>
  LeanBackend::integrate_moments(const MediumParameters &medium)
  {
    const LatticeDofs  &numbering = form.value().dofs;
    std::vector<double> moments(numbering.size());
    collectively(communicator, [&]() {
      if (!layout)
        layout = make_box_layout(parameters);
      for_each_run([&](const CutLayers &layers) {
        const std::vector<double> part =
          local_exact_moments(pieces_of(layers, parameters), medium);
        const std::vector<unsigned int> targets =
          layers.lattice_dofs(numbering);
        for (std::size_t i = 0; i < targets.size(); ++i)
          if (targets[i] != numbers::invalid_unsigned_int)
            moments[targets[i]] += part[i];
      });
    });
    numbering.compress(moments);
    return moments;
  }

  bool
  LeanBackend::visit_voxels(const unsigned int  field,
                            const VoxelVisitor &visit) const
  {
    if (has_label_fields())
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
                         voxels_in(places, layers.window[2]),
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
          const auto [begin, end] = layers.window[2];
          writer.add(layers.space,
                     parameters,
                     fields_on(layers),
                     vtu_cells(layers.space,
                               layers.first_cell(begin),
                               layers.first_cell(end)));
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
      if (has_label_fields())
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
                             voxels_in(places, layers.window[2]),
                             arrays,
                             visit);
          const auto [begin, end] = layers.window[2];
          surface.add(layers.cut_mesh,
                      layers.first_cell(begin),
                      layers.first_cell(end));
        },
        &progress);
    };
    const VtiBox box =
      voxels_in(places, {{std::min(brick.first[2], end_layer()), end_layer()}});
    std::string name = write_voxels(
      places.grid, box, arrays, communicator, directory, stem, for_each_layer);
    surface.finish();
    return name;
  }

  std::vector<std::optional<Sample>>
  LeanBackend::sample(const unsigned int           field,
                      const std::vector<Position> &points) const
  {
    AssertIndexRange(field, potentials.size());

    // The points go by their height, so that each run of layers is cut once.
    std::vector<unsigned int> heights(points.size());
    for (std::size_t p = 0; p < points.size(); ++p)
      heights[p] = layer_of(points[p][2], lines[2]);
    const std::vector<unsigned int> order =
      sort_by_key(points.size(),
                  [&](const unsigned int p) { return heights[p]; });
    std::vector<Position> sorted(points.size());
    std::transform(order.begin(),
                   order.end(),
                   sorted.begin(),
                   [&](const std::size_t p) { return points[p]; });

    // The cells round the points from the first on, as far as one run reaches
    const auto window_from = [&](const std::size_t first) {
      const unsigned int end =
        std::min(heights[order[first]] + CutLayers::thickness(brick.owned[2]),
                 end_layer());
      CutLayers::Window window;
      window.fill({{numbers::invalid_unsigned_int, 0}});
      for (std::size_t k = first; k < sorted.size() && heights[order[k]] < end;
           ++k)
        for (unsigned int d = 0; d < 3; ++d)
          {
            const unsigned int layer = layer_of(sorted[k][d], lines[d]);
            window[d]                = {{std::min(window[d][0], layer),
                                         std::max(window[d][1], layer + 1)}};
          }
      return window;
    };

    std::optional<CutLayers>       layers;
    std::optional<PieceLocator<3>> locator;
    OutputField                    values;
    std::size_t                    n_done = 0;
    const auto                     found  = sample_on_all_ranks<3>(
      communicator,
      sorted,
      [&](const Point<3> &point) -> std::optional<Sample> {
        const std::size_t  k     = n_done++;
        const unsigned int layer = heights[order[k]];
        if (layer < brick.first[2] || layer >= end_layer())
          return {};
        if (!layers || layer >= layers->window[2][1])
          {
            layers.emplace(parameters, *layout, window_from(k));
            locator.emplace(layers->cut_mesh);
            values = field_on(*layers, field);
          }
        return sample_at(layers->space, parameters, values, *locator, point);
      });

    std::vector<std::optional<Sample>> samples(points.size());
    for (std::size_t k = 0; k < order.size(); ++k)
      samples[order[k]] = found[k];
    return samples;
  }
} // namespace Kerf
