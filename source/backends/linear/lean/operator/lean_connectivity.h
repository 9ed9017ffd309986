#ifndef kerf_backends_linear_lean_operator_lean_connectivity_h
#define kerf_backends_linear_lean_operator_lean_connectivity_h

#include <kerf/lac/connected_components.h>

#include "backends/linear/lean/operator/lean_operator.h"

namespace Kerf
{
  /** For each axis, whether the terms of a @p form join its ends, or wind round
   * it. Collective. */
  std::array<bool, 3>
  find_percolation(const LeanOperator &form);

  /** The parts that the terms of a @p form join. Its rows are the entries of a
   * vector. Those of ghosts and voids make up the last component. Collective.
   */
  ConnectedComponents
  find_components(const LeanOperator &form);
} // namespace Kerf

#endif
