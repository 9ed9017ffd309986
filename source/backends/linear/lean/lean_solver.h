#ifndef kerf_backends_linear_lean_lean_solver_h
#define kerf_backends_linear_lean_lean_solver_h

#include "backends/linear/lean/lean_equations.h"
#include "backends/linear/lean/lean_system.h"
#include "output/report.h"

namespace Kerf
{
  /**
   * Solve a boundary value problem as the @p solver parameters say, and refine
   * the solution until its fluxes have settled and balance the sources. The
   * floating parts keep arbitrary constants. Collective.
   */
  std::pair<LeanSolution, Fluxes>
  solve_for_fluxes(const LeanSystem       &system,
                   CycleOptions            cycle,
                   const SolverParameters &solver,
                   Report                 &report);
} // namespace Kerf

#endif
