#ifndef kerf_problems_equations_correction_solver_h
#define kerf_problems_equations_correction_solver_h

#include "problems/equations/discrete_equations.h"
#include "solvers/krylov/stopping_rule.h"

namespace Kerf
{
  /** CG for the corrections of DiscreteEquations, whose matrix is A + shift M.
   * The equations must be prepared. All functions are collective. */
  class CorrectionSolver
  {
  public:
    /** Writes the right-hand side into its argument. */
    using RightHandSide = std::function<void(VectorType &)>;

    /** Whether CG may stop, given its progress and the preconditioner's
     * estimate of the error. */
    using IsEnough =
      std::function<bool(const StoppingRule &, const VectorType &)>;

    /** Refers to the @p equations. The vectors are like the @p model. */
    CorrectionSolver(DiscreteEquations &equations, const VectorType &model);

    /**
     * Solve to the user's tolerance, or until @p is_enough. The latter counts
     * only if the preconditioner tells the error, as a multigrid does.
     */
    void
    solve(double               shift,
          const RightHandSide &make_rhs,
          const IsEnough      &is_enough = {},
          const SolverMonitor &monitor   = {});

    /** Solve for the #residual to about one digit, with the preconditioner of
     * the last solve().
     */
    void
    solve_roughly(double shift);

    VectorType residual, correction;

    /** The steps of the last solve(). */
    unsigned int n_steps = 0;

    /** The solve() with the most steps. */
    SolveRecord worst;

  private:
    /** Iterate until @p is_done holds for r . B r, or for at most @p max_steps.
     * The preconditioner need not be linear. */
    void
    run_cg(double                             shift,
           unsigned int                       max_steps,
           const std::function<bool(double)> &is_done);

    DiscreteEquations      &equations;
    const SolverParameters &parameters;
    const bool              trusts_preconditioner;
    VectorType              preconditioned, direction, product;
  };
} // namespace Kerf

#endif
