#ifndef kerf_solvers_krylov_refinement_h
#define kerf_solvers_krylov_refinement_h

#include <kerf/solvers/krylov/iterative_solver.h>

#include "solvers/equations/difference_form.h"

namespace Kerf
{
  /** How far the results of a solution are from those of the discrete
   * equations. */
  struct AlgebraicError
  {
    /** The largest error of a result, relative to that result. */
    double relative;

    /**
     * The largest error relative to the largest of the results. A result that
     * is zero but for round-off can meet only this measure.
     */
    double overall;
  };

  /**
   * Estimates the error of the results from the residual of a solution and the
   * preconditioner's estimate of its error. It may overwrite the second vector.
   */
  using ErrorEstimator =
    std::function<AlgebraicError(const VectorType &, VectorType &)>;

  /** Decides whether iterative refinement needs another pass. */
  class RefinementRule
  {
  public:
    /** For the relative @p accuracy of the results. */
    explicit RefinementRule(const double accuracy)
      : accuracy(accuracy)
    {
    }

    /**
     * How to solve for the next correction, or nothing if the results have
     * settled. The solution has the estimated @p error, whose @p energy is the
     * residual times its preconditioned self. Throws if the results do not
     * settle.
     */
    std::optional<SolverParameters>
    next_pass(const AlgebraicError &error, double energy);

    /** The steps of all passes, which the caller counts. */
    unsigned int n_steps = 0;

  private:
    const double accuracy;
    unsigned int pass = 0, n_stalls = 0;
    double       previous_energy = std::numeric_limits<double>::max();
  };

  /** What refine() has done. */
  struct RefinementReport
  {
    unsigned int n_steps = 0;

    /** The l2 norm of the final residual. */
    double residual = 0;
  };

  /**
   * Iterative refinement: correct @p solution by CG until its results have the
   * relative @p accuracy. Most solutions need
   * none.
   *
   * A residual that has fallen by the tolerance is not enough. At high contrast
   * or on a large offset, the first residual dwarfs the fluxes, and its norm is
   * blind to the poor conductor.
   *
   * Throws if the results do not settle. Collective.
   */
  RefinementReport
  refine(const ConstrainedSystem   &system,
         const Preconditioner      &multigrid,
         DifferenceForm::GrowthAxis axis,
         double                     accuracy,
         const ErrorEstimator      &estimate,
         PreciseVector             &solution);
} // namespace Kerf

#endif
