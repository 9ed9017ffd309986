#ifndef kerf_backends_linear_solution_statistics_h
#define kerf_backends_linear_solution_statistics_h

#include <kerf/backends/linear/enriched_space.h>
#include <kerf/physics/output_field.h>

#include "results/solution_sums.h"

namespace Kerf
{
  /**
   * Add the owned cells to the @p sums of their
   * materials. The range is taken over the corners of the pieces.
   */
  template <int dim>
  void
  add_solution_sums(const EnrichedSpace<dim>  &space,
                    const OutputField         &field,
                    std::vector<SolutionSums> &sums);
} // namespace Kerf

#endif
