#ifndef kerf_multigrid_graded_coarsening_h
#define kerf_multigrid_graded_coarsening_h

#include <kerf/lac/bulk_lattice.h>
#include <kerf/lac/stencil_matrix.h>

namespace Kerf
{
  /** What the graded multigrid knows of a level, besides its matrix. */
  struct GradedLevel
  {
    /** It may be empty. */
    BulkLattice lattice;

    /** Marks the owned unknowns at the interfaces. */
    std::vector<char> band;
  };

  /**
   * Returns the prolongation to @p level, and turns that into the level below.
   * The bulk of a box mesh is coarsened as a lattice. Everywhere else the
   * matrix decides, as in classical algebraic multigrid. Collective.
   */
  StencilMatrix
  coarsen_graded(const StencilMatrix &matrix,
                 GradedLevel         &level,
                 bool                 keep_band);
} // namespace Kerf

#endif
