#ifndef kerf_problems_elasticity_stiffness_results_h
#define kerf_problems_elasticity_stiffness_results_h

#include "problems/elasticity/elastic_task.h"

namespace Kerf
{
  // What periodic cells and uniaxial tests report alike.

  /** A stiffness with the bounds of the sample, and nothing else. */
  template <int dim>
  EffectiveStiffness
  bounded_stiffness(const ElasticTask<dim> &task);

  /** Report the clusters that do not @p bear any load. Collective. */
  template <int dim>
  void
  report_loose_clusters(const ElasticTask<dim>  &task,
                        const std::vector<char> &bears);

  /**
   * Raise EffectiveStiffness::algebraic_error for the diagonal entry @p k,
   * whose solve has left this @p relative_error. Throw if too few digits are
   * left.
   */
  void
  add_algebraic_error(unsigned int        k,
                      double              relative_error,
                      EffectiveStiffness &stiffness);
} // namespace Kerf

#endif
