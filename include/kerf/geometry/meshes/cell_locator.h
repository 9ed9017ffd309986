#ifndef kerf_geometry_meshes_cell_locator_h
#define kerf_geometry_meshes_cell_locator_h

#include <kerf/geometry/meshes/background_mesh.h>

#include <memory>

namespace Kerf
{
  /** Finds cells of a mesh by position, with an R-tree. */
  template <int dim>
  class CellLocator
  {
  public:
    explicit CellLocator(const BackgroundMesh<dim> &mesh);

    ~CellLocator();

    /** The cells whose bounding boxes meet @p box. */
    std::vector<unsigned int>
    cells_near(const BoundingBox<dim> &box);

    /** The cell that holds @p point, or else one near it. On a lattice this
     * needs no tree. */
    unsigned int
    cell_at(const Point<dim> &point);

  private:
    struct Tree;

    /** The R-tree, which is built when first needed. */
    const Tree &
    tree();

    const BackgroundMesh<dim> &mesh;
    std::unique_ptr<Tree>      lazy_tree;
    std::vector<unsigned int>  candidates;
  };
} // namespace Kerf

#endif
