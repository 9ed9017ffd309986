#include <kerf/base/communication.h>

#include "problems/equations/correction_solver.h"
#include "problems/equations/solution_spread.h"
#include "problems/nonlinear/fixed_point.h"
#include "results/result_checks.h"

namespace Kerf
{
  namespace
  {
    /** See solve_steady_state(). The floating parts keep the means of their
     * initial values. */
    class SteadySolver
    {
    public:
      explicit SteadySolver(DiscreteEquations &equations)
        : equations(equations)
        , parameters(equations.parameters)
        , report(equations.report)
        , unknowns(equations.start())
        , u(std::move(unknowns.values))
        , solver(equations, u.high)
      {
        equations.set_time(0);
        equations.prescribe(u.high);
      }

      void
      run()
      {
        if (parameters.is_nonlinear)
          iterate();
        else
          check_floating_parts();
        report.progress.set_overall_status("", 0);
        if (const unsigned int n = equations.floating_parts().size(); n > 0)
          report.floating_parts(n,
                                parameters.has_exact_solution(),
                                parameters.is_nonlinear);

        equations.prepare(0, 1, 0);
        solve({}, report.monitor(parameters.solver.tolerance));
        equations.level_undriven_parts(u.high);
        const std::size_t number =
          report.solve(solver.worst, false, equations.preconditioner_name);
        const Fluxes fluxes = refine(number);

        equations.show(u.high, &u.low);
        if (parameters.has_exact_solution())
          report.errors(equations.measure_errors(u.high));
        report.fluxes(fluxes, parameters);
      }

    private:
      void
      check_floating_parts() const
      {
        const auto source = [&](const unsigned int i) {
          return responds(i) ? 0 : equations.sources.local_element(i);
        };
        equations.floating_parts().check_balance(source,
                                                 [&](const unsigned int i) {
                                                   return std::abs(source(i));
                                                 });
      }

      /** Whether the sources or the fluxes of an unknown's part may depend on
       * u. */
      bool
      responds(const unsigned int row) const
      {
        return !responses.empty() &&
               responses[equations.parts().of_row[row]] > 0;
      }

      /**
       * A floating part may be tied down at another level, by a loss that is
       * flat at the present one. So give each such part whose sources do not
       * balance a long @p step in their direction. Returns whether there is
       * one.
       */
      bool
      seek_ties(VectorType &step) const
      {
        const ConnectedComponents &parts  = equations.parts();
        const auto                 source = [&](const unsigned int i) {
          return responds(i) && equations.floating_parts().floats(i) ?
                                   equations.sources.local_element(i) :
                                   0;
        };
        const std::vector<double> net   = parts.sum(source),
                                  gross = parts.sum([&](const unsigned int i) {
                                    return std::abs(source(i));
                                  });
        const double far   = 100 * std::max(1., u.high.linfty_norm());
        bool         seeks = false;
        for (unsigned int i = 0; i < parts.of_row.size(); ++i)
          if (const unsigned int c = parts.of_row[i];
              std::abs(net[c]) > result_accuracy({}) * gross[c])
            {
              step.local_element(i) = std::copysign(far, net[c]);
              seeks                 = true;
            }
        return on_any_rank(parts.communicator, seeks);
      }

      void
      compute_residual(VectorType &residual)
      {
        equations.compute_residual(u.high, nullptr, residual);
        if (!u.low.all_zero())
          {
            VectorType product = residual;
            equations.multiply(product, 0, u.low);
            residual -= product;
          }
        equations.floating_parts().spread_imbalance(residual.begin());
      }

      /** Solve for the correction of #u, with zero mean on the floating parts.
       */
      void
      find_correction(const CorrectionSolver::IsEnough &is_enough,
                      const SolverMonitor              &monitor = {})
      {
        solver.solve(
          0,
          [&](VectorType &rhs) { compute_residual(rhs); },
          is_enough,
          monitor);
        VectorType               &correction = solver.correction;
        const std::vector<double> shifts =
          equations.floating_parts().mean_shifts(
            [&](const unsigned int i) { return correction.local_element(i); },
            [](unsigned int /*i*/) { return 0.; });
        const std::vector<unsigned int> &of_row = equations.parts().of_row;
        for (unsigned int i = 0; i < of_row.size(); ++i)
          correction.local_element(i) += shifts[of_row[i]];
      }

      void
      solve(const CorrectionSolver::IsEnough &is_enough,
            const SolverMonitor              &monitor = {})
      {
        find_correction(is_enough, monitor);
        u.add(solver.correction);
      }

      /** Bring #u close to the solution of a nonlinear problem, and leave the
       * equations linearized there. */
      void
      iterate()
      {
        std::vector<double> has_response;
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          has_response.push_back(loads_depend_on_solution(parameters, m) ? 1 :
                                                                           0);
        const SolutionSpread spread(unknowns, parameters, 1e-3);
        double               last_change = 1;
        unsigned int         n_steps     = 0;
        const auto           linearize   = [&](const VectorType &iterate) {
          equations.linearize(iterate);
          compute_residual(solver.residual);
          return solver.residual.l2_norm();
        };
        const auto find_step = [&](const VectorType &iterate,
                                   VectorType       &step) {
          if (responses.empty())
            responses = equations.parts().sum([&](const unsigned int i) {
              return has_response[unknowns.materials[i]];
            });
          check_floating_parts();
          step = 0;
          if (seek_ties(step))
            return false;
          equations.prepare(0, 1, 0);
          find_correction([](const StoppingRule &rule, const VectorType &) {
            return rule.last <= 1e-4 * rule.first;
          });
          step = solver.correction;

          // Round-off in the operator may end the progress a little earlier.
          const double change = spread.norm(step) /
                                spread.for_control(spread.extent(iterate)),
                       wanted = result_accuracy(parameters.solver) / 100;
          report.progress.set_overall_status(
            concatenate("nonlinear iteration ", ++n_steps, ", change ", change),
            std::clamp(std::log(change) / std::log(wanted), 1e-3, 1.));
          const bool has_stalled = change > std::exchange(last_change, change);
          return change <= (has_stalled ? 100 * wanted : wanted);
        };

        constexpr unsigned int max_iterations = 200;
        report.nonlinear_iterations(find_fixed_point(
          {linearize,
           find_step,
           max_iterations,
           "There may be no steady state. Smooth any jump of the data in u, "
           "give an Initial value near the solution, or solve in time.",
           true},
          equations,
          unknowns.materials,
          u.high));

        bool is_loose = false;
        for (unsigned int i = 0; i < unknowns.materials.size(); ++i)
          is_loose =
            is_loose || (responds(i) && equations.floating_parts().floats(i));
        if (on_any_rank(equations.parts().communicator, is_loose))
          report.warning(
            "In a part of the domain, no loss grows with u at the values that "
            "the iteration has reached. The level of u there is one of many, "
            "or has run away until the sources vanished.");
      }

      /** The sources outside the floating parts. */
      Flux
      total_source() const
      {
        Flux own;
        for (unsigned int i = 0; i < u.high.locally_owned_size(); ++i)
          if (!equations.floating_parts().floats(i))
            own.add(equations.sources.local_element(i));
        const MPI_Comm communicator = u.high.get_mpi_communicator();
        return {Utilities::MPI::sum(own.value, communicator),
                Utilities::MPI::sum(own.scale, communicator)};
      }

      /** See Kerf::refine(). The solve has this @p number in the results. */
      Fluxes
      refine(const std::size_t number)
      {
        const Flux     source = total_source();
        RefinementRule rule(result_accuracy(parameters.solver));
        while (true)
          {
            report.progress.enter("analysis");
            Fluxes fluxes = equations.measure_fluxes(u.high, u.low, nullptr);
            VectorType &error = solver.correction;
            compute_residual(solver.residual);
            equations.precondition(error, solver.residual);
            const double energy = std::abs(error * solver.residual);
            error += u.low;
            AlgebraicError found =
              flux_error(fluxes,
                         equations.measure_fluxes(u.high, error, nullptr));
            found.relative =
              std::max(found.relative, flux_imbalance(fluxes, source));

            const auto pass = rule.next_pass(found, energy);
            if (!pass)
              {
                if (rule.n_steps > 0)
                  report.refinement(number,
                                    rule.n_steps,
                                    report.result.solves[number].true_residual,
                                    equations.preconditioner_name);
                check_flux_balance(fluxes,
                                   source,
                                   check_tolerance(parameters.solver));
                return fluxes;
              }
            equations.prepare(0, 1, 0);
            solve([&](const StoppingRule &progress, const VectorType &) {
              return progress.last <= pass->tolerance * progress.first;
            });
            rule.n_steps += solver.n_steps;
          }
      }

      DiscreteEquations &equations;
      const Parameters  &parameters;
      Report            &report;

      /** The material and the visibility of each unknown. */
      InitialValues    unknowns;
      PreciseVector    u;
      CorrectionSolver solver;

      /** For each connected part, a positive number if responds(). */
      std::vector<double> responses;
    };
  } // namespace

  void
  solve_steady_state(DiscreteEquations &equations)
  {
    SteadySolver(equations).run();
  }
} // namespace Kerf
