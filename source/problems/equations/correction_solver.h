#ifndef kerf_problems_equations_correction_solver_h
#define kerf_problems_equations_correction_solver_h

#include "problems/equations/discrete_equations.h"
#include "problems/equations/solution_spread.h"

namespace Kerf
{
  /** CG for the corrections of time steps, whose matrix is A + shift M. All
   * functions are collective. */
  class CorrectionSolver
  {
  public:
    /** Refers to the first three arguments. The vectors are like the @p model.
     */
    CorrectionSolver(DiscreteEquations    &equations,
                     const SolutionSpread &spread,
                     const Task           &task,
                     const VectorType     &model);

    /**
     * Solve for the right-hand side that @p make_rhs writes into its argument.
     * Unless the user has set the solver's tolerance, CG may stop once the
     * #correction has three digits, and an error below @p negligible.
     */
    void
    solve(double                                   shift,
          double                                   negligible,
          const std::function<void(VectorType &)> &make_rhs);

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

    DiscreteEquations    &equations;
    const SolutionSpread &spread;
    const Task           &task;

    /** Whether the preconditioner alone tells the error, as a multigrid does.
     */
    const bool trusts_preconditioner;

    /** The shift that the preconditioner was set up for. */
    double     prepared_shift = 0;
    VectorType preconditioned, direction, product;
  };
} // namespace Kerf

#endif
