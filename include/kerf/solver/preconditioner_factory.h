#ifndef kerf_solver_preconditioner_factory_h
#define kerf_solver_preconditioner_factory_h

#include <kerf/discretization/constrained_system.h>
#include <kerf/lac/preconditioner.h>

#include <memory>

namespace Kerf
{
  /** The preconditioner of the given type for @p system. Collective. */
  template <int dim>
  std::unique_ptr<Preconditioner>
  make_preconditioner(const SolverParameters   &solver,
                      const ConstrainedSystem  &system,
                      const EnrichedSpace<dim> &space,
                      const Parameters         &parameters);

  /** What make_preconditioner() builds, with 'automatic' resolved. */
  std::string
  preconditioner_name(const SolverParameters &solver);
} // namespace Kerf

#endif
