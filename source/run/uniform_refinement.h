#ifndef kerf_run_uniform_refinement_h
#define kerf_run_uniform_refinement_h

#include <kerf/analysis/result.h>
#include <kerf/parameters/parameters.h>

#include <functional>

namespace Kerf
{
  /**
   * Call <tt>run(n_halvings)</tt>, which sets the @p result, with ever finer
   * meshes until that has the accuracy. Throws if the cycles or the memory end
   * first.
   */
  void
  refine_uniformly(const AdaptivityParameters              &parameters,
                   Result                                  &result,
                   const std::function<void(unsigned int)> &run);
} // namespace Kerf

#endif
