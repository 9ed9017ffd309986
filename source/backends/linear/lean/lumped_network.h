#ifndef kerf_backends_linear_lean_lumped_network_h
#define kerf_backends_linear_lean_lumped_network_h

#include "backends/linear/lean/operator/lean_operator.h"
#include "solvers/aggregation/aggregation.h"

namespace Kerf
{
  /**
   * aggregate() for a network that stands in for a @p form. It has the same
   * unknowns, and links along the edges of the cells and between the copies of
   * a node. They are the form's terms with lumped mass matrices, and so have at
   * least about their energy. Collective.
   */
  template <typename Number>
  CoarseNetwork<Number>
  aggregate_lumped(const LeanOperator        &form,
                   const Halvings            &halvings,
                   Joining                    joining,
                   std::vector<unsigned int> &aggregates);
} // namespace Kerf

#endif
