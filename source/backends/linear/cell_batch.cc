#include <kerf/backends/linear/cell_batch.h>

namespace Kerf
{
  template <int dim>
  CellMapping<dim>
  lattice_prototype(const BackgroundMesh<dim> &mesh, const unsigned int c)
  {
    static const LinearElement<dim>     box(false);
    typename CellMapping<dim>::Vertices vertices;
    for (unsigned int v = 0; v < mesh.element.n_vertices; ++v)
      for (unsigned int d = 0; d < dim; ++d)
        vertices[v][d] =
          box.vertices[mesh.element.is_simplex ? box.simplices[c][v] : v][d] *
          mesh.lattice->axes[d].spacing;
    return {mesh.element, vertices, true};
  }

  template <int dim>
  CellBatch<dim>::CellBatch(const CutMesh<dim>    &cut_mesh,
                            const VolumeRule<dim> &rule)
    : cut_mesh(cut_mesh)
    , prototypes(cut_mesh.mesh.lattice ? cut_mesh.mesh.lattice->cells_per_box :
                                         0)
  {
    for (unsigned int c = 0; c < prototypes.size(); ++c)
      prototypes[c].reinit(lattice_prototype(cut_mesh.mesh, c), rule);
  }

  template <int dim>
  bool
  CellBatch<dim>::reinit(const unsigned int first, const unsigned int limit)
  {
    constexpr unsigned int     max_cells = 64;
    const BackgroundMesh<dim> &mesh      = cut_mesh.mesh;
    const unsigned int         material =
      cut_mesh.material(cut_mesh.first_piece(first));
    begin = end = first;
    while (mesh.lattice && end < std::min(limit, first + max_cells) &&
           mesh.is_owned(end) && !cut_mesh.is_cut(end) &&
           cut_mesh.material(cut_mesh.first_piece(end)) == material &&
           mesh.lattice->is_regular(end))
      ++end;
    return end > begin;
  }

  template <int dim>
  const std::vector<Point<dim>> &
  CellBatch<dim>::points()
  {
    all_points.resize(std::size_t(end - begin) * prototypes[0].n_points());
    Point<dim> *next = all_points.data();
    for (unsigned int cell = begin; cell < end; ++cell)
      {
        const Point<dim> origin =
          cut_mesh.mesh.vertices[cut_mesh.mesh.vertex_index(cell, 0)];
        for (const Point<dim> &offset : shapes(cell).points)
          *next++ = origin + offset;
      }
    return all_points;
  }

  template class CellBatch<2>;
  template class CellBatch<3>;
  KERF_INSTANTIATE(lattice_prototype);
} // namespace Kerf
