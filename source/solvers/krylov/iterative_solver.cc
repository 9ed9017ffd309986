#include <kerf/solvers/krylov/iterative_solver.h>

#include <deal.II/lac/solver_cg.h>

#include <cmath>

#include "solvers/krylov/stopping_rule.h"

namespace Kerf
{
  namespace
  {
    /**
     * A preconditioner that also applies the stopping rule. SolverControl sees
     * only the l2 norm, while this is the one place that sees both r and B r.
     */
    class StoppingPreconditioner
    {
    public:
      struct Converged
      {
      };

      StoppingPreconditioner(const MatrixAction     &matrix,
                             const Preconditioner   &preconditioner,
                             const SolverParameters &parameters,
                             const SolverMonitor    &monitor)
        : rule(parameters, monitor)
        , matrix(matrix)
        , preconditioner(preconditioner)
        , parameters(parameters)
      {
      }

      void
      vmult(VectorType &dst, const VectorType &residual) const
      {
        if (rule.is_met(square_of_norm(residual, dst)))
          throw Converged();
        if (parameters.stopping_norm != StoppingNorm::preconditioned)
          preconditioner.vmult(dst, residual);
      }

      /** The square of the stopping norm of a @p residual r. The @p product
       * becomes B r or A r, if the norm needs that. */
      double
      square_of_norm(const VectorType &residual, VectorType &product) const
      {
        if (parameters.stopping_norm == StoppingNorm::preconditioned)
          preconditioner.vmult(product, residual);
        else if (parameters.stopping_norm == StoppingNorm::energy)
          matrix.vmult(product, residual);
        else
          return residual * residual;
        return residual * product;
      }

      mutable StoppingRule rule;

    private:
      const MatrixAction     &matrix;
      const Preconditioner   &preconditioner;
      const SolverParameters &parameters;
    };

    /**
     * deal.II's SolverCG, watched for a matrix that is not positive definite.
     */
    void
    run_cg(const MatrixAction           &matrix,
           const StoppingPreconditioner &preconditioner,
           VectorType                   &solution,
           const VectorType             &rhs)
    {
      SolverControl never_stop(numbers::invalid_unsigned_int, 0, false, false);
      PrimitiveVectorMemory<VectorType> memory;
      SolverCG<VectorType>              cg(never_stop, memory);
      cg.connect_coefficients_slot([&](const double alpha, const double beta) {
        if (alpha < 0 || beta < 0)
          throw indefinite_matrix_error(
            "CG found a direction of negative energy. " +
            preconditioner.rule.residuals());
      });
      try
        {
          cg.solve(matrix, solution, rhs, preconditioner);
        }
      catch (const SolverControl::NoConvergence &)
        {
          throw solver_error("The solver met a value that is not finite. ",
                             preconditioner.rule.residuals(),
                             "\nRescale the data.");
        }
      // SolverCG returns only on a residual that is exactly zero.
      preconditioner.rule.n_steps = never_stop.last_step();
    }

    /**
     * The residual is updated, as in CG, so that the stopping rule means the
     * same in both. The rate is the paper's rho*, the ratio of the energy norms
     * of the last two corrections.
     */
    void
    run_richardson(const MatrixAction           &matrix,
                   const StoppingPreconditioner &preconditioner,
                   VectorType                   &solution,
                   const VectorType             &rhs,
                   SolverReport                 &report)
    {
      VectorType residual = rhs, correction = rhs, change = rhs;
      matrix.vmult(change, solution);
      residual -= change;
      for (double previous = 0;;)
        {
          preconditioner.vmult(correction, residual);
          matrix.vmult(change, correction);
          const double energy = correction * change;
          if (energy < 0)
            throw indefinite_matrix_error("a correction has negative energy. " +
                                          preconditioner.rule.residuals());
          if (previous > 0)
            report.convergence_rate = std::sqrt(energy / previous);
          previous = energy;
          solution += correction;
          residual -= change;
        }
    }

    /** Guards against an updated residual that has drifted from the true one,
     * or a norm that is blind to it. */
    void
    check_true_residual(const MatrixAction &matrix,
                        const VectorType   &solution,
                        const VectorType   &rhs,
                        const double        tolerance,
                        SolverReport       &report)
    {
      VectorType residual = rhs;
      matrix.vmult(residual, solution);
      residual -= rhs;
      const double rhs_norm = rhs.l2_norm(), norm = residual.l2_norm();
      report.true_residual = rhs_norm > 0 ? norm / rhs_norm : norm;

      // The stopping norm may differ from l2 by this factor, or by half the
      // digits.
      constexpr double norm_ratio = 1e3;
      const double     allowed =
        std::max(std::sqrt(tolerance), norm_ratio * tolerance) * rhs_norm;
      if (report.failure || norm <= allowed)
        return;

      // Rounding the solution alone leaves a residual of this order.
      constexpr double round_off = 1e-13;
      for (unsigned int i = 0; i < rhs.locally_owned_size(); ++i)
        residual.local_element(i) =
          matrix.diagonal(i) * solution.local_element(i);
      if (!(norm <= round_off * residual.l2_norm()))
        report.failure = solver_error(
          "The stopping rule was met, but the true residual fell only from ",
          rhs_norm,
          " to ",
          norm,
          "; wanted was ",
          tolerance * rhs_norm,
          ".\nThe system is too ill-conditioned for this solver.");
    }
  } // namespace

  SolverReport
  solve(const StencilMatrix    &matrix,
        const Preconditioner   &preconditioner,
        const SolverParameters &parameters,
        VectorType             &solution,
        const VectorType       &rhs,
        const SolverMonitor    &monitor)
  {
    solution = matrix.range.make_vector();
    return solve_from_guess(
      matrix, preconditioner, parameters, solution, rhs, monitor);
  }

  SolverReport
  solve_from_guess(const StencilMatrix    &matrix,
                   const Preconditioner   &preconditioner,
                   const SolverParameters &parameters,
                   VectorType             &solution,
                   const VectorType       &rhs,
                   const SolverMonitor    &monitor)
  {
    AssertDimension(rhs.size(), matrix.m());
    return solve_with_action(
      {[&](VectorType &dst, const VectorType &src) { matrix.vmult(dst, src); },
       [&](const unsigned int i) { return matrix.diagonal(i); }},
      preconditioner,
      parameters,
      solution,
      rhs,
      monitor);
  }

  SolverReport
  solve_with_action(const MatrixAction     &matrix,
                    const Preconditioner   &preconditioner,
                    const SolverParameters &parameters,
                    VectorType             &solution,
                    const VectorType       &rhs,
                    const SolverMonitor    &monitor)
  {
    AssertDimension(solution.size(), rhs.size());
    const StoppingPreconditioner stopping(matrix,
                                          preconditioner,
                                          parameters,
                                          monitor);
    SolverReport                 report;

    // No tolerance relative to a zero right-hand side could be met.
    if (!solution.all_zero())
      {
        VectorType product = rhs;
        stopping.rule.first =
          std::sqrt(std::abs(stopping.square_of_norm(rhs, product)));
        if (stopping.rule.first == 0)
          solution = 0;
      }
    try
      {
        if (parameters.method == SolverMethod::richardson)
          run_richardson(matrix, stopping, solution, rhs, report);
        else
          run_cg(matrix, stopping, solution, rhs);
      }
    catch (const StoppingPreconditioner::Converged &)
      {
      }
    catch (const Error &error)
      {
        report.failure = error;
      }

    report.met_stopping_rule = !report.failure;
    report.n_iterations      = stopping.rule.n_steps;
    if (parameters.method != SolverMethod::richardson)
      report.convergence_rate = stopping.rule.convergence_rate();
    check_true_residual(matrix, solution, rhs, parameters.tolerance, report);
    return report;
  }
} // namespace Kerf
