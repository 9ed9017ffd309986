#ifndef kerf_backends_linear_error_norms_h
#define kerf_backends_linear_error_norms_h

#include <kerf/backends/linear/enriched_space.h>
#include <kerf/results/result.h>

namespace Kerf
{
  /**
   * Compare each piece with its own material's exact solution. @p solution is
   * ghosted. The energy norm of the error e is equation (6):
   *
   *     |grad e|^2 + sum_K (|[e]|^2 / h + h |{de/dn}|^2) on Gamma_K
   *
   * Collective.
   */
  template <int dim>
  ErrorNorms
  compute_errors(const EnrichedSpace<dim>  &space,
                 const FormParameters      &parameters,
                 const std::vector<double> &solution);

  /** The integral of the exact solution times each shape function. Collective.
   */
  template <int dim>
  VectorType
  exact_moments(const EnrichedSpace<dim> &space,
                const FormParameters     &parameters);
} // namespace Kerf

#endif
