#ifndef kerf_backends_linear_linear_backend_h
#define kerf_backends_linear_linear_backend_h

#include "output/report.h"
#include "problems/backend.h"

namespace Kerf
{
  /**
   * Diffusion on a LinearDiscretization. It keeps a copy of @p parameters.
   * Collective.
   */
  template <int dim>
  std::unique_ptr<Backend>
  make_linear_backend(const GeometryParameters &parameters,
                      MPI_Comm                  communicator,
                      Report                   &report);
} // namespace Kerf

#endif
