#ifndef kerf_formats_closed_surface_h
#define kerf_formats_closed_surface_h

#include <kerf/base/config.h>

#include <deal.II/base/bounding_box.h>

#include <string>
#include <vector>

namespace Kerf
{
  /**
   * Triangles that enclose a volume: each edge is passed as often one way as
   * the other. A point is inside if they wind round it at all. So shells that
   * overlap are united, and one that faces the other way within another is a
   * cavity.
   */
  struct ClosedSurface
  {
    /**
     * From three @p corners for each facet. Corners that differ by round-off
     * are joined, and facets that face another way than their neighbors are
     * turned. Throws if holes remain. @p file names it in messages.
     */
    ClosedSurface(const std::vector<std::array<double, 3>> &corners,
                  const std::string                        &file);

    using Facet = std::array<unsigned int, 3>;

    std::vector<Point<3>> vertices;
    std::vector<Facet>    facets;
    BoundingBox<3>        box;

    /** Where shells overlap, it counts each. */
    double volume = 0;

    std::vector<std::string> notes, warnings;
  };
} // namespace Kerf

#endif
