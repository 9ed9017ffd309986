#include <kerf/base/counting_sort.h>

#include "backends/linear/field_values.h"
#include "backends/linear/interface_surface.h"
#include "backends/linear/lean/lean_backend.h"
#include "backends/linear/solution_statistics.h"
#include "backends/linear/voxel_values.h"
#include "backends/linear/vtu_cells.h"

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
  } // namespace

  unsigned int
  LeanBackend::end_layer() const
  {
    return std::min<std::size_t>(slab.first_layer + slab.owned[2],
                                 lines[2].size() - 1);
  }

  void
  LeanBackend::for_each_run(
    const std::function<void(const CutLayers &)> &visit) const
  {
    Assert(!potentials.empty(), ExcMessage("The solve has kept no fields."));
    const unsigned int thickness = CutLayers::thickness(slab.owned[2]);
    for (unsigned int begin = slab.first_layer; begin < end_layer();
         begin += thickness)
      visit(
        {parameters, *layout, begin, std::min(begin + thickness, end_layer())});
  }

  OutputField
  LeanBackend::field_on(const CutLayers   &layers,
                        const unsigned int number) const
  {
    const Potential   &potential = potentials.at(number);
    const LatticeDofs &numbering = dofs.value();
    OutputField        field{"", std::vector<double>(layers.space.n_local())};
    if (slab.is_periodic)
      field.growth_axis = potential.axis;
    for (int layer = static_cast<int>(layers.window[2][0]) - 1;
         layer <= static_cast<int>(layers.window[2][1]);
         ++layer)
      layers.for_each_node(layer,
                           [&](const unsigned int     x,
                               const unsigned int     y,
                               const CutLayers::Node &in_space,
                               const unsigned int     n_copies) {
                             const std::size_t node =
                               slab.index(x, y, layer + 1 - slab.first_layer) -
                               slab.stride[2];
                             for (unsigned int copy = 0; copy < n_copies;
                                  ++copy)
                               field.values[in_space.dof(copy)] =
                                 potential.solution(numbering.dof(node, copy));
                           });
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
    for_each_run([&](const CutLayers &layers) {
      const auto [begin, end] = layers.window[2];
      Kerf::add_solution_sums(layers.space,
                              field_on(layers, field),
                              layers.first_cell(begin),
                              layers.first_cell(end),
                              sums);
    });
  }

  bool
  LeanBackend::visit_voxels(const unsigned int  field,
                            const VoxelVisitor &visit) const
  {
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
                            const std::string           &stem) const
  {
    // A mesh that has grown to reach an accuracy would make a huge second file.
    return directory / (parameters.writes_vti ? write_vti(directory, stem) :
                                                write_vtu(directory, stem));
  }

  std::string
  LeanBackend::write_vtu(const std::filesystem::path &directory,
                         const std::string           &stem) const
  {
    std::vector<FieldRange> ranges;
    for (const Potential &potential : potentials)
      {
        double low = potential.shift, high = low;
        for (std::size_t dof = 0; dof < dofs.value().size(); ++dof)
          {
            low  = std::min(low, potential.solution(dof));
            high = std::max(high, potential.solution(dof));
          }
        ranges.push_back({concatenate('_', "xyz"[potential.axis]),
                          Utilities::MPI::min(low, communicator),
                          Utilities::MPI::max(high, communicator)});
      }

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
      for_each_run([&](const CutLayers &layers) {
        const auto [begin, end] = layers.window[2];
        writer.add(layers.space,
                   parameters,
                   fields_on(layers),
                   vtu_cells(layers.space,
                             layers.first_cell(begin),
                             layers.first_cell(end)));
      });
    });
    return writer.finish();
  }

  std::string
  LeanBackend::write_vti(const std::filesystem::path &directory,
                         const std::string           &stem) const
  {
    const VoxelPlaces           places(parameters);
    const std::vector<VtkArray> arrays = empty_arrays();
    InterfaceWriter<3> surface(parameters, communicator, directory, stem);

    // One cut of the layers serves both the voxels and the interfaces.
    const auto for_each_layer = [&](const VoxelVisitor &visit) {
      for_each_run([&](const CutLayers &layers) {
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
      });
    };
    const VtiBox box =
      voxels_in(places,
                {{std::min(slab.first_layer, end_layer()), end_layer()}});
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
        std::min(heights[order[first]] + CutLayers::thickness(slab.owned[2]),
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
        if (layer < slab.first_layer || layer >= end_layer())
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
