#include <kerf/analysis/effective_conductivity.h>
#include <kerf/analysis/error_norms.h>
#include <kerf/simulation.h>
#include <kerf/solver/preconditioner_factory.h>

#include <iomanip>

#include "analysis/periodic_cell.h"
#include "analysis/result_checks.h"

namespace Kerf
{
  namespace
  {
    /** The larger of two figures, or that which is not a number. */
    double
    worse(const double a, const double b)
    {
      return b <= a || std::isnan(a) ? a : b;
    }

  } // namespace

  template <int dim>
  void
  Simulation<dim>::solve_boundary_value_problem()
  {
    impose(interpolate_dirichlet_values(*space, parameters.boundaries));

    // The solver reuses the memory of what neither the right-hand side nor the
    // fluxes need.
    assembled.matrix =
      rows_at_constraints(assembled.matrix, system->dirichlet.is_constrained);
    VectorType().swap(assembled.rhs_magnitude);
    VectorType().swap(assembled.robin_weight);
    if (system->n_floating() == 0)
      VectorType().swap(assembled.mass);

    setup_solver();
    PreciseVector solution = solve(assembled.rhs);
    system->level_undriven_parts(solution.high);
    setup_refinement();
    const Fluxes fluxes = settle_fluxes(solution);
    preconditioner.reset();

    if (parameters.has_exact_solution() && system->n_floating() > 0)
      {
        const VectorType moments = exact_moments(*space, parameters);
        solution.add(
          system->mean_shifts(solution.high, [&](const unsigned int i) {
            return moments.local_element(i);
          }));
      }
    add_field("", solution, {});
    if (parameters.has_exact_solution())
      compute_errors();
    report_fluxes(fluxes);
  }

  template <int dim>
  void
  Simulation<dim>::solve_periodic_cell_problems()
  {
    impose(interpolate_dirichlet_values(*space, parameters.boundaries));
    setup_solver();
    std::vector<PreciseVector> solutions;
    for (unsigned int d = 0; d < dim; ++d)
      solutions.push_back(solve(assembled.period_loads[d]));

    const bool has_void =
      std::any_of(parameters.materials.begin(),
                  parameters.materials.end(),
                  [](const auto &m) { return m.is_void(); });
    const std::array<bool, 3> is_connected =
      has_void ? winds_round_axes(assembled) :
                 std::array<bool, 3>{{true, true, true}};
    setup_refinement();
    for (unsigned int d = 0; d < dim; ++d)
      {
        if (is_connected[d])
          settle_energy(solutions[d], d);
        add_field(concatenate('_', "xyz"[d]), solutions[d], d);
      }
    report_conductivity(periodic_conductivity(
      assembled, solutions, is_connected, mesh->bounding_box.volume()));
  }

  template <int dim>
  void
  Simulation<dim>::solve_with_insulated_sides()
  {
    std::vector<double> tensor(static_cast<std::size_t>(dim) * dim);
    for (unsigned int d = 0; d < dim; ++d)
      {
        progress.enter("assembly");
        DirichletValues dirichlet =
          interpolate_dirichlet_values(*space, unit_difference(parameters, d));
        const bool is_connected = percolates(*components, dirichlet);
        impose(std::move(dirichlet));
        setup_solver();
        PreciseVector solution = solve(assembled.rhs);
        system->level_undriven_parts(solution.high);
        if (is_connected)
          {
            setup_refinement();
            tensor[d * (dim + 1)] =
              settle_energy(solution, {}) *
              std::pow(mesh->bounding_box.side_length(d), 2) /
              mesh->bounding_box.volume();
          }
        add_field(concatenate('_', "xyz"[d]), solution, {});
      }
    report_conductivity(tensor);
  }

  template <int dim>
  void
  Simulation<dim>::impose(DirichletValues dirichlet)
  {
    preconditioner.reset();
    system.emplace(assembled, *components, std::move(dirichlet));
    system->check_balance();
    if (system->n_floating() > 0 &&
        parameters.homogenization == Homogenization::none)
      progress.print(
        "  Floating:     ",
        system->n_floating(),
        " part(s) of the domain have no prescribed value, and get ",
        parameters.has_exact_solution() ? "the mean of the exact solution" :
                                          "zero mean");
  }

  template <int dim>
  void
  Simulation<dim>::setup_solver()
  {
    progress.enter("solver_setup");
    preconditioner =
      make_preconditioner(parameters.solver, *system, *space, parameters);
    if (preconditioner->n_levels() > 0)
      results.columns["levels"] = preconditioner->n_levels();
  }

  template <int dim>
  PreciseVector
  Simulation<dim>::solve(const VectorType &load)
  {
    progress.enter("assembly");
    const VectorType rhs = system->make_rhs(load);

    progress.enter("solve");
    VectorType         solution;
    const SolverReport report =
      Kerf::solve(system->matrix,
                  *preconditioner,
                  parameters.solver,
                  solution,
                  rhs,
                  [&](const unsigned int step, const double residual) {
                    progress.set_status(
                      concatenate("iteration ", step, ", residual ", residual));
                  });

    // Of several solves, the worst is reported.
    progress.enter("analysis");
    residuals.push_back({rhs.l2_norm(), report.true_residual.value()});
    record_true_residual();
    for (const auto &[column, value] :
         {std::pair("iterations", std::optional<double>(report.n_iterations)),
          std::pair("convergence_rate", report.convergence_rate)})
      if (value)
        results.columns[column] = worse(results.columns[column], *value);

    // What is left of the true residual is a matter for the refinement.
    if (!report.met_stopping_rule)
      throw Error(*report.failure);

    progress.print("  Solver:       ",
                   report.n_iterations,
                   " iterations with ",
                   preconditioner_name(parameters.solver),
                   ", true residual ",
                   std::setprecision(2),
                   *report.true_residual);
    const bool is_first = residuals.size() == 1;
    if (is_first)
      for (const auto &figure : preconditioner->statistics())
        results.details.emplace_back(figure);
    if (parameters.compute_condition_number && is_first)
      compute_condition_number();
    system->distribute(solution);
    return PreciseVector(std::move(solution));
  }

  template <int dim>
  void
  Simulation<dim>::record_true_residual()
  {
    double &worst = results.columns["true_residual"] = 0;
    for (const Residual &residual : residuals)
      worst = worse(worst, residual.relative);
  }

  template <int dim>
  void
  Simulation<dim>::setup_refinement()
  {
    // Any other preconditioner can overlook the error that it has left.
    const SolverParameters &solver = parameters.solver;
    if (solver.method != SolverMethod::direct && !solver.multigrid.n_levels &&
        !solver.multigrid.w_cycle &&
        (solver.preconditioner == PreconditionerType::automatic ||
         solver.preconditioner == PreconditionerType::graded_multigrid))
      return;
    preconditioner.reset();
    preconditioner =
      make_preconditioner(SolverParameters(), *system, *space, parameters);
  }

  template <int dim>
  double
  Simulation<dim>::settle_energy(PreciseVector                    &solution,
                                 const std::optional<unsigned int> growth_axis)
  {
    // a(u, u) is too large by the energy of the error e, which is r.e.
    double     energy   = 0;
    const auto estimate = [&](const VectorType &residual,
                              const VectorType &error) {
      energy = DifferenceForm::energy(
        assembled, solution, growth_axis, solution, growth_axis);
      const double relative = std::sqrt(std::abs(residual * error / energy));
      return AlgebraicError{relative, relative};
    };
    report_refinement(refine(*system,
                             *preconditioner,
                             growth_axis,
                             std::sqrt(result_accuracy(parameters) / 10),
                             estimate,
                             solution));
    return energy;
  }

  template <int dim>
  Fluxes
  Simulation<dim>::settle_fluxes(PreciseVector &solution)
  {
    const FluxMeter<dim> meter(*space, parameters, assembled);
    const Flux           source = total_source(*system);
    Fluxes               fluxes;

    const auto estimate = [&](const VectorType &, VectorType &error) {
      fluxes = meter.measure(solution.high, solution.low);
      error += solution.low;
      AlgebraicError result =
        flux_error(fluxes, meter.measure(solution.high, error));
      result.relative =
        std::max(result.relative, flux_imbalance(fluxes, source));
      return result;
    };
    report_refinement(refine(*system,
                             *preconditioner,
                             {},
                             result_accuracy(parameters),
                             estimate,
                             solution));
    check_flux_balance(fluxes, source, check_tolerance(parameters));
    return fluxes;
  }

  template <int dim>
  void
  Simulation<dim>::report_refinement(const RefinementReport &report)
  {
    if (report.n_steps == 0)
      return;

    // A solution becomes a field once it is refined.

    Residual &residual = residuals[fields.size()];
    residual.relative  = report.residual / residual.first;
    record_true_residual();

    n_refinement_steps = std::max(n_refinement_steps, report.n_steps);
    progress.print(
      "  Refinement:   ",
      report.n_steps,
      " more iterations with graded multigrid, until the results had settled");
  }

  template <int dim>
  void
  Simulation<dim>::add_field(const std::string                &suffix,
                             const PreciseVector              &solution,
                             const std::optional<unsigned int> growth_axis)
  {
    fields.push_back({suffix, space->ghosted(solution.high), growth_axis});
    if (parameters.write_solution && !solution.low.all_zero())
      fields.back().remainders = space->ghosted(solution.low);
  }

  template void
  Simulation<2>::solve_boundary_value_problem();
  template void
  Simulation<3>::solve_boundary_value_problem();
  template void
  Simulation<2>::solve_periodic_cell_problems();
  template void
  Simulation<3>::solve_periodic_cell_problems();
  template void
  Simulation<2>::solve_with_insulated_sides();
  template void
  Simulation<3>::solve_with_insulated_sides();
} // namespace Kerf
