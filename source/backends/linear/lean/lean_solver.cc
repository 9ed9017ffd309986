#include "backends/linear/lean/lean_solver.h"

#include <kerf/base/interruption.h>

#include "backends/linear/lean/vector_kernels.h"
#include "backends/voxels/energy_solver.h"
#include "results/result_checks.h"
#include "solvers/krylov/stopping_rule.h"

namespace Kerf
{
  namespace
  {
    using Values = std::vector<double>;

    /** Holds the solution of a LeanSystem while it is solved for and refined.
     */
    class LoadSolver
    {
    public:
      LoadSolver(const LeanSystem &system, const CycleOptions cycle)
        : system(system)
        , communicator(system.form.dofs.brick.communicator)
        , equations(system.form, cycle)
        , u(system.first_guess())
      {
        equations.fix_sides(LeanOperator::prescribed_side);
      }

      /** The solve that the user's parameters govern. */
      void
      solve(const SolverParameters &parameters, Report &report)
      {
        report.result.n_levels = equations.n_levels();
        report.progress.enter("solve");
        system.compute_residual(u, residual);
        system.constrain(residual);
        rhs_norm = norm(residual);

        const SolverMonitor  monitor = report.monitor(parameters.tolerance);
        StoppingRule         rule(parameters, monitor);
        std::optional<Error> failure;
        try
          {
            run_cg(rule);
          }
        catch (const Error &error)
          {
            failure = error;
          }

        report.progress.enter("analysis");
        system.level_undriven_parts(u);
        measure();
        report.solve(
          {rule.n_steps, 0, rule.convergence_rate(), true_residual()},
          failure.has_value(),
          aggregation_multigrid);
        if (failure)
          throw Error(*failure);
      }

      /** See Kerf::refine(). */
      void
      refine(const SolverParameters &parameters, Report &report)
      {
        const Flux          source  = system.total_source();
        const SolverMonitor monitor = check_interruption;
        RefinementRule      refinement(result_accuracy(parameters));
        while (true)
          {
            auto [error, energy] = estimate_error();
            error.relative =
              std::max(error.relative, flux_imbalance(fluxes, source));
            const std::optional<SolverParameters> pass =
              refinement.next_pass(error, energy);
            if (!pass)
              break;
            StoppingRule rule(*pass, monitor);
            run_cg(rule);
            refinement.n_steps += rule.n_steps;
            measure();
          }
        if (refinement.n_steps > 0)
          report.refinement(report.result.solves.size() - 1,
                            refinement.n_steps,
                            true_residual(),
                            aggregation_multigrid);
        check_flux_balance(fluxes, source, check_tolerance(parameters));
      }

      std::pair<LeanSolution, Fluxes>
      release()
      {
        return {std::move(u), std::move(fluxes)};
      }

    private:
      double
      dot(const Values &v, const Values &w) const
      {
        return scalar_products<double, 1>({{{{&v, &w}}}}, communicator)[0];
      }

      double
      norm(const Values &v) const
      {
        return std::sqrt(dot(v, v));
      }

      double
      true_residual() const
      {
        return rhs_norm > 0 ? norm(residual) / rhs_norm : 0;
      }

      /** Set the #fluxes, the #reactions and the #residual for #u. */
      void
      measure()
      {
        system.compute_residual(u, residual);
        fluxes = system.measure_fluxes(u.high, u.low, residual);
        reactions.clear();
        for (const unsigned int dof : system.form.prescribed)
          reactions.push_back(residual[dof]);
        system.constrain(residual);
      }

      /** How the #fluxes change if the preconditioner's estimate of the error
       * is added to #u, and the energy of that estimate. */
      std::pair<AlgebraicError, double>
      estimate_error()
      {
        const LeanOperator &form = system.form;
        Values              error(residual.size()), better(residual.size());
        equations.precondition(error, residual);
        const double energy = std::abs(dot(error, residual));

        form.vmult(better, error);
        form.dofs.compress(better);
        for (std::size_t k = 0; k < reactions.size(); ++k)
          better[form.prescribed[k]] =
            reactions[k] - better[form.prescribed[k]];
        for_each_entry(error.size(),
                       [e = error.data(), low = u.low.data()](
                         const std::size_t i) { e[i] += low[i]; });
        return {flux_error(fluxes,
                           system.measure_fluxes(u.high, error, better)),
                energy};
      }

      /**
       * Correct #u for the #residual, which is overwritten. The preconditioner
       * is not linear, so each direction is made conjugate to the last one, as
       * in Notay's flexible CG.
       */
      void
      run_cg(StoppingRule &rule)
      {
        const std::size_t  n = residual.size();
        Values             z(n), p(n), ap(n);
        const StoppingNorm stopping_norm = rule.parameters.stopping_norm;
        for (double p_ap = 0;;)
          {
            if (stopping_norm == StoppingNorm::energy)
              {
                z = residual;
                system.form.dofs.update_ghosts(z);
              }
            if (stopping_norm != StoppingNorm::preconditioned &&
                rule.is_met(stopping_norm == StoppingNorm::l2 ?
                              dot(residual, residual) :
                              dot(z, equations.multiply(z))))
              break;

            equations.precondition(z, residual);
            const auto [r_z, r_p, z_ap, unused] = scalar_products<double, 3>(
              {{{{&residual, &z}}, {{&residual, &p}}, {{&z, &ap}}}},
              communicator);
            if (stopping_norm == StoppingNorm::preconditioned &&
                rule.is_met(std::abs(r_z)))
              break;

            const Values &az   = equations.multiply(z);
            const double  beta = p_ap > 0 ? -z_ap / p_ap : 0;
            p_ap               = dot(z, az) + beta * z_ap;
            if (p_ap < 0)
              throw indefinite_matrix_error(
                "CG found a direction of negative energy. " + rule.residuals());
            for_each_entry(n,
                           [beta,
                            alpha = (r_z + beta * r_p) / p_ap,
                            z     = z.data(),
                            az    = az.data(),
                            p     = p.data(),
                            ap    = ap.data(),
                            r     = residual.data(),
                            low   = u.low.data()](const std::size_t i) {
                             p[i]  = z[i] + beta * p[i];
                             ap[i] = az[i] + beta * ap[i];
                             low[i] += alpha * p[i];
                             r[i] -= alpha * ap[i];
                           });
          }
        u.normalize();
      }

      const LeanSystem     &system;
      const MPI_Comm        communicator;
      LeanEquations<double> equations;
      LeanSolution          u;
      Fluxes                fluxes;
      Values                residual;
      double                rhs_norm = 0;

      /** For each of LeanOperator::prescribed. */
      Values reactions;
    };
  } // namespace

  std::pair<LeanSolution, Fluxes>
  solve_for_fluxes(const LeanSystem       &system,
                   const CycleOptions      cycle,
                   const SolverParameters &solver,
                   Report                 &report)
  {
    report.progress.enter("solver_setup");
    LoadSolver load_solver(system, cycle);
    load_solver.solve(solver, report);
    try
      {
        load_solver.refine(solver, report);
      }
    catch (const Error &error)
      {
        InterruptionWatch::check();
        throw error.reworded("",
                             concatenate("\nLean storage copes with less. ",
                                         advice_to_assemble));
      }
    return load_solver.release();
  }
} // namespace Kerf
