#ifndef kerf_voxels_voxel_bounds_h
#define kerf_voxels_voxel_bounds_h

#include <kerf/analysis/result.h>
#include <kerf/parameters/parameters.h>

#include <mpi.h>

namespace Kerf
{
  /** Whether the geometry is a labelled image alone, with constant diagonal
   * coefficients in perfect contact. */
  bool
  has_voxel_bounds(const GeometryParameters &parameters);

  /**
   * Give each axis of @p k its guaranteed bounds: finite volumes from below,
   * and Q1 from above. Where the user's backend has already found one of them,
   * it is kept. The error of @p k is then the worst that they allow.
   * Collective.
   */
  void
  add_voxel_bounds(const GeometryParameters &parameters,
                   MPI_Comm                  communicator,
                   EffectiveConductivity    &k);
} // namespace Kerf

#endif
