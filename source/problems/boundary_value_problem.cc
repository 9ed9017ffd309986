#include "problems/system_solver.h"
#include "results/result_checks.h"

namespace Kerf
{
  namespace
  {
    /** Solve, and refine until the fluxes have settled and balance the sources.
     */
    std::pair<PreciseVector, Fluxes>
    solve_for_fluxes(const ConstrainedSystem &system, const Task &task)
    {
      SystemSolver          solver(system, task);
      SystemSolver::Outcome outcome = solver.solve(system.assembled().rhs);
      PreciseVector        &u       = outcome.solution;
      system.level_undriven_parts(u.high);

      // The error of a flux is its change if the estimated error is added to u.
      const AssemblingBackend::FluxFunction measure =
        task.backend.flux_meter(task.form, system.assembled());
      const Flux source = total_source(system);
      Fluxes     fluxes;
      const auto estimate = [&](const VectorType &, VectorType &error) {
        fluxes = measure(u.high, u.low);
        error += u.low;
        AlgebraicError result = flux_error(fluxes, measure(u.high, error));
        result.relative =
          std::max(result.relative, flux_imbalance(fluxes, source));
        return result;
      };
      solver.refine(outcome, {}, result_accuracy(task.solver), estimate);
      check_flux_balance(fluxes, source, check_tolerance(task.solver));
      return {std::move(u), fluxes};
    }
  } // namespace

  void
  solve_boundary_value_problem(const Task &task)
  {
    AssemblingBackend &backend = task.backend;
    task.report.progress.enter("assembly");
    AssembledSystem         assembled = backend.assemble();
    const ConstrainedSystem system(std::move(assembled),
                                   backend.constrain(task.form.boundaries));
    system.check_balance();
    const bool is_known = task.form.has_exact_solution();
    if (system.n_floating() > 0)
      task.report.floating_parts(system.n_floating(), is_known);

    auto [solution, fluxes] = solve_for_fluxes(system, task);
    if (is_known && system.n_floating() > 0)
      {
        const VectorType moments = backend.exact_moments();
        solution.add(
          system.mean_shifts(solution.high, [&](const unsigned int i) {
            return moments.local_element(i);
          }));
      }

    if (task.wants_fields)
      backend.add_field("", solution, {});
    if (is_known)
      task.report.errors(backend.measure_errors(solution.high));
    task.report.fluxes(fluxes, task.form);
  }
} // namespace Kerf
