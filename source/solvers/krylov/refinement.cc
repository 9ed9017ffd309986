#include "solvers/krylov/refinement.h"

namespace Kerf
{
  std::optional<SolverParameters>
  RefinementRule::next_pass(const AlgebraicError &error, const double energy)
  {
    // A solution has 32 digits. A pass gains up to ten, and at the highest
    // contrasts two.
    constexpr unsigned int max_passes = 16, max_stalls = 3;
    constexpr double       round_off = 1e-12;

    // A pass that lowers the error's energy by less than this factor has
    // stalled.
    constexpr double min_gain = 10;
    const bool       has_stalled =
      pass == max_passes || energy > previous_energy / min_gain;
    // The estimate is rough, so it needs a margin, and more so once a
    // solution has failed it.
    constexpr double first_margin = 4, margin = 10;
    const double     wanted =
      has_stalled ? accuracy : accuracy / (pass == 0 ? first_margin : margin);
    if (error.relative <= wanted || (has_stalled && error.overall <= round_off))
      return {};
    n_stalls += has_stalled ? 1 : 0;
    if (pass == max_passes || n_stalls == max_stalls || !std::isfinite(energy))
      throw solver_error(
        "The results did not settle: after ",
        n_steps,
        " further iterations their relative error is still about ",
        error.relative,
        "; wanted was ",
        accuracy,
        ".\nLower the contrast. Kerf resolves 1e20, and a material with "
        "Coefficient = 0 is a perfect insulator.");
    previous_energy = energy;
    ++pass;

    // An error near 1 says only that the result has no correct digit.
    constexpr double trusted_error = 0.01, safety = 0.01;
    SolverParameters parameters;
    parameters.max_iterations = 200;
    if (error.relative < trusted_error)
      parameters.tolerance =
        std::max(parameters.tolerance, safety * accuracy / error.relative);
    return parameters;
  }

  RefinementReport
  refine(const ConstrainedSystem         &system,
         const Preconditioner            &multigrid,
         const DifferenceForm::GrowthAxis axis,
         const double                     accuracy,
         const ErrorEstimator            &estimate,
         PreciseVector                   &solution)
  {
    RefinementRule rule(accuracy);
    while (true)
      {
        const VectorType residual =
          DifferenceForm::residual(system, solution, axis);
        VectorType correction = system.matrix.range.make_vector();
        multigrid.vmult(correction, residual);
        const double energy = std::abs(residual * correction);
        const std::optional<SolverParameters> parameters =
          rule.next_pass(estimate(residual, correction), energy);
        if (!parameters)
          return {rule.n_steps, residual.l2_norm()};

        const SolverReport report =
          solve(system.matrix, multigrid, *parameters, correction, residual);
        if (!report.met_stopping_rule)
          throw report.failure->reworded(
            "", "\nThis happened while the solution was refined.");
        rule.n_steps += report.n_iterations;
        solution.add(correction);
        if (system.n_floating() > 0)
          solution.add(
            system.mean_shifts(solution.high,
                               [](const unsigned int) { return 0.; }));
      }
  }
} // namespace Kerf
