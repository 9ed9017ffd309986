#ifndef kerf_problems_time_time_stepper_h
#define kerf_problems_time_time_stepper_h

#include "problems/equations/correction_solver.h"
#include "problems/time/past_solutions.h"

namespace Kerf
{
  /**
   * Takes the steps of a BDF, and estimates their errors. The caller chooses
   * their lengths and orders. All functions but the accessors are collective.
   *
   * A BDF errs in du/dt by the *defect* d = (u - p) / (t - t_oldest), where p
   * is the prediction. The error e of the solution then follows M de/dt + A e =
   * M d, which is solved alongside.
   */
  class TimeStepper
  {
  public:
    /** The highest order of adaptive steps. Fixed steps have order 2. */
    static constexpr unsigned int max_order = 4;

    /** Refers to both arguments, and starts at t = 0. */
    TimeStepper(DiscreteEquations &equations, const Task &task);

    /**
     * Solve for the time @p t at an @p order of at most max(1, n_past() - 1).
     * Returns the local error over the allowed one. The step counts only once
     * it is accepted.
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
      return past.difference(0);
    }

    /** The estimated largest error of the solution() from all steps so far. */
    double
    estimated_error() const;

    /** The spread of the solution(). */
    double
    present_spread() const
    {
      return spread.of(past_extent);
    }

  private:
    /** The t - t_oldest in the defect of the last attempt(). */
    double
    reach() const;

    /** The local error of one step that is allowed, relative to the spread. */
    const double       allowed;
    DiscreteEquations &equations;
    PastSolutions      past;

  public:
    SolutionSpread   spread;
    CorrectionSolver solver;

  private:
    /** The time and the order of the last attempt(), and the extent of its
     * solution. */
    double                 new_time  = 0;
    unsigned int           new_order = 1;
    SolutionSpread::Extent extent;

    double guess_time = 0;

    /** The extent of the solution(). */
    SolutionSpread::Extent past_extent;

    /** The prediction with its Dirichlet values, to which
     * CorrectionSolver::correction adds. */
    VectorType prediction;

    /** du/dt, u - p and e. */
    VectorType rate, change, error;
  };
} // namespace Kerf

#endif
