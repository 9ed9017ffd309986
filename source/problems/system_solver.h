#ifndef kerf_problems_system_solver_h
#define kerf_problems_system_solver_h

#include "problems/drivers.h"
#include "solvers/krylov/refinement.h"

namespace Kerf
{
  /** Solves one system for any number of loads, and reports on it. */
  class SystemSolver
  {
  public:
    /** A solution, and what refine() needs to know of its solve. */
    struct Outcome
    {
      PreciseVector solution;
      double        rhs_norm;
      std::size_t   number;
    };

    /**
     * Sets up the user's preconditioner. All functions of this class are
     * collective.
     */
    SystemSolver(const ConstrainedSystem &system, const Task &task);

    /** Solve as the user's Solver subsection says, or throw. The @p guess
     * is a solution of a nearby problem, or null. */
    Outcome
    solve(const VectorType &load, const VectorType *guess = nullptr);

    /** See Kerf::refine(). */
    void
    refine(Outcome                   &outcome,
           DifferenceForm::GrowthAxis axis,
           double                     accuracy,
           const ErrorEstimator      &estimate);

  private:
    /**
     * The user's preconditioner, or the default one if it
     * @p must_estimate_errors and the user's cannot. Only one is kept at a
     * time.
     */
    const Preconditioner &
    preconditioner(bool must_estimate_errors);

    void
    report_condition_number();

    const ConstrainedSystem        &system;
    const Task                     &task;
    std::unique_ptr<Preconditioner> current;
    bool                            current_is_users = false;
  };
} // namespace Kerf

#endif
