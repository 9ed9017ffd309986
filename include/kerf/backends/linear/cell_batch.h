#ifndef kerf_backends_linear_cell_batch_h
#define kerf_backends_linear_cell_batch_h

#include <kerf/geometry/cutting/cut_mesh.h>
#include <kerf/physics/shape_values.h>

namespace Kerf
{
  /**
   * Consecutive uncut cells of one material on a lattice. They share their
   * shape values, and a field is evaluated on all of them in one call.
   */
  template <int dim>
  class CellBatch
  {
  public:
    CellBatch(const CutMesh<dim> &cut_mesh, const VolumeRule<dim> &rule);

    /** Start a batch with the owned cell @p first, and end before @p limit.
     * Returns false if that cell does not qualify. */
    bool
    reinit(unsigned int first, unsigned int limit);

    /** Values and gradients on a cell of the batch. */
    const ShapeValues<dim> &
    shapes(const unsigned int cell) const
    {
      return prototypes[cell % prototypes.size()];
    }

    /** The quadrature points of all cells, one cell after the other. */
    const std::vector<Point<dim>> &
    points();

    unsigned int begin = 0, end = 0;

  private:
    const CutMesh<dim> &cut_mesh;

    /** The shape values of each cell of a box, with the box at the origin. */
    std::vector<ShapeValues<dim>> prototypes;
    std::vector<Point<dim>>       all_points;
  };

  /** The vertices of cell @p c of a regular box of the lattice, with the box at
   * the origin. */
  template <int dim>
  CellMapping<dim>
  lattice_prototype(const BackgroundMesh<dim> &mesh, unsigned int c);
} // namespace Kerf

#endif
