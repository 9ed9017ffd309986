#ifndef kerf_backends_linear_lean_lean_backend_h
#define kerf_backends_linear_lean_lean_backend_h

#include "problems/backend.h"

namespace Kerf
{
  /** The backend 'linear' in its lean storage. There must be no
   * obstacle_for_lean_storage(). Collective. */
  std::unique_ptr<MatrixFreeBackend>
  make_lean_backend(const Parameters &parameters,
                    MPI_Comm          communicator,
                    Report           &report);
} // namespace Kerf

#endif
