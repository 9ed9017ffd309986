#ifndef kerf_solvers_graded_graded_multigrid_h
#define kerf_solvers_graded_graded_multigrid_h

#include <kerf/lac/bulk_lattice.h>
#include <kerf/model/parameters.h>
#include <kerf/solvers/multigrid/galerkin_multigrid.h>

namespace Kerf
{
  /**
   * Kerf's own multigrid. It coarsens geometrically in the bulk of @p lattice,
   * which may be empty, and by the matrix elsewhere. On the finest level, the
   * unknowns that @p band marks get a block smoother. Collective.
   */
  std::unique_ptr<GalerkinMultigrid>
  make_graded_multigrid(const StencilMatrix       &matrix,
                        BulkLattice                lattice,
                        const std::vector<char>   &band,
                        unsigned int               dim,
                        const MultigridParameters &parameters);

  /**
   * Add the levels of make_graded_multigrid() below the coarsest level of
   * @p multigrid, and finish the hierarchy. See coarsen_graded() for
   * @p minimizes_energy. Collective.
   */
  void
  add_graded_levels(BulkLattice                lattice,
                    const std::vector<char>   &band,
                    unsigned int               dim,
                    const MultigridParameters &parameters,
                    GalerkinMultigrid         &multigrid,
                    bool                       minimizes_energy = false);
} // namespace Kerf

#endif
