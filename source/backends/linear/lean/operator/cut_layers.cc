#include "backends/linear/lean/operator/cut_layers.h"

#include <kerf/model/extensions.h>

#include "base/side_by_side.h"
#include "geometry/meshes/box_mesh.h"

namespace Kerf
{
  namespace
  {
    std::array<std::set<unsigned int>, 3>
    layers_round(const MeshParameters &mesh, const CutLayers::Window &window)
    {
      std::array<std::set<unsigned int>, 3> layers;
      for (unsigned int d = 0; d < 3; ++d)
        {
          const auto n            = static_cast<unsigned int>(mesh.n_cells(d));
          const auto [begin, end] = window[d];
          for (unsigned int layer = begin; layer < std::min(end, n); ++layer)
            layers[d].insert(layer);
          if (begin > 0 || mesh.periodic[d])
            layers[d].insert((begin + n - 1) % n);
        }
      return layers;
    }
  } // namespace

  CutLayers::CutLayers(const GeometryParameters &parameters,
                       const MaterialLayout<3>  &layout,
                       const unsigned int        begin,
                       const unsigned int        end)
    : CutLayers(parameters,
                layout,
                {{{{0, static_cast<unsigned int>(parameters.mesh.n_cells(0))}},
                  {{0, static_cast<unsigned int>(parameters.mesh.n_cells(1))}},
                  {{begin, end}}}})
  {
  }

  CutLayers::CutLayers(const GeometryParameters &parameters,
                       const MaterialLayout<3>  &layout,
                       const Window             &window)
    : window(window)
    , mesh(
        make_box_layers(parameters.mesh, layers_round(parameters.mesh, window)))
    , cut_mesh(mesh, parameters, layout, CutMesh<3>::Window())
    , space(cut_mesh, parameters.discretization.method().is_enriched())
    , leading(mesh.vertices.size(), no_uncut_cell)
  {
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      if (const unsigned int piece = cut_mesh.first_piece(cell);
          !cut_mesh.is_cut(cell) && cut_mesh.conducts(piece))
        {
          const auto dofs = space.dofs(piece);
          for (unsigned int v = 0; v < 8; ++v)
            {
              const std::size_t vertex = mesh.node(mesh.vertex_index(cell, v));
              leading[vertex] =
                std::min<GlobalIndex>(leading[vertex],
                                      dofs[v] - space.first_dofs[vertex]);
            }
        }
  }

  unsigned int
  CutLayers::thickness(const unsigned int n_layers)
  {
    // A cell here takes several times the memory of one that is stored, and
    // three more layers must be cut.
    constexpr unsigned int least = 8, most = 32, n_parts = 6;
    return std::clamp((n_layers + n_parts - 1) / n_parts, least, most);
  }

  unsigned int
  CutLayers::n_cell_layers() const
  {
    const unsigned int top = mesh.lattice->axes[2].coordinates.size() - 1;
    return std::min(window[2][1], top) - window[2][0];
  }

  unsigned int
  CutLayers::first_cell(const unsigned int layer) const
  {
    const auto &[x, y, z] = mesh.lattice->axes;
    return (std::lower_bound(z.box_layers.begin(), z.box_layers.end(), layer) -
            z.box_layers.begin()) *
           x.box_layers.size() * y.box_layers.size();
  }

  void
  CutLayers::for_each_node(
    const int layer,
    const std::function<
      void(unsigned int, unsigned int, const Node &, unsigned int)> &visit)
    const
  {
    const auto &[x, y, z] = mesh.lattice->axes;
    const int n = static_cast<int>(z.coordinates.size()) - (z.periodic ? 1 : 0);
    if (!z.periodic && (layer < 0 || layer >= n))
      return;
    const auto line =
      std::find(z.vertex_lines.begin(), z.vertex_lines.end(), (layer + n) % n);
    Assert(line != z.vertex_lines.end(),
           ExcMessage("The mesh lacks this layer."));

    const auto is_in_window = [&](const unsigned int d, const unsigned int i) {
      const Lattice::Axis &axis   = mesh.lattice->axes[d];
      const unsigned int   number = axis.vertex_lines[i],
                         period   = axis.coordinates.size() - 1;
      const auto [begin, end]     = window[d];
      return (number + 1 >= begin && number <= end) ||
             (axis.periodic && ((number == 0 && end >= period) ||
                                (begin == 0 && number + 1 == period)));
    };

    // The unknowns ascend with the vertices, but for periodic images.
    const std::size_t nx = x.vertex_lines.size(), ny = y.vertex_lines.size();
    std::size_t       vertex = (line - z.vertex_lines.begin()) * nx * ny;
    for (unsigned int j = 0; j < ny; ++j)
      for (unsigned int i = 0; i < nx; ++i, ++vertex)
        if (mesh.node(vertex) == vertex && is_in_window(0, i) &&
            is_in_window(1, j))
          {
            std::size_t next = vertex + 1;
            while (next < mesh.vertices.size() && mesh.node(next) != next)
              ++next;
            const GlobalIndex first = space.first_dofs[vertex];
            visit(x.vertex_lines[i],
                  y.vertex_lines[j],
                  node(vertex),
                  (next < mesh.vertices.size() ? space.first_dofs[next] :
                                                 space.partition.size()) -
                    first);
          }
  }

  std::vector<unsigned int>
  CutLayers::lattice_dofs(const LatticeDofs &dofs) const
  {
    std::vector<unsigned int> result(space.n_local(),
                                     numbers::invalid_unsigned_int);
    const Brick              &brick     = dofs.brick;
    const auto                add_layer = [&](const int layer) {
      for_each_node(layer,
                    [&](const unsigned int x,
                        const unsigned int y,
                        const Node        &in_space,
                        const unsigned int n_copies) {
                      const std::size_t node =
                        brick.index(x, y, layer + 1 - brick.first[2]) -
                        brick.stride[2];
                      for (unsigned int copy = 0; copy < n_copies; ++copy)
                        result[in_space.dof(copy)] = dofs.dof(node, copy);
                    });
    };

    // The layers beside the window may be periodic images of layers within it,
    // which then overwrite them.
    const auto begin = static_cast<int>(window[2][0]),
               end   = static_cast<int>(window[2][1]);
    add_layer(begin - 1);
    for (int layer = end; layer >= begin; --layer)
      add_layer(layer);
    return result;
  }

  void
  cut_in_runs(const GeometryParameters                     &parameters,
              const MaterialLayout<3>                      &layout,
              const std::array<unsigned int, 2>            &layers,
              const std::function<void(CutLayers &)>       &prepare,
              const std::function<void(const CutLayers &)> &process,
              const std::function<void(double)>            &on_cutting)
  {
    const unsigned int end = layers[1],
                       thickness =
                         CutLayers::thickness(end - std::min(layers[0], end));
    std::unique_ptr<CutLayers> present, next;
    for (unsigned int begin = layers[0]; begin < end || present;
         begin += thickness)
      {
        side_by_side(
          [&]() {
            if (present)
              process(*present);
            present.reset();
          },
          [&]() {
            if (begin >= end)
              return;
            on_cutting(double(begin - layers[0]) / (end - layers[0]));
            next = std::make_unique<CutLayers>(
              parameters, layout, begin, std::min(begin + thickness, end));
          });
        if (next && prepare)
          prepare(*next);
        present.swap(next);
      }
  }

  std::unique_ptr<MaterialLayout<3>>
  make_box_layout(const GeometryParameters &parameters)
  {
    // The cells at the ends may be narrower than the others.
    double width = 0;
    for (unsigned int d = 0; d < 3; ++d)
      {
        const std::vector<double> lines  = line_coordinates(parameters.mesh, d);
        const std::size_t         middle = (lines.size() - 1) / 2;
        width = std::max(width, lines[middle + 1] - lines[middle]);
      }
    return std::make_unique<MaterialLayout<3>>(
      parameters,
      parameters.mesh.box<3>(),
      CutMesh<3>::width_for_necks(parameters, width));
  }
} // namespace Kerf
