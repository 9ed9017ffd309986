#ifndef kerf_problems_time_time_stepper_h
#define kerf_problems_time_time_stepper_h

#include "problems/equations/correction_solver.h"
#include "problems/equations/solution_spread.h"
#include "problems/nonlinear/enthalpy.h"
#include "problems/time/past_solutions.h"

namespace Kerf
{
  /**
   * Takes the steps of a BDF, and estimates their errors. The caller chooses
   * their lengths and orders. All functions but the accessors are collective.
   *
   * A BDF errs in du/dt by the *defect* d = (u - p) / (t - t_oldest), where p
   * is the prediction. The error e of the solution then follows M de/dt + A e =
   * M d, which is solved alongside. If a capacity depends on u, the BDF and its
   * errors are those of the Enthalpy H.
   */
  class TimeStepper
  {
  public:
    /** The highest order of adaptive steps. Fixed steps have order 2. */
    static constexpr unsigned int max_order = 4;

    /** Refers to the @p equations, and starts at t = 0. */
    explicit TimeStepper(DiscreteEquations &equations);

    /**
     * Solve for the time @p t at an @p order of at most max(1, n_past() - 1).
     * Returns the local error over the allowed one. The step counts only once
     * it is accepted. After an Error from a nonlinear problem, a shorter step
     * may be tried.
     */
    double
    attempt(double t, unsigned int order);

    /** Go on from the last attempt(), and return its fluxes. */
    Fluxes
    accept();

    /** Let the last attempt(), which is not accepted, tell how large the
     * solution will be. That guess holds until its time is reached, or until an
     * attempt to that time or a later one replaces it. */
    void
    foresee();

    /** The time of the guess of foresee(), or an earlier one if there is no
     * guess. */
    double
    foreseen_time() const
    {
      return guess_time;
    }

    bool
    is_at_rest() const
    {
      return spread.is_at_rest(past_extent);
    }

    /** Take a step to the time @p t, so short that only the Dirichlet values
     * and the materials without capacity change. It ends the past. */
    void
    restart(double t);

    /** What attempt() would have returned for the accepted step at another @p
     * order, which is at most n_past() - 2. */
    double
    error_at_order(unsigned int order) const;

    double
    time() const
    {
      return past.time();
    }

    unsigned int
    n_past() const
    {
      return past.size();
    }

    const VectorType &
    solution() const
    {
      return enthalpy ? unknowns.values : past.difference(0);
    }

    /** The integral of c u, or of H. */
    double
    amount() const
    {
      return equations.mass.row_sums * past.difference(0);
    }

    /** The estimated largest error of the solution() from all steps so far. */
    double
    estimated_error() const
    {
      return estimate;
    }

    /** The spread of the solution(). */
    double
    present_spread() const
    {
      return spread.of(past_extent);
    }

    /** Store or restore all that the next steps depend on. */
    void
    transfer(CheckpointFile &file);

    /** The steps of CG in the last attempt(), and the linear problems of the
     * attempt that took the most. */
    unsigned int n_cg_iterations = 0, most_nonlinear_iterations = 0;

  private:
    /** Turn the predicted H in #change and the predicted #rate into those of
     * the #prediction. */
    void
    set_rate();

    /** Solve for the correction of the #prediction. Unless the user has set the
     * solver's tolerance, CG may stop after this @p reduction. */
    void
    solve(double reduction);

    /** Improve the #prediction of a nonlinear problem, until its correction is
     * negligible(). */
    void
    iterate();

    /** The first iterate of iterate(), its H and its residual. */
    struct Start
    {
      VectorType u, enthalpy, residual;
    };

    /** Throw if the step is too long for a growing mode, which a BDF would damp
     * or turn over. The @p start is overwritten. */
    void
    check_growth(Start &start);

    /** The error that the solvers may leave in a @p solution. */
    double
    negligible(const SolutionSpread::Extent &solution) const;

    /** Throw unless the @p fluxes balance the sources and the storage. */
    void
    check_balance(const Fluxes &fluxes);

    /** The Jacobian of A u - f times the error of u. It overwrites the vectors
     * of the last attempt(). */
    void
    multiply_error(VectorType &product);

    /** Add next() to the #past. */
    void
    push();

    /** The H of the last attempt(). */
    VectorType &
    next()
    {
      return solver.residual;
    }

    /** The size of a change in H, converted to u. */
    double
    norm(const VectorType &vector) const
    {
      return spread.norm(vector, enthalpy ? &enthalpy->slopes : nullptr);
    }

    /** The t - t_oldest in the defect of the last attempt(). */
    double
    defect_span() const;

    /** The local error of one step that is allowed, relative to the spread. */
    const double       allowed;
    DiscreteEquations &equations;

    /** With an #enthalpy, their values are the solution(), and else empty. */
    InitialValues           unknowns;
    std::optional<Enthalpy> enthalpy;
    PastSolutions           past;

  public:
    SolutionSpread   spread;
    CorrectionSolver solver;

  private:
    /** The time and the order of the last attempt(), and the extent of its
     * solution. */
    double                 new_time  = 0;
    unsigned int           new_order = 1;
    SolutionSpread::Extent extent;

    double guess_time = 0, estimate = 0;

    /** The extent of the solution(). */
    SolutionSpread::Extent past_extent;

    /** The prediction with its Dirichlet values, to which
     * CorrectionSolver::correction adds. */
    VectorType prediction;

    /** dH/dt, H - p and e. */
    VectorType rate, change, error;
  };
} // namespace Kerf

#endif
