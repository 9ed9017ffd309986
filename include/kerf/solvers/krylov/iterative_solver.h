#ifndef kerf_solvers_krylov_iterative_solver_h
#define kerf_solvers_krylov_iterative_solver_h

#include <kerf/lac/preconditioner.h>
#include <kerf/model/parameters.h>

namespace Kerf
{
  /** How a solve has ended. A failure is reported, and not thrown. */
  struct SolverReport
  {
    unsigned int n_iterations = 0;

    /** For CG the mean reduction per step. For the stationary method, the
     * paper's rho*. */
    std::optional<double> convergence_rate;

    /** |b - A x| / |b|, computed anew from the final x. */
    std::optional<double> true_residual;

    bool met_stopping_rule = false;

    /** Set unless the solver converged. */
    std::optional<Error> failure;
  };

  /** Called with each step's number and its relative residual. */
  using SolverMonitor = std::function<void(unsigned int, double)>;

  /**
   * Solve from a zero start, by CG or by the stationary iteration x += B (b - A
   * x). Both stop when the chosen norm of the residual has fallen by the
   * tolerance, as in equation (21). Collective.
   */
  SolverReport
  solve(const StencilMatrix    &matrix,
        const Preconditioner   &preconditioner,
        const SolverParameters &parameters,
        VectorType             &solution,
        const VectorType       &rhs,
        const SolverMonitor    &monitor = {});

  /**
   * As solve(), but from the guess in @p solution. The tolerance is still
   * relative to @p rhs, so a good guess saves steps. Collective.
   */
  SolverReport
  solve_from_guess(const StencilMatrix    &matrix,
                   const Preconditioner   &preconditioner,
                   const SolverParameters &parameters,
                   VectorType             &solution,
                   const VectorType       &rhs,
                   const SolverMonitor    &monitor = {});

  /** A symmetric matrix, as far as an iteration needs it. */
  struct MatrixAction
  {
    /** Collective. */
    std::function<void(VectorType &dst, const VectorType &src)> vmult;

    /** The diagonal entry of an owned row. */
    std::function<double(unsigned int)> diagonal;
  };

  /** As solve_from_guess(), for a matrix in any format. Collective. */
  SolverReport
  solve_with_action(const MatrixAction     &matrix,
                    const Preconditioner   &preconditioner,
                    const SolverParameters &parameters,
                    VectorType             &solution,
                    const VectorType       &rhs,
                    const SolverMonitor    &monitor = {});
} // namespace Kerf

#endif
