#ifndef kerf_geometry_cutting_piece_locator_h
#define kerf_geometry_cutting_piece_locator_h

#include <kerf/geometry/cutting/cut_mesh.h>
#include <kerf/geometry/meshes/cell_locator.h>

namespace Kerf
{
  /** The piece of a @p partition that holds a point of the reference cell most
   * deeply. */
  template <int dim>
  unsigned int
  piece_at(const CellPartition<dim> &partition, const Point<dim> &reference);

  /** Finds the conducting piece at a point, among this rank's cells. */
  template <int dim>
  class PieceLocator
  {
  public:
    /** A point of a piece, in the coordinates of the reference cell. */
    struct Place
    {
      unsigned int cell, piece;
      Point<dim>   reference;
    };

    explicit PieceLocator(const CutMesh<dim> &cut_mesh)
      : cut_mesh(cut_mesh)
      , cells(cut_mesh.mesh)
    {
    }

    /**
     * The conducting piece at @p point, if any. The rim of a piece belongs to
     * it, and where two pieces meet, either is returned.
     */
    std::optional<Place>
    find(const Point<dim> &point);

  private:
    /**
     * The conducting piece of @p cell whose tile holds @p point most deeply.
     */
    std::optional<Place>
    find_in(unsigned int cell, const Point<dim> &point) const;

    const CutMesh<dim> &cut_mesh;
    CellLocator<dim>    cells;
  };
} // namespace Kerf

#endif
