#ifndef kerf_geometry_shapes_flat_faces_h
#define kerf_geometry_shapes_flat_faces_h

#include "formats/surfaces/closed_surface.h"
#include "geometry/shapes/facet_tree.h"

namespace Kerf
{
  /** A plane whose normal points to the side that counts as above. */
  struct OrientedPlane
  {
    /** The signed distance. The reversed() plane gives its exact negative. */
    double
    height(const Point<3> &point) const
    {
      return (point - origin) * normal;
    }

    OrientedPlane
    reversed() const
    {
      return {origin, -normal};
    }

    Point<3>     origin;
    Tensor<1, 3> normal;
  };

  /** Connected facets of a shell that lie in one plane. */
  struct FlatFace
  {
    OrientedPlane  plane;
    double         area = 0;
    BoundingBox<3> box;

    /** The facets, by their position in the shell. */
    std::vector<unsigned int> facets;
  };

  /**
   * The faces of a @p shell that are meant to be flat, as opposed to facets
   * which approximate a curved surface. Such a face either has sharp edges all
   * round, or is far larger than the facets of the fillets beside it.
   *
   * @p corners holds the shell's facets, in which lengths up to the
   * @p tolerance are round-off.
   */
  std::vector<FlatFace>
  find_flat_faces(const ClosedSurface             &surface,
                  const ClosedSurface::Shell      &shell,
                  const std::vector<FacetCorners> &corners,
                  double                           tolerance);
} // namespace Kerf

#endif
