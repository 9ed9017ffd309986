#ifndef kerf_problems_elasticity_elastic_backend_h
#define kerf_problems_elasticity_elastic_backend_h

#include "problems/backend.h"

namespace Kerf
{
  /** Linear elasticity on the Discretization of the backend that the @p
   * parameters name. It keeps a copy of them. Collective. */
  std::unique_ptr<Backend>
  make_elastic_backend(const Parameters &parameters,
                       MPI_Comm          communicator,
                       Report           &report);
} // namespace Kerf

#endif
