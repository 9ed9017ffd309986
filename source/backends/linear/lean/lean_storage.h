#ifndef kerf_backends_linear_lean_lean_storage_h
#define kerf_backends_linear_lean_lean_storage_h

#include <kerf/model/parameters.h>

#include "backends/linear/lean/lean_equations.h"
#include "backends/voxels/energy_solver.h"

namespace Kerf
{
  /** The relative error at which the solver leaves the conductivity of a large
   * scan. A sixth digit would take half as many steps again in cut cells, and
   * lies far below the error of the mesh. */
  constexpr double lean_accuracy = 1e-5;

  /** What keeps the backend 'linear' from its lean storage, if anything. It
   * completes "takes no". */
  std::optional<std::string>
  obstacle_for_lean_storage(const Parameters &parameters);

  /** Whether <tt>Mesh/Storage</tt> asks for that storage, or leaves the choice
   * for a 3D mesh on which it is the faster one. */
  bool
  wants_lean_storage(const Parameters &parameters);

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
