#ifndef kerf_geometry_level_sets_unwrapping_h
#define kerf_geometry_level_sets_unwrapping_h

#include <kerf/expressions/expression.h>

namespace Kerf
{
  /**
   * An expression that is negative where @p level_set is, without the steps
   * that only disguise its zero set: factors, powers, monotone functions and
   * conditions. g^2/t^2 - 1, exp(g*g) - exp(t^2) and if(abs(g) < t, -1, 1) all
   * become max(g - t, -g - t), whose parts interpolate well.
   */
  Expression
  unwrap(const Expression &level_set);

  /** Whether @p e has an operation that can make it jump. A jump across zero
   * would interpolate to a false interface. */
  bool
  may_jump(const Expression &e);
} // namespace Kerf

#endif
