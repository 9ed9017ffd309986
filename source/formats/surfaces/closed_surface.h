#ifndef kerf_formats_surfaces_closed_surface_h
#define kerf_formats_surfaces_closed_surface_h

#include <kerf/base/config.h>

#include <deal.II/base/bounding_box.h>

#include <array>
#include <string>
#include <vector>

namespace Kerf
{
  /**
   * Triangles that form closed shells: within a shell, each edge is passed as
   * often one way as the other. Shells may overlap, touch and lie within each
   * other. SurfaceBodies says what they enclose together.
   */
  struct ClosedSurface
  {
    /**
     * From three @p corners for each facet. Corners that differ by round-off
     * are joined, single inner walls are removed, and facets that face another
     * way than their neighbors are turned. Throws if holes remain. @p file
     * names it in messages.
     */
    ClosedSurface(const std::vector<std::array<double, 3>> &corners,
                  const std::string                        &file);

    using Facet = std::array<unsigned int, 3>;

    /** A connected, closed part of the surface. */
    struct Shell
    {
      /** The numbers of its facets, in ascending order. */
      std::vector<unsigned int> facets;

      /** The enclosed volume, which is negative if the facets face inward. */
      double volume = 0;
    };

    std::vector<Point<3>> vertices;
    std::vector<Facet>    facets;

    /** The three facets beside each facet, in its shell and in any order. */
    std::vector<std::array<unsigned int, 3>> neighbors;

    std::vector<Shell> shells;
    BoundingBox<3>     box;

    /** How far the file's few digits may have moved a vertex. */
    double round_off = 0;

    std::vector<std::string> notes;
  };
} // namespace Kerf

#endif
