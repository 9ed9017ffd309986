#ifndef kerf_shapes_surface_distance_h
#define kerf_shapes_surface_distance_h

#include <kerf/base/config.h>

#include <deal.II/base/array_view.h>

#include <memory>
#include <optional>

#include "formats/closed_surface.h"

namespace Kerf
{
  /**
   * The signed distance from a closed surface within a domain, by CGAL's trees
   * of boxes. Its functions are thread-safe.
   *
   * Facets on or beyond a side of the domain are no interface. They only close
   * the surface, and have no part in the distance.
   */
  class SurfaceDistance
  {
  public:
    /** The coordinates of the @p surface are multiplied by @p scale. */
    SurfaceDistance(const ClosedSurface  &surface,
                    double                scale,
                    const BoundingBox<3> &domain);

    ~SurfaceDistance();

    /** -1 inside, 1 outside, and 0 on the surface. This is exact, and fast for
     * points that follow each other in space. */
    void
    find_signs(const ArrayView<const Point<3>> &points,
               const ArrayView<double>         &signs) const;

    double
    signed_distance(const Point<3> &point) const;

    /** All points inside lie in it. */
    BoundingBox<3> box;

  private:
    struct Trees;

    /** Moved off the sides of the domain, if facets lie there. */
    Point<3>
    off_sides(const Point<3> &point) const;

    std::unique_ptr<const Trees>  trees;
    std::optional<BoundingBox<3>> inner_domain;
  };
} // namespace Kerf

#endif
