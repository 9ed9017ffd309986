#ifndef kerf_problems_nonlinear_fixed_point_h
#define kerf_problems_nonlinear_fixed_point_h

#include "problems/equations/discrete_equations.h"

namespace Kerf
{
  /** An iteration u <- u + step(u), which solves a linear problem for each
   * step. Its functions are collective. */
  struct FixedPointMap
  {
    /** Linearize at u, and return the norm of the residual. Throws an Error if
     * the data are not valid there. */
    std::function<double(const VectorType &u)> linearize;

    /** Set the step from the u of the last linearize(). Returns whether it is
     * negligible. */
    std::function<bool(const VectorType &u, VectorType &step)> find_step;

    unsigned int max_iterations;

    /** The sentence that ends the error of an iteration that fails. */
    const char *advice;

    /** Whether no step may be far larger than u, which is then a mere guess. */
    bool limits_growth = false;
  };

  /**
   * Iterate from @p u with Anderson's acceleration, and return the number of
   * linear problems. A step is shortened if it makes the data invalid, or the
   * residual far larger. In the end the @p equations are linearized at @p u,
   * and the negligible step is left to the caller. A failure names its place
   * and the value there, for which it needs the @p materials of the unknowns.
   * Collective.
   */
  unsigned int
  find_fixed_point(const FixedPointMap              &map,
                   const DiscreteEquations          &equations,
                   const std::vector<std::uint16_t> &materials,
                   VectorType                       &u);

  /** Such as "(0.25 0.5)", for an owned unknown. */
  std::string
  describe_place(const DiscreteEquations &equations, unsigned int row);
} // namespace Kerf

#endif
