#include <kerf/analysis/conductivity.h>

#include <numeric>

#include "analysis/periodic_cell.h"
#include "analysis/result_checks.h"
#include "problems/system_solver.h"

namespace Kerf
{
  namespace
  {
    double
    box_volume(const Domain &domain)
    {
      return std::accumulate(domain.lengths.begin(),
                             domain.lengths.end(),
                             1.,
                             std::multiplies<>());
    }

    /**
     * Refine a solution until a(u, u) has settled, and return that. It is too
     * large by the energy of the error e, which is r . e.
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

      // The estimate is that of u, and the energy's error is its square.
      constexpr double margin = 10;
      solver.refine(outcome,
                    axis,
                    std::sqrt(result_accuracy(task.solver) / margin),
                    estimate);
      return energy;
    }

    /** Check and report a @p tensor, given by rows. */
    void
    hand_in(const std::vector<double> &tensor,
            const bool                 is_full,
            const Task                &task)
    {
      const Domain         &domain = task.backend.domain();
      EffectiveConductivity k =
        describe_conductivity(tensor, is_full, task.form, domain.volumes);
      k.has_perfect_contact =
        domain.has_perfect_contact && !task.form.has_resistance();
      check_conductivity(tensor,
                         task.form,
                         domain.volumes,
                         k.has_perfect_contact,
                         check_tolerance(task.solver));
      task.report.conductivity(k);
    }
  } // namespace

  void
  solve_periodic_cell_problems(const Task &task)
  {
    task.report.progress.enter("assembly");
    const AssembledSystem     assembled = task.backend.assemble();
    const ConnectedComponents components(assembled.matrix);
    const ConstrainedSystem   system(
      assembled, components, task.backend.constrain(task.form.boundaries));

    SystemSolver                       solver(system, task);
    std::vector<SystemSolver::Outcome> outcomes;
    outcomes.reserve(assembled.period_loads.size());
    for (const VectorType &load : assembled.period_loads)
      outcomes.push_back(solver.solve(load));

    const bool has_void =
      std::any_of(task.form.materials.begin(),
                  task.form.materials.end(),
                  [](const MaterialParameters &m) { return m.is_void(); });
    const std::array<bool, 3> is_connected =
      has_void ? winds_round_axes(assembled) :
                 std::array<bool, 3>{{true, true, true}};

    std::vector<PreciseVector> solutions;
    solutions.reserve(outcomes.size());
    for (unsigned int d = 0; d < outcomes.size(); ++d)
      {
        if (is_connected[d])
          settle_energy(assembled, task, solver, outcomes[d], d);
        if (task.wants_fields)
          task.backend.add_field(concatenate('_', "xyz"[d]),
                                 outcomes[d].solution,
                                 d);
        solutions.push_back(std::move(outcomes[d].solution));
      }
    hand_in(periodic_conductivity(assembled,
                                  solutions,
                                  is_connected,
                                  box_volume(task.backend.domain())),
            true,
            task);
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
    for (unsigned int d = 0; d < dim; ++d)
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
            std::pow(domain.lengths[d], 2) / box_volume(domain);
        if (task.wants_fields)
          task.backend.add_field(concatenate('_', "xyz"[d]),
                                 outcome.solution,
                                 {});
      }
    hand_in(tensor, false, task);
  }
} // namespace Kerf
