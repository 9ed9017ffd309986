#ifndef kerf_backends_finite_volumes_finite_volume_backend_h
#define kerf_backends_finite_volumes_finite_volume_backend_h

#include "base/memory_check.h"
#include "problems/backend.h"

namespace Kerf
{
  /**
   * The backend 'finite volumes': one unknown in each cell of a box, which has
   * the material at its centre. Collective.
   */
  std::unique_ptr<MatrixFreeBackend>
  make_finite_volume_backend(const Parameters &parameters,
                             MPI_Comm          communicator,
                             Report           &report);

  /** What finite volumes need, at the given size of a number. */
  Demand
  finite_volume_demand(const GeometryParameters &parameters,
                       MPI_Comm                  communicator,
                       std::size_t bytes_per_number = sizeof(float),
                       bool        keeps_fields     = false);
} // namespace Kerf

#endif
