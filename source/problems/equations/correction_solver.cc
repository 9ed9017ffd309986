#include "problems/equations/correction_solver.h"

#include <kerf/base/interruption.h>
#include <kerf/solvers/krylov/preconditioning.h>

#include "solvers/krylov/stopping_rule.h"

namespace Kerf
{
  namespace
  {
    /** Whether three digits of a correction are enough for the fluxes of the
     * best conductor. */
    bool
    has_mild_contrast(const FormParameters &form, const Domain &domain)
    {
      constexpr double mild = 1e6;
      return form.contrast(domain.lengths[0]).value_or(2 * mild) <= mild;
    }
  } // namespace

  CorrectionSolver::CorrectionSolver(DiscreteEquations    &equations,
                                     const SolutionSpread &spread,
                                     const Task           &task,
                                     const VectorType     &model)
    : residual(model)
    , correction(model)
    , equations(equations)
    , spread(spread)
    , task(task)
    , trusts_preconditioner(
        task.solver.method == SolverMethod::direct ||
        task.solver.preconditioner_method().estimates_errors(task.solver))
    , preconditioned(model)
    , direction(model)
    , product(model)
  {
  }

  void
  CorrectionSolver::run_cg(const double                       shift,
                           const unsigned int                 max_steps,
                           const std::function<bool(double)> &is_done)
  {
    // A solution that has decayed would underflow.
    constexpr double least_square = 1e-250;
    correction                    = 0;
    double energy                 = 0;
    for (unsigned int step = 0; step < max_steps; ++step)
      {
        InterruptionWatch::check();
        equations.precondition(preconditioned, residual);
        const double square = residual * preconditioned;
        if (is_done(std::abs(square) < least_square ? 0 : square))
          return;

        if (step == 0)
          direction.swap(preconditioned);
        else
          direction.sadd(-(preconditioned * product) / energy, preconditioned);
        equations.multiply(product, shift, direction);
        energy = direction * product;
        if (energy < 0)
          throw indefinite_matrix_error(
            "CG found a direction of negative energy.");
        correction.add(square / energy, direction);
        residual.add(-square / energy, product);
      }
  }

  void
  CorrectionSolver::solve(const double                             shift,
                          const double                             negligible,
                          const std::function<void(VectorType &)> &make_rhs)
  {
    // A preconditioner for a shift within this factor takes up to 1.7 times the
    // iterations. Adaptive steps mostly grow, so a set-up for twice the step
    // lasts longer.
    constexpr double slack = 3, three_digits = 1e-3;
    prepared_shift = task.form.time.value().step ?
                       equations.prepare(shift, 1.01, shift) :
                       equations.prepare(shift, slack, shift / 2);
    const bool may_stop_early =
      trusts_preconditioner && !task.solver.has_tolerance &&
      has_mild_contrast(task.backend.present_form(), task.backend.domain());
    task.report.progress.enter("solve");

    const SolverMonitor no_monitor;
    StoppingRule        rule(task.solver, no_monitor);
    std::vector<double> reductions;
    make_rhs(residual);
    run_cg(shift, numbers::invalid_unsigned_int, [&](const double square) {
      const bool is_met = rule.is_met(square);
      if (rule.n_steps > 0)
        reductions.push_back(rule.last / rule.first);
      return is_met ||
             (may_stop_early && rule.last <= three_digits * rule.first &&
              spread.norm(preconditioned) <= negligible);
    });
    n_steps = rule.n_steps;
    equations.balance(shift, residual, correction);
    if (n_steps <= worst.n_iterations)
      return;

    make_rhs(residual);
    equations.multiply(product, shift, correction);
    product -= residual;
    worst = {n_steps,
             0,
             rule.convergence_rate(),
             product.l2_norm() / residual.l2_norm(),
             reductions};
  }

  void
  CorrectionSolver::solve_roughly(const double shift)
  {
    unsigned int max_steps = task.solver.max_iterations;
    if (trusts_preconditioner)
      max_steps = std::abs(std::log(shift / prepared_shift)) < 0.5 ? 1 : 2;
    double first = 0;
    run_cg(shift, max_steps, [&](const double square) {
      first = std::max(first, square);
      return square <= 1e-8 * first;
    });
  }
} // namespace Kerf
