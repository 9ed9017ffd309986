#ifndef kerf_run_shared_images_h
#define kerf_run_shared_images_h

#include <kerf/model/parameters.h>

#include <mpi.h>

#include <functional>

namespace Kerf
{
  /**
   * Let read_images_once() share images. Only Kerf's own main() calls this,
   * since a user's program may read the vectors of an Image directly.
   */
  void
  allow_shared_images();

  /**
   * Call @p read on each rank, as collectively() does. One rank of each machine
   * goes first. The others then find its images in their @p cache, with the
   * counts of their voxels and faces, and so need neither read the files nor
   * hold copies. Collective.
   */
  void
  read_images_once(MPI_Comm                     communicator,
                   InputCache                  &cache,
                   const std::function<void()> &read);
} // namespace Kerf

#endif
