#ifndef kerf_backends_voxels_voxel_census_h
#define kerf_backends_voxels_voxel_census_h

#include "backends/voxels/voxel_medium.h"
#include "output/report.h"
#include "problems/backend.h"

namespace Kerf
{
  /** What counting the cells of a VoxelMedium tells. It is the same on all
   * ranks. */
  struct VoxelCensus
  {
    /** Collective. */
    VoxelCensus(const VoxelMedium &medium, MPI_Comm communicator);

    /**
     * The number of cells of each material: in all, and in the two kinds of
     * cluster of Connectivity.
     */
    std::vector<double> n_cells, n_connected, n_closed;

    /** The number of cells that conduct. */
    std::uint64_t n_conducting = 0;

    /**
     * The areas of the faces between materials, each weighted by its
     * VoxelMedium::share_of_interface(). See Report::interface_areas().
     */
    std::vector<double> areas;

    /** For each axis of the lattice: whether conducting cells join its ends
     * through their faces, or wind round it if it is periodic. */
    std::array<bool, 3> percolates = {{true, true, true}};
  };

  /** Report all of a @p census, for a backend whose cells it has counted. */
  Domain
  report_census(const VoxelMedium &medium,
                const VoxelCensus &census,
                Report            &report);

  /** Give each voxel of any image one material, and one cell. */
  void
  read_as_labels(GeometryParameters &parameters);

  /** Report the Connectivity of an image's voxels, for any other backend.
   * Collective. */
  void
  report_connectivity(const GeometryParameters &parameters,
                      MPI_Comm                  communicator,
                      Report                   &report);
} // namespace Kerf

#endif
