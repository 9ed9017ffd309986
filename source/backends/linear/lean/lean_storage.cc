#include "backends/linear/lean/lean_storage.h"

#include "backends/linear/lean/lean_plan.h"
#include "model/box_cells.h"

namespace Kerf
{
  namespace
  {
    /** What lean storage takes only on request, since the assembled matrix
     * serves it better. */
    std::optional<std::string>
    reason_to_assemble(const Parameters &parameters)
    {
      constexpr double max_stretch = 10, least_accuracy = 1e-5;
      const auto [narrowest, widest]       = parameters.mesh.width_range(3);
      const MultigridParameters &multigrid = parameters.solver.multigrid;
      if (widest > max_stretch * narrowest)
        return "cells that are stretched beyond 10:1";
      if (parameters.adaptivity.accuracy.value_or(1) < least_accuracy)
        return "Analysis/Accuracy below 1e-5";
      if (!formulas_in_time(parameters).empty() || parameters.is_nonlinear)
        return "data that depend on t or u";
      if (!is_large_scan(parameters) &&
          (multigrid.n_levels || multigrid.smoothing_steps ||
           multigrid.w_cycle || !multigrid.coarse_subdivisions.empty() ||
           !multigrid.coarse_files.empty() ||
           multigrid.transfer != MultigridParameters().transfer))
        return "settings of Multigrid";
      return {};
    }
  } // namespace

  std::optional<std::string>
  obstacle_for_lean_storage(const Parameters &parameters)
  {
    // Beyond this, the range of a float is too small.
    constexpr double max_contrast = 1e15;

    const MeshParameters &mesh = parameters.mesh;
    if (parameters.dimension != 3)
      return "problem in 2D";
    if (mesh.file)
      return "mesh file";
    if (mesh.cell_shape == CellShape::simplex)
      return "simplices";
    for (unsigned int d = 0; d < 3; ++d)
      if (mesh.periodic[d] && mesh.n_cells(d) < 3)
        return "periodic axis of fewer than three cells";
    if (const double contrast =
          parameters.contrast(mesh.width_range(3)[0]).value_or(1);
        contrast > max_contrast || contrast < 0)
      return "contrast above 1e15";
    if (parameters.solver.method != SolverMethod::cg ||
        parameters.solver.preconditioner != PreconditionerType::automatic)
      return "choice of Solver/Method or Preconditioner";
    if (parameters.compute_condition_number)
      return "condition number";
    if (const auto reason = reason_to_assemble(parameters);
        reason && mesh.storage != Storage::lean)
      return *reason + ", unless you set Mesh/Storage = lean";
    return {};
  }

  bool
  wants_lean_storage(const Parameters &parameters)
  {
    // A smaller matrix takes under a second, and gives results to round-off.
    constexpr double      least_cells = 1e5;
    const MeshParameters &mesh        = parameters.mesh;
    return mesh.storage == Storage::lean ||
           (mesh.storage == Storage::automatic && parameters.dimension == 3 &&
            count_box_cells(parameters) >= least_cells);
  }
} // namespace Kerf
