#ifndef kerf_problems_estimates_stiffness_error_h
#define kerf_problems_estimates_stiffness_error_h

#include "output/report.h"
#include "problems/estimates/comparisons.h"

namespace Kerf
{
  /**
   * Give the effective stiffness in the @p report its error from other meshes,
   * or say why that is unknown. Compare estimate_conductivity_error().
   * Collective.
   */
  void
  estimate_stiffness_error(const Parameters            &parameters,
                           const std::vector<Position> &thin_places,
                           MPI_Comm                     communicator,
                           const TrialSolver           &solve,
                           Report                      &report);
} // namespace Kerf

#endif
