#ifndef kerf_formats_surfaces_inner_walls_h
#define kerf_formats_surfaces_inner_walls_h

#include "formats/surfaces/half_edges.h"

namespace Kerf
{
  /**
   * Mesh generators write the wall between two volumes once, so that three
   * facets meet at its rim. Wherever an odd number meet, remove the connected
   * facets that have an enclosed space on both sides.
   *
   * The @p sides are the sorted_sides() of the @p surface. Returns the number
   * of removed facets.
   */
  std::size_t
  remove_inner_walls(const std::vector<HalfEdge> &sides,
                     ClosedSurface               &surface);
} // namespace Kerf

#endif
