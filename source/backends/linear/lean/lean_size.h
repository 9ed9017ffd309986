#ifndef kerf_backends_linear_lean_lean_size_h
#define kerf_backends_linear_lean_lean_size_h

#include <kerf/model/parameters.h>

#include <mpi.h>

namespace Kerf
{
  /** The bytes that all ranks need for the lean storage. Throws if they have
   * fewer. Collective. */
  double
  check_lean_size(const Parameters &parameters, MPI_Comm communicator);
} // namespace Kerf

#endif
