#include "problems/equations/correction_solver.h"

#include <kerf/base/interruption.h>
#include <kerf/solvers/krylov/preconditioning.h>

namespace Kerf
{
  CorrectionSolver::CorrectionSolver(DiscreteEquations &equations,
                                     const VectorType  &model)
    : residual(model)
    , correction(model)
    , equations(equations)
    , parameters(equations.parameters.solver)
    , trusts_preconditioner(
        parameters.method == SolverMethod::direct ||
        parameters.preconditioner_method().estimates_errors(parameters))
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
  CorrectionSolver::solve(const double         shift,
                          const RightHandSide &make_rhs,
                          const IsEnough      &is_enough,
                          const SolverMonitor &monitor)
  {
    StoppingRule        rule(parameters, monitor);
    std::vector<double> reductions;
    make_rhs(residual);
    run_cg(shift, numbers::invalid_unsigned_int, [&](const double square) {
      const bool is_met = rule.is_met(square);
      if (rule.n_steps > 0)
        reductions.push_back(rule.last / rule.first);
      return is_met || (trusts_preconditioner && is_enough &&
                        is_enough(rule, preconditioned));
    });
    n_steps = rule.n_steps;
    equations.conserve_amount(shift, residual, correction);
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
    unsigned int max_steps = parameters.max_iterations;
    if (trusts_preconditioner)
      max_steps =
        std::abs(std::log(shift / equations.prepared_shift)) < 0.5 ? 1 : 2;
    double first = 0;
    run_cg(shift, max_steps, [&](const double square) {
      first = std::max(first, square);
      return square <= 1e-8 * first;
    });
  }
} // namespace Kerf
