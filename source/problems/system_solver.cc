#include "problems/system_solver.h"

#include <kerf/results/condition_number.h>
#include <kerf/solvers/krylov/preconditioning.h>

namespace Kerf
{
  SystemSolver::SystemSolver(const ConstrainedSystem &system, const Task &task)
    : system(system)
    , task(task)
  {
    task.report.progress.enter("solver_setup");
    if (const unsigned int n_levels = preconditioner(false).n_levels();
        n_levels > 0)
      task.report.result.n_levels = n_levels;
  }

  const Preconditioner &
  SystemSolver::preconditioner(const bool must_estimate_errors)
  {
    const SolverParameters &users = task.solver;
    const bool              takes_users =
      !must_estimate_errors ||
      (users.method != SolverMethod::direct &&
       users.preconditioner_method().estimates_errors(users));
    if (!current || current_is_users != takes_users)
      {
        current.reset();
        current = make_preconditioner(takes_users ? users : SolverParameters(),
                                      system,
                                      task.backend.coarse_spaces());
        current_is_users = takes_users;
      }
    return *current;
  }

  SystemSolver::Outcome
  SystemSolver::solve(const VectorType &load, const VectorType *const guess)
  {
    Report &report = task.report;
    report.progress.enter("assembly");
    const VectorType rhs = system.make_rhs(load);

    report.progress.enter("solve");

    VectorType solution =
      guess != nullptr ? *guess : system.matrix.range.make_vector();
    if (guess != nullptr)
      system.reduce(solution);
    SolverParameters parameters = task.solver;

    // With this margin, arrays of spheres at the contrast 10 need no refinement
    // afterwards.
    constexpr double margin = 30;
    if (task.stops_early)
      parameters.tolerance = std::sqrt(settled_conductivity) / margin;
    const SolverReport outcome =
      solve_from_guess(system.matrix,
                       preconditioner(false),
                       parameters,
                       solution,
                       rhs,
                       report.monitor(parameters.tolerance));

    // What is left of the true residual is a matter for the refinement.
    report.progress.enter("analysis");
    const std::size_t number = report.solve({outcome.n_iterations,
                                             0,
                                             outcome.convergence_rate,
                                             outcome.true_residual.value()},
                                            !outcome.met_stopping_rule,
                                            preconditioner_name(task.solver));
    if (!outcome.met_stopping_rule)
      throw Error(*outcome.failure);

    if (number == 0)
      report.result.preconditioner_statistics = current->statistics();
    if (number == 0 && task.wants_condition_number)
      report_condition_number();
    system.distribute(solution);
    return {PreciseVector(std::move(solution)), rhs.l2_norm(), number};
  }

  void
  SystemSolver::refine(Outcome                         &outcome,
                       const DifferenceForm::GrowthAxis axis,
                       const double                     accuracy,
                       const ErrorEstimator            &estimate)
  {
    const auto [n_steps, residual] = Kerf::refine(
      system, preconditioner(true), axis, accuracy, estimate, outcome.solution);
    if (n_steps > 0)
      task.report.refinement(outcome.number,
                             n_steps,
                             residual / outcome.rhs_norm,
                             "graded multigrid");
  }

  void
  SystemSolver::report_condition_number()
  {
    if (system.n_floating() > 0)
      return task.report.warning("The matrix of a floating part is singular, "
                                 "so there is no condition number.");

    // The user's preconditioner may be far too weak for the many solves that
    // this takes.
    const auto multigrid = make_preconditioner(SolverParameters(),
                                               system,
                                               task.backend.coarse_spaces());
    task.report.condition_number(condition_number(
      system.matrix, system.dirichlet.is_constrained, *multigrid));
  }
} // namespace Kerf
