#include "lean/lean_fields.h"

#include "geometry/box_mesh.h"
#include "lean/cut_layers.h"
#include "linear/field_values.h"
#include "linear/interface_surface.h"
#include "linear/voxel_values.h"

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
        , lines(line_coordinates(parameters.mesh, 2))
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

    private:
      /** On the nodes of the cells of @p layers from @p begin - 1 to @p end -
       * 1, which this rank must hold. */
      std::vector<OutputField>
      fields_on(const CutLayers   &layers,
                const unsigned int begin,
                const unsigned int end) const
      {
        std::vector<OutputField> fields;
        for (const auto &[d, potential] : potentials)
          {
            const auto [shift, scale] = solution_from_potential(parameters, d);
            OutputField field{concatenate('_', "xyz"[d]),
                              std::vector<double>(layers.space.n_local())};
            if (slab.is_periodic)
              field.growth_axis = d;
            for (int layer = static_cast<int>(begin) - 1;
                 layer <= static_cast<int>(end);
                 ++layer)
              layers.for_each_node(
                layer,
                [&, &u = potential, shift = shift, scale = scale](
                  const unsigned int x,
                  const unsigned int y,
                  const GlobalIndex  first,
                  const unsigned int n_copies) {
                  const std::size_t node =
                    slab.index(x, y, layer + 1 - slab.first_layer) -
                    slab.stride[2];
                  for (unsigned int copy = 0; copy < n_copies; ++copy)
                    field.values[first + copy] =
                      shift + scale * u[dofs.dof(node, copy)];
                });
            fields.push_back(std::move(field));
          }
        return fields;
      }

      /** The end of this rank's layers of cells. */
      unsigned int
      end_layer() const
      {
        return std::min<std::size_t>(slab.first_layer + slab.owned[2],
                                     lines.size() - 1);
      }

      const GeometryParameters                   &parameters;
      const LatticeDofs                           dofs;
      const Slab                                 &slab = dofs.slab;
      std::map<unsigned int, std::vector<Number>> potentials;

      /** The positions of the layers of nodes. */
      const std::vector<double>          lines;
      std::unique_ptr<MaterialLayout<3>> layout;
    };

    template <typename Number>
    std::filesystem::path
    LeanFields<Number>::write(const std::filesystem::path &directory,
                              const std::string           &stem) const
    {
      const VoxelPlaces        places(parameters);
      std::vector<std::string> suffixes;
      for (const auto &[d, potential] : potentials)
        suffixes.push_back(concatenate('_', "xyz"[d]));
      const unsigned int first = std::min(slab.first_layer, end_layer());
      VtiBox             box   = places.grid.whole();
      box[2]                   = places.voxels_in(2, first, end_layer());
      VtiWriter          voxels(places.grid,
                       box,
                       field_arrays(suffixes),
                       slab.communicator,
                       directory,
                       stem);
      InterfaceWriter<3> surface(parameters,
                                 slab.communicator,
                                 directory,
                                 stem);

      collectively(slab.communicator, [&]() {
        for (unsigned int begin = first, end = 0; begin < end_layer();
             begin = end)
          {
            end = std::min(begin + CutLayers::thickness(slab.owned[2]),
                           end_layer());
            const CutLayers layers(parameters, *layout, begin, end);
            box[2] = places.voxels_in(2, begin, end);
            write_voxel_values(layers.space,
                               parameters,
                               fields_on(layers, begin, end),
                               places,
                               box,
                               voxels);
            surface.add(layers.cut_mesh,
                        layers.first_cell(begin),
                        layers.first_cell(end));
          }
      });
      surface.finish();
      return directory / voxels.finish();
    }

    template <typename Number>
    std::vector<std::optional<Sample>>
    LeanFields<Number>::sample(const unsigned int           field,
                               const std::vector<Position> &points) const
    {
      AssertIndexRange(field, potentials.size());

      // The points go by their height, so that each run of layers is cut once.
      std::vector<std::size_t> order(points.size());
      std::iota(order.begin(), order.end(), 0);
      // A point on a face must go to the upper layer, whose CutLayers have the
      // values on both sides.
      const double round_off = 1e-6 * (lines[1] - lines[0]);
      const auto   layer_of  = [&](const double z) -> unsigned int {
        return std::upper_bound(lines.begin() + 1,
                                lines.end() - 1,
                                z + round_off) -
               lines.begin() - 1;
      };
      std::stable_sort(order.begin(),
                       order.end(),
                       [&](const std::size_t a, const std::size_t b) {
                         return layer_of(points[a][2]) < layer_of(points[b][2]);
                       });
      std::vector<Position> sorted(points.size());
      std::transform(order.begin(),
                     order.end(),
                     sorted.begin(),
                     [&](const std::size_t p) { return points[p]; });

      std::optional<CutLayers>       layers;
      std::optional<PieceLocator<3>> locator;
      std::vector<OutputField>       fields;
      unsigned int                   end   = 0;
      const auto                     found = sample_on_all_ranks<3>(
        slab.communicator,
        sorted,
        [&](const Point<3> &point) -> std::optional<Sample> {
          const unsigned int layer = layer_of(point[2]);
          if (layer < slab.first_layer || layer >= end_layer())
            return {};
          if (layer >= end)
            {
              end = std::min({layer + CutLayers::thickness(slab.owned[2]),
                              end_layer(),
                              layer_of(sorted.back()[2]) + 1});
              layers.emplace(parameters, *layout, layer, end);
              locator.emplace(layers->cut_mesh);
              fields = fields_on(*layers, layer, end);
            }

          return sample_at(
            layers->space, parameters, fields[field], *locator, point);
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
