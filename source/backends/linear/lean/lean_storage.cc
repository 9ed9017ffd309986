#include "backends/linear/lean/lean_storage.h"

#include <kerf/base/communication.h>

#include "backends/linear/lean/labels/label_terms.h"
#include "model/box_cells.h"
#include "results/result_checks.h"

namespace Kerf
{
  namespace
  {
    /** Whether the run is the conductivity of a scan with so many voxels that
     * five digits are all that its mesh can give. */
    bool
    is_large_scan(const Parameters &parameters)
    {
      constexpr double least_cells   = 5e5;
      const auto       has_particles = [](const MaterialParameters &material) {
        return material.particles != nullptr;
      };
      return parameters.homogenization != Homogenization::none &&
             parameters.image && count_box_cells(parameters) >= least_cells &&
             std::none_of(parameters.materials.begin(),
                          parameters.materials.end(),
                          has_particles) &&
             parameters.has_diagonal_coefficients() && parameters.contrast(1) &&
             (parameters.writes_vti ||
              !(parameters.write_solution || parameters.keep_solution));
    }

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

  LeanPlan::LeanPlan(const Parameters &parameters)
    : goal(parameters.solver)
  {
    constexpr double tight = 1e-6;
    const bool       is_conductivity =
      parameters.homogenization != Homogenization::none;
    matches_assembled =
      !is_conductivity || goal.tolerance.value_or(1) < lean_accuracy ||
      (parameters.mesh.storage != Storage::lean && !is_large_scan(parameters));

    goal.accuracy = matches_assembled ? result_accuracy({}) : lean_accuracy;
    if (matches_assembled && parameters.keeps_fields())
      goal.tolerance = parameters.solver.tolerance;

    // A few steps do not pay for the set-up of an ApproximateInverse.
    cycle.has_strong_smoother =
      !is_conductivity || goal.tolerance.value_or(1) <= tight ||
      (matches_assembled && !has_label_terms(parameters));
    cycle.joining = cycle.has_strong_smoother && has_label_terms(parameters) ?
                      Joining::by_quality :
                      Joining::by_strength;
    cycle.has_floats =
      floats_may_do(parameters, EnergyGoal(SolverParameters()));
    digits = matches_assembled ? Digits::all : Digits::rounded;
  }

  CycleOptions
  LeanPlan::cycle_for(const LeanOperator     &form,
                      const MediumParameters &medium) const
  {
    // Rounding swamps the least eigenvalues of a speck. Those matter if the
    // speck conducts far better than what surrounds it.
    constexpr double most_contrast = 200;
    CycleOptions     result        = cycle;
    if (result.has_floats && digits == Digits::all &&
        medium.contrast(form.coordinates[0][1] - form.coordinates[0][0]) >
          most_contrast)
      result.has_floats =
        !on_any_rank(form.dofs.brick.communicator,
                     std::any_of(form.layers.begin(),
                                 form.layers.end(),
                                 std::mem_fn(&LayerTerms::has_specks)));
    return result;
  }
} // namespace Kerf
