#ifndef kerf_backends_linear_lean_operator_lean_percolation_h
#define kerf_backends_linear_lean_operator_lean_percolation_h

#include "backends/linear/lean/operator/lean_operator.h"

namespace Kerf
{
  /** For each axis, whether the terms of a @p form join its ends, or wind round
   * it. Collective. */
  std::array<bool, 3>
  find_percolation(const LeanOperator &form);
} // namespace Kerf

#endif
