#include <kerf/backends/linear/bulk_stencils.h>
#include <kerf/backends/linear/cell_batch.h>
#include <kerf/geometry/cutting/cut_quadrature.h>
#include <kerf/physics/diffusion/cell_integrals.h>

namespace Kerf
{
  namespace
  {
    /** The local numbers of the vertex lines whose nodes this rank owns, as a
     * half-open range per axis. */
    template <int dim>
    std::array<std::array<unsigned int, 2>, 3>
    owned_lines(const BackgroundMesh<dim> &mesh)
    {
      const auto is_owned = [&](const std::size_t v) {
        return mesh.vertex_owners[v] == mesh.rank && mesh.node(v) == v;
      };
      std::size_t first = 0, end = mesh.vertices.size();
      while (first < end && !is_owned(first))
        ++first;
      while (end > first && !is_owned(end - 1))
        --end;

      std::array<std::array<unsigned int, 2>, 3> ranges{};
      std::size_t                                stride = 1;
      for (unsigned int d = 0; d < 3 && first < end; ++d)
        {
          const std::size_t n = mesh.lattice->axes[d].vertex_lines.size();
          ranges[d][0]        = first / stride % n;
          ranges[d][1]        = (end - 1) / stride % n + 1;
          stride *= n;
        }
      return ranges;
    }

    /** Set BulkLattice::places. */
    template <int dim>
    void
    find_places(const EnrichedSpace<dim> &space, BulkLattice &bulk)
    {
      const BackgroundMesh<dim> &mesh = space.mesh;
      const auto                &axes = mesh.lattice->axes;

      // The ghost cells count too: an owned unknown may live on those alone.
      bulk.places.resize(space.partition.n_owned);
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        for (unsigned int piece = space.cut_mesh.first_piece(cell);
             piece < space.cut_mesh.end_piece(cell);
             ++piece)
          for (unsigned int v = 0;
               v < mesh.element.n_vertices && space.cut_mesh.conducts(piece);
               ++v)
            if (const GlobalIndex dof = space.dofs(piece)[v];
                space.partition.is_owned(dof))
              {
                BulkLattice::Place &place =
                  bulk.places[dof - space.partition.first];
                place.material = space.cut_mesh.material(piece);
                for (std::size_t d    = 0,
                                 node = mesh.node(mesh.vertex_index(cell, v));
                     d < 3;
                     node /= axes[d++].vertex_lines.size())
                  place.lines[d] =
                    axes[d].vertex_lines[node % axes[d].vertex_lines.size()];
              }
    }
  } // namespace

  template <int dim>
  BulkStencils<dim>::BulkStencils(const EnrichedSpace<dim> &space,
                                  const FormParameters     &parameters)
    : space(space)
    , stencils(parameters.materials.size())
    , stencil_nodes(space.partition.n_owned, numbers::invalid_unsigned_int)
  {
    if (!space.mesh.lattice)
      return;
    for (unsigned int m = 0; m < stencils.size(); ++m)
      if (const MaterialParameters &material = parameters.materials[m];
          material.coefficient.is_constant() && !material.is_void())
        stencils[m] = make_stencil(material.coefficient);
    find_stencil_nodes();
  }

  template <int dim>
  typename BulkStencils<dim>::Stencil
  BulkStencils<dim>::make_stencil(const Field &coefficient) const
  {
    const Lattice                &lattice = *space.mesh.lattice;
    const LinearElement<dim>     &element = space.mesh.element;
    const CutQuadratureRules<dim> rules(space.cut_mesh, 2);
    Stencil                       stencil;
    std::map<int, double>         weights;

    for (unsigned int c = 0; c < lattice.cells_per_box; ++c)
      {
        const CellMapping<dim> mapping = lattice_prototype(space.mesh, c);
        std::vector<int>       offsets(element.n_vertices);
        for (unsigned int v = 0; v < element.n_vertices; ++v)
          for (unsigned int d = 0, stride = 1; d < dim;
               stride *= lattice.axes[d++].vertex_lines.size())
            if (mapping.vertices[v][d] > 0)
              offsets[v] += static_cast<int>(stride);

        ShapeValues<dim>       shapes;
        CoefficientValues<dim> values;
        shapes.reinit(mapping, rules.on_whole_cell());
        values.reinit(coefficient, shapes.points);
        integrate_stiffness(shapes,
                            values,
                            stencil.cell_matrices.emplace_back());
        for (unsigned int i = 0; i < element.n_vertices; ++i)
          for (unsigned int j = 0; j < element.n_vertices; ++j)
            weights[offsets[j] - offsets[i]] +=
              stencil.cell_matrices.back()(i, j);
      }

    // The neighbors along x stay in any case: they keep a run connected.
    constexpr double round_off = 1e-14;
    for (const auto &[offset, weight] : weights)
      if (std::abs(weight) > round_off * weights[0] || std::abs(offset) == 1)
        stencil.weights.emplace_back(offset, weight);
    return stencil;
  }

  template <int dim>
  void
  BulkStencils<dim>::find_stencil_nodes()
  {
    // The whole neighborhood must be owned and regular, and must not wrap
    // around.
    const auto &axes   = space.mesh.lattice->axes;
    auto        ranges = owned_lines(space.mesh);
    for (unsigned int d = 0; d < dim; ++d)
      {
        auto &[begin, end] = ranges[d];
        if (end < begin + 3)
          return;
        for (++begin; begin < end &&
                      !axes[d].is_regular(axes[d].vertex_lines[begin] - 1);)
          ++begin;
        for (--end;
             end > begin && !axes[d].is_regular(axes[d].vertex_lines[end - 1]);)
          --end;
      }

    for (unsigned int k = ranges[2][0]; k < ranges[2][1]; ++k)
      for (unsigned int j = ranges[1][0]; j < ranges[1][1]; ++j)
        for (unsigned int i = ranges[0][0]; i < ranges[0][1]; ++i)
          {
            const unsigned int node = (k * axes[1].vertex_lines.size() + j) *
                                        axes[0].vertex_lines.size() +
                                      i;
            const unsigned int material = space.node_materials[node];
            if (material == space.mixed || stencils[material].weights.empty())
              continue;
            // A neighbor with several unknowns would leave open which one is
            // meant.
            const auto &weights = stencils[material].weights;
            if (std::all_of(weights.begin(), weights.end(), [&](const auto &w) {
                  return space.node_materials[node + w.first] == material;
                }))
              stencil_nodes[space.first_dofs[node] - space.partition.first] =
                node;
          }
  }

  template <int dim>
  const FullMatrix<double> *
  BulkStencils<dim>::cell_matrix(const unsigned int cell) const
  {
    const auto &matrices =
      stencils[space.cut_mesh.material(space.cut_mesh.first_piece(cell))]
        .cell_matrices;
    if (matrices.empty() || space.cut_mesh.is_cut(cell) ||
        !space.mesh.lattice->is_regular(cell))
      return nullptr;
    return &matrices[cell % matrices.size()];
  }

  template <int dim>
  void
  BulkStencils<dim>::get_row(const unsigned int row, SparseRow &entries) const
  {
    const unsigned int node = stencil_nodes[row];
    Assert(has_stencil(space.partition.first + row), ExcInternalError());
    entries.clear();
    for (const auto &[offset, weight] :
         stencils[space.node_materials[node]].weights)
      entries.push_back({space.first_dofs[node + offset], weight});
  }

  template <int dim>
  std::optional<BulkLattice>
  make_bulk_lattice(const EnrichedSpace<dim> &space,
                    const FormParameters     &parameters)
  {
    if (!space.mesh.lattice)
      return {};
    std::vector<char> is_plain;
    for (const MaterialParameters &material : parameters.materials)
      is_plain.push_back(material.coefficient.is_scalar() &&
                             material.coefficient.is_constant() &&
                             !material.is_void() ?
                           1 :
                           0);

    const auto &axes   = space.mesh.lattice->axes;
    const auto  ranges = owned_lines(space.mesh);
    BulkLattice bulk;
    bulk.is_isotropic = std::all_of(parameters.materials.begin(),
                                    parameters.materials.end(),
                                    [](const MaterialParameters &material) {
                                      return material.coefficient.is_scalar();
                                    });
    for (unsigned int d = 0; d < 3; ++d)
      {
        bulk.coordinates[d] = axes[d].coordinates;
        bulk.size[d]        = ranges[d][1] - ranges[d][0];
        bulk.first[d] =
          bulk.size[d] > 0 ? axes[d].vertex_lines[ranges[d][0]] : 0;
      }

    bulk.unknowns.reserve(bulk.index(0, 0, bulk.size[2]));
    for (unsigned int k = ranges[2][0]; k < ranges[2][1]; ++k)
      for (unsigned int j = ranges[1][0]; j < ranges[1][1]; ++j)
        for (unsigned int i = ranges[0][0]; i < ranges[0][1]; ++i)
          {
            const unsigned int node = (k * axes[1].vertex_lines.size() + j) *
                                        axes[0].vertex_lines.size() +
                                      i;
            const unsigned int material = space.node_materials[node];
            bulk.unknowns.push_back(
              material != space.mixed && is_plain[material] != 0 ?
                space.first_dofs[node] - space.partition.first :
                BulkLattice::irregular);
          }
    if (bulk.is_stretched())
      find_places(space, bulk);
    return bulk;
  }

  template class BulkStencils<2>;
  template class BulkStencils<3>;
  KERF_INSTANTIATE(make_bulk_lattice);
} // namespace Kerf
