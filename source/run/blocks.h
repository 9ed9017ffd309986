#ifndef kerf_run_blocks_h
#define kerf_run_blocks_h

#include <kerf/model/parameters.h>
#include <kerf/output/progress.h>
#include <kerf/results/result.h>

#include <mpi.h>

namespace Kerf
{
  /**
   * Solve each of the Parameters::n_blocks equal parts along each axis of a
   * scan, with the conditions, the backend and the cells of the whole. Enter
   * them into the @p result of the whole, and tell of their spread. A block
   * that fails gets a warning and no conductivity. Collective.
   */
  void
  solve_blocks(const Parameters &parameters,
               MPI_Comm          communicator,
               Progress         &progress,
               Result           &result);
} // namespace Kerf

#endif
