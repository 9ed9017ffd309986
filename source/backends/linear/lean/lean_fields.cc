#include "backends/linear/lean/lean_fields.h"

#include <kerf/base/counting_sort.h>

#include "backends/linear/field_values.h"
#include "backends/linear/interface_surface.h"
#include "backends/linear/lean/cut_layers.h"
#include "backends/linear/solution_statistics.h"
#include "backends/linear/voxel_values.h"
#include "geometry/meshes/box_mesh.h"

namespace Kerf
{
  namespace
  {
    template <typename Number>
    class LeanFields : public VoxelFields
    {
    public:
      LeanFields(const GeometryParameters                     &parameters,
                 LatticeDofs                                 &&numbering,
                 std::map<unsigned int, std::vector<Number>> &&solutions)
        : parameters(parameters)
        , dofs(std::move(numbering))
        , potentials(std::move(solutions))
        , lines{{line_coordinates(parameters.mesh, 0),
                 line_coordinates(parameters.mesh, 1),
                 line_coordinates(parameters.mesh, 2)}}
      {
        // An OutputField grows over a period by itself.
        for (auto &[axis, potential] : potentials)
          dofs.update_ghosts(potential);
        collectively(slab.communicator,
                     [&]() { layout = make_box_layout(parameters); });
      }

      std::filesystem::path
      write(const std::filesystem::path &directory,
            const std::string           &stem) const override;

      std::vector<std::optional<Sample>>
      sample(unsigned int                 field,
             const std::vector<Position> &points) const override;

      void
      add_solution_sums(const unsigned int         field,
                        std::vector<SolutionSums> &sums) const override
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
      visit_voxels(const unsigned int  field,
                   const VoxelVisitor &visit) const override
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

    private:
      /** On the nodes of the window of @p layers, which this rank must hold. */
      OutputField
      field_on(const CutLayers &layers, const unsigned int number) const
      {
        AssertIndexRange(number, potentials.size());
        const auto &[d, potential] = *std::next(potentials.begin(), number);
        const auto [shift, scale]  = solution_from_potential(parameters, d);
        OutputField field{"", std::vector<double>(layers.space.n_local())};
        if (slab.is_periodic)
          field.growth_axis = d;
        for (int layer = static_cast<int>(layers.window[2][0]) - 1;
             layer <= static_cast<int>(layers.window[2][1]);
             ++layer)
          layers.for_each_node(
            layer,
            [&, &u = potential, shift = shift, scale = scale](
              const unsigned int x,
              const unsigned int y,
              const GlobalIndex  first,
              const unsigned int n_copies) {
              const std::size_t node =
                slab.index(x, y, layer + 1 - slab.first_layer) - slab.stride[2];
              for (unsigned int copy = 0; copy < n_copies; ++copy)
                field.values[first + copy] =
                  shift + scale * u[dofs.dof(node, copy)];
            });
        return field;
      }

      /** Cut this rank's layers, a few at a time. */
      void
      for_each_run(const std::function<void(const CutLayers &)> &visit) const
      {
        const unsigned int thickness = CutLayers::thickness(slab.owned[2]);
        for (unsigned int begin = slab.first_layer; begin < end_layer();
             begin += thickness)
          visit({parameters,
                 *layout,
                 begin,
                 std::min(begin + thickness, end_layer())});
      }

      static VtiBox
      voxels_in(const VoxelPlaces                 &places,
                const std::array<unsigned int, 2> &layers)
      {
        VtiBox box = places.grid.whole();
        box[2]     = places.voxels_in(2, layers[0], layers[1]);
        return box;
      }

      /** A point on a face must go to the upper layer, whose CutLayers have the
       * values on both sides. */
      unsigned int
      layer_of(const Position &point, const unsigned int d) const
      {
        const double round_off = 1e-6 * (lines[d][1] - lines[d][0]);
        return std::upper_bound(lines[d].begin() + 1,
                                lines[d].end() - 1,
                                point[d] + round_off) -
               lines[d].begin() - 1;
      }

      /** The end of this rank's layers of cells. */
      unsigned int
      end_layer() const
      {
        return std::min<std::size_t>(slab.first_layer + slab.owned[2],
                                     lines[2].size() - 1);
      }

      const GeometryParameters                   &parameters;
      const LatticeDofs                           dofs;
      const Slab                                 &slab = dofs.slab;
      std::map<unsigned int, std::vector<Number>> potentials;

      /** The positions of the layers of nodes along each axis. */
      const std::array<std::vector<double>, 3> lines;
      std::unique_ptr<MaterialLayout<3>>       layout;
    };

    template <typename Number>
    std::filesystem::path
    LeanFields<Number>::write(const std::filesystem::path &directory,
                              const std::string           &stem) const
    {
      const VoxelPlaces  places(parameters);
      VtiWriter          voxels(places.grid,
                       voxels_in(places,
                                 {{std::min(slab.first_layer, end_layer()),
                                            end_layer()}}),
                       arrays_of_potentials(potentials),
                       slab.communicator,
                       directory,
                       stem);
      InterfaceWriter<3> surface(parameters,
                                 slab.communicator,
                                 directory,
                                 stem);

      collectively(slab.communicator, [&]() {
        for_each_run([&](const CutLayers &layers) {
          std::vector<OutputField> fields(potentials.size());
          for (unsigned int f = 0; f < fields.size(); ++f)
            fields[f] = field_on(layers, f);
          visit_voxel_values(layers.space,
                             parameters,
                             fields,
                             places,
                             voxels_in(places, layers.window[2]),
                             voxels.arrays,
                             voxels.visitor());
          const auto [begin, end] = layers.window[2];
          surface.add(layers.cut_mesh,
                      layers.first_cell(begin),
                      layers.first_cell(end));
        });
      });
      surface.finish();
      return directory / voxels.finish();
    }

    template <typename Number>
    std::vector<std::optional<Sample>>
    LeanFields<Number>::sample(const unsigned int           field,
                               const std::vector<Position> &points) const
    {
      // The points go by their height, so that each run of layers is cut once.
      std::vector<unsigned int> heights(points.size());
      for (std::size_t p = 0; p < points.size(); ++p)
        heights[p] = layer_of(points[p], 2);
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
        for (std::size_t k = first;
             k < sorted.size() && heights[order[k]] < end;
             ++k)
          for (unsigned int d = 0; d < 3; ++d)
            {
              const unsigned int layer = layer_of(sorted[k], d);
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
        slab.communicator,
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
  } // namespace

  template <typename Number>
  std::unique_ptr<VoxelFields>
  make_lean_fields(const GeometryParameters                     &parameters,
                   LatticeDofs                                 &&dofs,
                   std::map<unsigned int, std::vector<Number>> &&potentials)
  {
    return std::make_unique<LeanFields<Number>>(parameters,
                                                std::move(dofs),
                                                std::move(potentials));
  }

  template std::unique_ptr<VoxelFields>
  make_lean_fields(const GeometryParameters &,
                   LatticeDofs &&,
                   std::map<unsigned int, std::vector<float>> &&);
  template std::unique_ptr<VoxelFields>
  make_lean_fields(const GeometryParameters &,
                   LatticeDofs &&,
                   std::map<unsigned int, std::vector<double>> &&);
} // namespace Kerf
