#ifndef kerf_run_error_estimate_h
#define kerf_run_error_estimate_h

#include <kerf/parameters/parameters.h>

#include "output/report.h"

namespace Kerf
{
  /**
   * Give the conductivity in @p report its estimated error, by whichever of
   * these the @p parameters allow:
   *
   * - the bounds of a labelled image;
   * - for other labelled images, the distance from finite volumes, which err
   * the other way;
   * - the trend over two more meshes.
   *
   * @p solve makes the runs for the last two. If none works, that is a warning.
   * Collective.
   */
  void
  estimate_conductivity_error(
    const Parameters                                &parameters,
    MPI_Comm                                         communicator,
    const std::function<Result(const Parameters &)> &solve,
    Report                                          &report);
} // namespace Kerf

#endif
