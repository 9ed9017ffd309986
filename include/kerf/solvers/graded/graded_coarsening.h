#ifndef kerf_solvers_graded_graded_coarsening_h
#define kerf_solvers_graded_graded_coarsening_h

#include <kerf/lac/bulk_lattice.h>
#include <kerf/lac/stencil_matrix.h>

namespace Kerf
{
  /**
   * Returns the prolongation from a coarser level, and replaces @p bulk by
   * that level's. The bulk of a box mesh is coarsened as a lattice. Everywhere
   * else the matrix decides, as in classical algebraic multigrid.
   *
   * With @p minimizes_energy, the algebraic rows get more entries, of either
   * sign, which lower the energy of the coarse functions. The set-up then takes
   * several times as long. Collective.
   */
  StencilMatrix
  coarsen_graded(const StencilMatrix &matrix,
                 BulkLattice         &bulk,
                 bool                 minimizes_energy = false);
} // namespace Kerf

#endif
