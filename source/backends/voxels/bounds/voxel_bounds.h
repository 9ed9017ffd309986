#ifndef kerf_backends_voxels_bounds_voxel_bounds_h
#define kerf_backends_voxels_bounds_voxel_bounds_h

#include <kerf/model/parameters.h>
#include <kerf/results/result.h>

#include <mpi.h>

namespace Kerf
{
  /** Whether the geometry is a labelled image alone, with coefficients that are
   * constant in each voxel, and constant resistances. */
  bool
  has_voxel_bounds(const GeometryParameters &parameters);

  /**
   * Give each axis of @p k its guaranteed bounds: from below by a flux without
   * divergence, and from above by a conforming potential. Where the user's
   * backend has already found one of them, it is kept. The error of @p k is
   * then the worst that they allow. Collective.
   */
  void
  add_voxel_bounds(const GeometryParameters &parameters,
                   MPI_Comm                  communicator,
                   EffectiveConductivity    &k);
} // namespace Kerf

#endif
