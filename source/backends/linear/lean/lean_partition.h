#ifndef kerf_backends_linear_lean_lean_partition_h
#define kerf_backends_linear_lean_lean_partition_h

#include <kerf/geometry/medium/material_layout.h>

#include "solvers/aggregation/brick.h"

namespace Kerf
{
  /** The number of bricks along each axis of a box. Each brick has cells, so a
   * tiny box may leave ranks without any. */
  Brick::Size
  count_bricks(const MeshParameters &mesh, unsigned int n_ranks);

  /** This rank's brick of the nodes of a box, if all cells cost the same. */
  Brick
  even_brick(const MeshParameters &mesh, MPI_Comm communicator);

  /**
   * This rank's brick, where the interfaces in a @p layout add to the cost of a
   * cell. The seams are planes through the whole box, and each axis is balanced
   * by itself. Collective.
   */
  Brick
  balanced_brick(const GeometryParameters &parameters,
                 const MaterialLayout<3>  &layout,
                 MPI_Comm                  communicator);
} // namespace Kerf

#endif
