#ifndef kerf_problems_estimates_error_estimate_h
#define kerf_problems_estimates_error_estimate_h

#include "output/report.h"
#include "problems/estimates/comparisons.h"

namespace Kerf
{
  /**
   * Give the conductivity in @p report its estimated error, unless the backend
   * has done so, and show it. It comes from the first of these that applies:
   *
   * - the guaranteed bounds, if has_voxel_bounds();
   * - for other labelled images, the distance between the results of finite
   *   volumes and of the backend 'linear';
   * - runs of the backend 'linear' on other meshes. See MeshSeries.
   *
   * An error that cannot be estimated is unknown, with a warning.
   * @p thin_places are those of the run's Domain. Collective.
   */
  void
  estimate_conductivity_error(const Parameters            &parameters,
                              const std::vector<Position> &thin_places,
                              MPI_Comm                     communicator,
                              const TrialSolver           &solve,
                              Report                      &report);
} // namespace Kerf

#endif
