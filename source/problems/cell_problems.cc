#include <kerf/results/conductivity.h>

#include "problems/system_solver.h"
#include "results/periodic_cell.h"
#include "results/result_checks.h"

namespace Kerf
{
  namespace
  {
    /**
     * Refine a solution until a(u, u) has settled, and return a(u, u). This
     * energy is too large by the energy of the error e, which is r . e.
     */
    double
    settle_energy(const AssembledSystem           &assembled,
                  const Task                      &task,
                  SystemSolver                    &solver,
                  SystemSolver::Outcome           &outcome,
                  const DifferenceForm::GrowthAxis axis)
    {
      double     energy   = 0;
      const auto estimate = [&](const VectorType &residual,
                                const VectorType &error) {
        energy = DifferenceForm::energy(
          assembled, outcome.solution, axis, outcome.solution, axis);
        const double relative = std::sqrt(std::abs(residual * error / energy));
        return AlgebraicError{relative, relative};
      };

      // The estimate is the relative error of u in the energy norm, whose
      // square is the relative error of the energy.
      constexpr double margin = 10;
      solver.refine(outcome,
                    axis,
                    std::sqrt(task.stops_early ?
                                settled_conductivity :
                                result_accuracy(task.solver) / margin),
                    estimate);
      return energy;
    }

    /** Check and report a @p tensor, given by rows. */
    void
    hand_in(const std::vector<double> &tensor,
            const Domain              &domain,
            const FormParameters      &form,
            const SolverParameters    &solver,
            Report                    &report)
    {
      EffectiveConductivity k =
        describe_conductivity(tensor, form, domain.volumes);
      k.has_perfect_contact =
        domain.has_perfect_contact && !form.has_resistance();
      check_conductivity(tensor,
                         form,
                         domain.volumes,
                         k.has_perfect_contact,
                         check_tolerance(solver));
      report.conductivity(k);
    }
  } // namespace

  bool
  stops_on_conductivity(const Parameters &parameters)
  {
    const SolverParameters &solver = parameters.solver;
    return parameters.homogenization != Homogenization::none &&
           parameters.dimension == 3 && parameters.discretization.degree > 1 &&
           !parameters.keeps_fields() && !solver.has_tolerance &&
           solver.method == SolverMethod::cg &&
           solver.preconditioner == PreconditionerType::automatic &&
           parameters.adaptivity.accuracy.value_or(1) >
             100 * settled_conductivity;
  }

  void
  solve_periodic_cell_problems(const Task &task)
  {
    task.report.progress.enter("assembly");
    const AssembledSystem     assembled = task.backend.assemble();
    const ConnectedComponents components(assembled.matrix);
    const ConstrainedSystem   system(
      assembled, components, task.backend.constrain(task.form.boundaries));

    SystemSolver                                  solver(system, task);
    std::map<unsigned int, SystemSolver::Outcome> outcomes;
    for (const unsigned int d : task.form.axes())
      outcomes.emplace(d, solver.solve(assembled.period_loads[d]));

    const bool has_void =
      std::any_of(task.form.materials.begin(),
                  task.form.materials.end(),
                  [](const MaterialParameters &m) { return m.is_void(); });
    std::array<bool, 3> is_connected =
      has_void ? winds_round_axes(assembled) :
                 std::array<bool, 3>{{true, true, true}};

    std::vector<PreciseVector> solutions(task.form.dimension,
                                         PreciseVector(VectorType()));
    for (auto &[d, outcome] : outcomes)
      {
        if (is_connected[d])
          settle_energy(assembled, task, solver, outcome, d);
        if (task.wants_fields)
          task.backend.add_field(concatenate('_', "xyz"[d]),
                                 outcome.solution,
                                 d);
        solutions[d] = std::move(outcome.solution);
      }
    for (unsigned int d = 0; d < 3; ++d)
      is_connected[d] = is_connected[d] && task.form.directions[d];
    const Domain &domain = task.backend.domain();
    hand_in(periodic_conductivity(assembled,
                                  solutions,
                                  is_connected,
                                  sample_volume(task.form, domain.volumes)),
            domain,
            task.form,
            task.solver,
            task.report);
  }

  void
  solve_with_insulated_sides(const Task &task)
  {
    task.report.progress.enter("assembly");
    const AssembledSystem     assembled = task.backend.assemble();
    const ConnectedComponents components(assembled.matrix);

    const Domain       &domain = task.backend.domain();
    const unsigned int  dim    = task.form.dimension;
    std::vector<double> tensor(dim * dim);
    for (const unsigned int d : task.form.axes())
      {
        task.report.progress.enter("assembly");
        const ConstrainedSystem system(assembled,
                                       components,
                                       task.backend.constrain(
                                         unit_difference(task.form, d)));
        SystemSolver            solver(system, task);
        SystemSolver::Outcome   outcome = solver.solve(assembled.rhs);
        system.level_undriven_parts(outcome.solution.high);

        if (percolates(components, system.dirichlet))
          tensor[d * (dim + 1)] =
            settle_energy(assembled, task, solver, outcome, {}) *
            std::pow(domain.lengths[d], 2) /
            sample_volume(task.form, domain.volumes);
        if (task.wants_fields)
          task.backend.add_field(concatenate('_', "xyz"[d]),
                                 outcome.solution,
                                 {});
      }
    hand_in(tensor, domain, task.form, task.solver, task.report);
  }

  void
  MatrixFreeBackend::solve(const Parameters &parameters, Report &report)
  {
    if (parameters.keeps_fields())
      kept_fields = KeptFields::all;
    else if (parameters.wants_pictures)
      kept_fields = KeptFields::one;

    const Domain       &body = domain();
    const unsigned int  dim  = parameters.dimension;
    std::vector<double> tensor =
      solve_cell_problems(parameters.solver, kept_fields, report);
    for (unsigned int c = 0; c < tensor.size(); ++c)
      if (tensor[c] != 0)
        tensor[c] *= body.lengths[c / dim] * body.lengths[c % dim] /
                     sample_volume(parameters, body.volumes);
    hand_in(tensor, body, parameters, parameters.solver, report);
    add_lower_bounds(report.result.conductivity.value());
  }
} // namespace Kerf
