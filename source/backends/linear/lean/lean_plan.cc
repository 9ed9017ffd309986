#include "backends/linear/lean/lean_plan.h"

#include <kerf/base/communication.h>

#include "backends/linear/lean/labels/label_terms.h"
#include "model/box_cells.h"
#include "results/result_checks.h"

namespace Kerf
{
  namespace
  {
    /** Whether the run is the conductivity of an image without particles. */
    bool
    is_scan_alone(const Parameters &parameters)
    {
      return parameters.homogenization != Homogenization::none &&
             parameters.image &&
             std::none_of(parameters.materials.begin(),
                          parameters.materials.end(),
                          [](const MaterialParameters &material) {
                            return material.particles != nullptr;
                          });
    }
  } // namespace

  bool
  is_large_scan(const Parameters &parameters)
  {
    constexpr double least_cells = 5e5;
    return is_scan_alone(parameters) &&
           count_box_cells(parameters) >= least_cells &&
           parameters.has_diagonal_coefficients() && parameters.contrast(1) &&
           (parameters.writes_vti ||
            !(parameters.write_solution || parameters.keep_solution));
  }

  LeanPlan::LeanPlan(const Parameters &parameters)
    : goal(parameters.solver)
  {
    constexpr double tight = 1e-6;
    const bool       is_conductivity =
      parameters.homogenization != Homogenization::none;
    matches_assembled =
      !is_scan_alone(parameters) ||
      goal.tolerance.value_or(1) < lean_accuracy ||
      (parameters.mesh.storage != Storage::lean && !is_large_scan(parameters));

    goal.accuracy = matches_assembled ? result_accuracy({}) : lean_accuracy;
    if (matches_assembled && parameters.keeps_fields())
      goal.tolerance = parameters.solver.tolerance;

    // A few steps do not pay for the set-up of an ApproximateInverse.
    cycle.has_strong_smoother =
      !is_conductivity || goal.tolerance.value_or(1) <= tight ||
      (matches_assembled && !has_label_terms(parameters));
    if (parameters.electrode && has_label_terms(parameters) && !goal.tolerance)
      cycle.has_strong_smoother = false;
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
