#ifndef kerf_base_memory_h
#define kerf_base_memory_h

#include <kerf/base/config.h>

#include <mpi.h>

namespace Kerf
{
  /** The number of ranks that share this rank's memory. Collective. */
  unsigned int
  n_ranks_on_machine(MPI_Comm communicator);

  /** The bytes that one rank can use, given the machine, its limits and the
   * ranks that share it. The least over all ranks. Collective. */
  double
  memory_per_rank(MPI_Comm communicator);

  /**
   * Give free memory back to the system, and start a new measurement of the
   * peak. In a program that serves all blocks from the heap, as the main() of
   * Kerf does, up to @p bytes of the heap are then backed by huge pages.
   */
  void
  reset_heap(double bytes);

  /** Give the holes of the heap back to the system. They are too small for the
   * vectors that a solve allocates next. */
  void
  return_free_memory();

  /** The sum of the ranks' peak resident memory, in units of 2^20 bytes.
   * Collective. */
  double
  peak_memory_megabytes(MPI_Comm communicator);
} // namespace Kerf

#endif
