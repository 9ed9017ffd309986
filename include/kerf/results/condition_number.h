#ifndef kerf_results_condition_number_h
#define kerf_results_condition_number_h

#include <kerf/lac/preconditioner.h>

namespace Kerf
{
  /**
   * The ratio of the extreme eigenvalues of @p matrix without its constrained
   * rows and columns. ARPACK finds the largest of the matrix, and the largest
   * of its inverse, which is applied by CG with @p preconditioner. Collective.
   */
  double
  condition_number(const StencilMatrix     &matrix,
                   const std::vector<char> &is_constrained,
                   const Preconditioner    &preconditioner);
} // namespace Kerf

#endif
