#ifndef kerf_backends_linear_problem_size_h
#define kerf_backends_linear_problem_size_h

#include <kerf/model/parameters.h>

#include <mpi.h>

namespace Kerf
{
  /** Throw, with an estimate, if the mesh cannot fit into memory or into the
   * index types. Returns that estimate, in bytes of all ranks. The cut cells
   * and the materials' @p volumes sharpen it, once they are known. Collective.
   */
  double
  check_problem_size(const GeometryParameters  &parameters,
                     MPI_Comm                   communicator,
                     double                     n_cut_cells = 0,
                     const std::vector<double> &volumes     = {});
} // namespace Kerf

#endif
