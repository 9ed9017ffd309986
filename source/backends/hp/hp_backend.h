#ifndef kerf_backends_hp_hp_backend_h
#define kerf_backends_hp_hp_backend_h

#include "output/report.h"
#include "problems/backend.h"

namespace Kerf
{
  /**
   * Diffusion on an HpDiscretization, which it refines by its residuals. It
   * keeps a copy of @p parameters. Collective.
   */
  template <int dim>
  std::unique_ptr<AdaptiveBackend>
  make_hp_backend(const GeometryParameters &parameters,
                  MPI_Comm                  communicator,
                  Report                   &report);
} // namespace Kerf

#endif
