#ifndef kerf_backends_linear_dirichlet_values_h
#define kerf_backends_linear_dirichlet_values_h

#include <kerf/backends/linear/enriched_space.h>
#include <kerf/solvers/equations/constrained_system.h>

namespace Kerf
{
  /**
   * Interpolate the Dirichlet data of @p boundaries. An unknown is constrained
   * only if its own material covers a part of an adjacent boundary face: a
   * particle near the boundary stays free. Collective.
   */
  template <int dim>
  DirichletValues
  interpolate_dirichlet_values(
    const EnrichedSpace<dim>              &space,
    const std::vector<BoundaryParameters> &boundaries);
} // namespace Kerf

#endif
