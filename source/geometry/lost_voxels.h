#ifndef kerf_geometry_lost_voxels_h
#define kerf_geometry_lost_voxels_h

#include "geometry/exact_medium.h"

namespace Kerf
{
  /**
   * The features of a grey image that a mesh with wider cells than voxels
   * loses. A voxel is lost if no vertex of its own or a neighboring cell has
   * its material. The result holds the center of one lost voxel for each cell
   * that has any, and is the same on all ranks. Collective.
   */
  template <int dim>
  std::vector<Point<dim>>
  find_lost_voxels(const ExactMedium<dim> &medium, MPI_Comm communicator);
} // namespace Kerf

#endif
