#ifndef kerf_geometry_medium_lost_features_h
#define kerf_geometry_medium_lost_features_h

#include "geometry/medium/exact_medium.h"

namespace Kerf
{
  /**
   * Samples the cells for features that show at no vertex: the voxels of a grey
   * image on a coarser mesh, and patterns of a formula that repeat with the
   * cells, which find_thin_features() cannot follow from a vertex.
   *
   * The result holds one point for each cell with such a feature, and is the
   * same on all ranks. Collective.
   */
  template <int dim>
  std::vector<Point<dim>>
  find_lost_features(const ExactMedium<dim> &medium, MPI_Comm communicator);
} // namespace Kerf

#endif
