#ifndef kerf_backends_backends_h
#define kerf_backends_backends_h

#include "output/report.h"
#include "problems/backend.h"

namespace Kerf
{
  // What depends on the kind of backend. The last two are collective.

  /** Whether the backend 'linear' will do without a matrix. */
  bool
  takes_lean_storage(const Parameters &parameters);

  /** Throw if the run would not fit into memory, as far as that shows without a
   * mesh. */
  void
  check_size(const Parameters &parameters, MPI_Comm communicator);

  template <int dim>
  std::unique_ptr<Backend>
  make_backend(const Parameters &parameters,
               MPI_Comm          communicator,
               Report           &report);
} // namespace Kerf

#endif
