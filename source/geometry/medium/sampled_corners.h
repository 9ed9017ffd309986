#ifndef kerf_geometry_medium_sampled_corners_h
#define kerf_geometry_medium_sampled_corners_h

#include "geometry/medium/pinches.h"

namespace Kerf
{
  /**
   * The corners in which good conductors meet where no two level sets cross: at
   * the jumps of a coefficient's formula, and at the saddles of a grey image.
   *
   * A vertex is suspect if the conductivity rises and falls twice among the
   * cells round it. Ever smaller circles then close in on the corner. Labelled
   * images are left out, and so are grey ones on large meshes. Collective.
   */
  template <int dim>
  std::vector<Pinch>
  find_sampled_corners(const ExactMedium<dim> &medium, MPI_Comm communicator);
} // namespace Kerf

#endif
