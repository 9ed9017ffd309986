#ifndef kerf_backends_linear_lean_lean_plan_h
#define kerf_backends_linear_lean_lean_plan_h

#include <kerf/model/parameters.h>

#include "backends/linear/lean/lean_equations.h"
#include "backends/voxels/energy_solver.h"

namespace Kerf
{
  /** The relative error at which the solver leaves the conductivity of a large
   * scan. A sixth digit would take half as many steps again in cut cells, and
   * lies far below the error of the mesh. */
  constexpr double lean_accuracy = 1e-5;

  /** Whether the run is the conductivity of a scan with so many voxels that
   * five digits are all that its mesh can give. */
  bool
  is_large_scan(const Parameters &parameters);

  /** How accurately lean storage solves a run, and by what means. */
  struct LeanPlan
  {
    explicit LeanPlan(const Parameters &parameters);

    /** The #cycle, as far as the terms of a @p form allow it. Collective. */
    CycleOptions
    cycle_for(const LeanOperator &form, const MediumParameters &medium) const;

    /** Whether the results are as accurate as those of an assembled matrix.
     * Otherwise a conductivity has the #lean_accuracy. */
    bool matches_assembled;

    /** For a conductivity. */
    EnergyGoal goal;

    CycleOptions cycle{};
    Digits       digits;
  };
} // namespace Kerf

#endif
