#ifndef kerf_voxels_voxel_census_h
#define kerf_voxels_voxel_census_h

#include "voxels/voxel_medium.h"

namespace Kerf
{
  /** What counting the cells of a VoxelMedium tells. It is the same on all
   * ranks. */
  struct VoxelCensus
  {
    /** Collective. */
    VoxelCensus(const VoxelMedium &medium, MPI_Comm communicator);

    /** Of each material. */
    std::vector<double> n_cells;

    /** For each axis of the lattice: whether conducting cells join its ends
     * through their faces, or wind round it if it is periodic. */
    std::array<bool, 3> percolates = {{true, true, true}};
  };
} // namespace Kerf

#endif
