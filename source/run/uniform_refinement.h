#ifndef kerf_run_uniform_refinement_h
#define kerf_run_uniform_refinement_h

#include <kerf/model/parameters.h>
#include <kerf/results/result.h>

#include <mpi.h>

#include <functional>

namespace Kerf
{
  /**
   * Call <tt>run(n_halvings)</tt>, which sets the @p result, with ever finer
   * meshes until the result has the accuracy. Throws if the cycles or the
   * memory run out first, or as soon as the errors show that the memory will.
   * Collective.
   */
  void
  refine_uniformly(const Parameters                        &parameters,
                   MPI_Comm                                 communicator,
                   Result                                  &result,
                   const std::function<void(unsigned int)> &run);
} // namespace Kerf

#endif
