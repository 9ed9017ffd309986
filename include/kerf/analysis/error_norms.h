#ifndef kerf_analysis_error_norms_h
#define kerf_analysis_error_norms_h

#include <kerf/discretization/enriched_space.h>

namespace Kerf
{
  struct ErrorNorms
  {
    double l2;

    /** The broken seminorm. */
    double h1;

    /** The paper's mesh-dependent norm, with the weights of the variant. */
    double energy;
  };

  /** Compare each piece with its own material's exact solution. @p solution is
   * ghosted. Collective. */
  template <int dim>
  ErrorNorms
  compute_errors(const EnrichedSpace<dim>  &space,
                 const Parameters          &parameters,
                 const std::vector<double> &solution);

  /** The integral of the exact solution times each shape function. Collective.
   */
  template <int dim>
  VectorType
  exact_moments(const EnrichedSpace<dim> &space, const Parameters &parameters);
} // namespace Kerf

#endif
