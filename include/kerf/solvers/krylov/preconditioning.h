#ifndef kerf_solvers_krylov_preconditioning_h
#define kerf_solvers_krylov_preconditioning_h

#include <kerf/lac/preconditioner.h>
#include <kerf/model/extensions.h>
#include <kerf/solvers/equations/constrained_system.h>
#include <kerf/solvers/krylov/coarse_spaces.h>

namespace Kerf
{
  /**
   * The preconditioner that @p solver selects for @p system, or for a direct
   * solve the exact inverse. Collective.
   */
  std::unique_ptr<Preconditioner>
  make_preconditioner(const SolverParameters  &solver,
                      const ConstrainedSystem &system,
                      const CoarseSpaces      &coarse_spaces);

  /** What make_preconditioner() builds, with 'automatic' resolved. */
  std::string
  preconditioner_name(const SolverParameters &solver);
} // namespace Kerf

#endif
