#include "backends/linear/lean/operator/cut_layers.h"

#include <kerf/model/extensions.h>

#include "base/side_by_side.h"
#include "geometry/meshes/box_mesh.h"

namespace Kerf
{
  namespace
  {
    std::array<std::set<unsigned int>, 3>
    layers_round(const MeshParameters &mesh, const CellWindow &window)
    {
      std::array<std::set<unsigned int>, 3> layers;
      for (unsigned int d = 0; d < 3; ++d)
        {
          const auto n            = static_cast<unsigned int>(mesh.n_cells(d));
          const auto [begin, end] = window[d];
          for (unsigned int layer = begin; layer < end; ++layer)
            layers[d].insert(layer);
          if (begin > 0 || mesh.periodic[d])
            layers[d].insert((begin + n - 1) % n);
        }
      return layers;
    }

    /** For the lines of nodes from @p begin - 1 to @p end that an @p axis has:
     * the position, and the number among Lattice::Axis::vertex_lines. */
    std::vector<std::pair<int, std::size_t>>
    lines_round(const Lattice::Axis &axis, const int begin, const int end)
    {
      const int n =
        static_cast<int>(axis.coordinates.size()) - (axis.periodic ? 1 : 0);
      std::vector<std::pair<int, std::size_t>> lines;
      for (int i = begin - 1; i <= end; ++i)
        if (axis.periodic || (i >= 0 && i < n))
          {
            const auto line = std::lower_bound(axis.vertex_lines.begin(),
                                               axis.vertex_lines.end(),
                                               (i + n) % n);
            Assert(line != axis.vertex_lines.end() &&
                     static_cast<int>(*line) == (i + n) % n,
                   ExcMessage("The mesh lacks this line."));
            lines.emplace_back(i, line - axis.vertex_lines.begin());
          }
      return lines;
    }
  } // namespace

  CutLayers::CutLayers(const GeometryParameters &parameters,
                       const MaterialLayout<3>  &layout,
                       const CellWindow         &window)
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

    const auto &[x, y, z] = mesh.lattice->axes;
    const auto is_in = [&](const unsigned int d, const unsigned int layer) {
      return layer >= window[d][0] && layer < window[d][1];
    };
    auto owner = mesh.cell_owners.begin();
    for (const unsigned int k : z.box_layers)
      for (const unsigned int j : y.box_layers)
        for (const unsigned int i : x.box_layers)
          *owner++ = is_in(0, i) && is_in(1, j) && is_in(2, k) ?
                       mesh.rank :
                       numbers::invalid_unsigned_int;
  }

  unsigned int
  CutLayers::thickness(const unsigned int n_layers)
  {
    // A cell here takes several times the memory of one that is stored, and
    // three more layers must be cut.
    constexpr unsigned int least = 8, most = 32, n_parts = 6;
    return std::clamp((n_layers + n_parts - 1) / n_parts, least, most);
  }

  bool
  CutLayers::holds(const Brick::Position &node) const
  {
    for (unsigned int d = 0; d < 3; ++d)
      {
        const Lattice::Axis &axis = mesh.lattice->axes[d];
        const auto [begin, end]   = window[d];
        const bool ends_box =
          !axis.periodic && end + 1 == axis.coordinates.size();
        if (node[d] < static_cast<int>(begin) ||
            node[d] >= static_cast<int>(end) + (ends_box ? 1 : 0))
          return false;
      }
    return true;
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
      void(const Brick::Position &, const Node &, unsigned int)> &visit) const
  {
    const auto &axes      = mesh.lattice->axes;
    const auto  in_window = [&](const unsigned int d) {
      return lines_round(axes[d],
                         static_cast<int>(window[d][0]),
                         static_cast<int>(window[d][1]));
    };
    const auto along_x = in_window(0), along_y = in_window(1);
    for (const auto &[z, k] : lines_round(axes[2], layer + 1, layer))
      for (const auto &[y, j] : along_y)
        for (const auto &[x, i] : along_x)
          {
            // The unknowns ascend with the vertices, but for periodic images.
            const std::size_t vertex = (k * axes[1].vertex_lines.size() + j) *
                                         axes[0].vertex_lines.size() +
                                       i;
            std::size_t next = vertex + 1;
            while (next < mesh.vertices.size() && mesh.node(next) != next)
              ++next;
            const GlobalIndex end = next < mesh.vertices.size() ?
                                      space.first_dofs[next] :
                                      space.partition.size();
            visit({{x, y, z}}, node(vertex), end - space.first_dofs[vertex]);
          }
  }

  std::vector<unsigned int>
  CutLayers::lattice_dofs(const LatticeDofs &dofs) const
  {
    // A node round the window may be a periodic image of one that the window
    // holds, which then prevails.
    constexpr unsigned int    none = numbers::invalid_unsigned_int;
    std::vector<unsigned int> result(space.n_local(), none);
    const auto                add_node = [&](const Brick::Position &position,
                              const Node            &in_space,
                              const unsigned int     n_copies) {
      if (n_copies > 0 &&
          (result[in_space.first_dof] == none || holds(position)))
        for (unsigned int copy = 0; copy < n_copies; ++copy)
          result[in_space.dof(copy)] =
            dofs.dof(dofs.brick.index(position), copy);
    };
    for (int layer = static_cast<int>(window[2][0]) - 1;
         layer <= static_cast<int>(window[2][1]);
         ++layer)
      for_each_node(layer, add_node);
    return result;
  }

  void
  cut_in_runs(const GeometryParameters                     &parameters,
              const MaterialLayout<3>                      &layout,
              const CellWindow                             &cells,
              const std::function<void(CutLayers &)>       &prepare,
              const std::function<void(const CutLayers &)> &process,
              const std::function<void(double)>            &on_cutting)
  {
    const unsigned int first = cells[2][0], end = cells[2][1],
                       thickness = CutLayers::thickness(end - first);
    std::unique_ptr<CutLayers> present, next;
    for (unsigned int begin = first; begin < end || present; begin += thickness)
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
            on_cutting(double(begin - first) / (end - first));
            CellWindow run = cells;
            run[2]         = {{begin, std::min(begin + thickness, end)}};
            next = std::make_unique<CutLayers>(parameters, layout, run);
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
