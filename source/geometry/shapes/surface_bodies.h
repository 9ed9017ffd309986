#ifndef kerf_geometry_shapes_surface_bodies_h
#define kerf_geometry_shapes_surface_bodies_h

#include <deal.II/numerics/rtree.h>

#include "geometry/shapes/flat_faces.h"

namespace Kerf
{
  /** A shell of a ClosedSurface, in the coordinates of the mesh. */
  struct SurfaceShell
  {
    /** The facets, which face away from what the shell encloses. */
    std::shared_ptr<const FacetTree> facets;
    std::vector<FlatFace>            flat_faces;
    double                           volume = 0;

    /** Whether the facets face inward in the file. */
    bool faces_inward = false;
  };

  /**
   * A body is what its first shell encloses, less what its other shells
   * enclose, which are its cavities.
   */
  using SurfaceBody = std::vector<const SurfaceShell *>;

  /**
   * The bodies of a closed surface, whose union is the material.
   *
   * A shell is a cavity if the smallest shell round it is the outer one of a
   * body, and faces the other way. Any other shell is the outer one of a body,
   * whichever way it faces: mirroring turns a body inside out.
   */
  class SurfaceBodies
  {
  public:
    /** The coordinates of the @p surface are multiplied by @p scale. @p file
     * names it in messages. */
    SurfaceBodies(const ClosedSurface &surface,
                  double               scale,
                  const std::string   &file);

    /** The #bodies point to the shells of this object. */
    SurfaceBodies(const SurfaceBodies &) = delete;

    /**
     * The #tolerance for the facets that meet a @p region. It is smaller if the
     * surface reaches far beyond the region, since the round-off of a
     * coordinate moves only the facets that face its axis.
     */
    double
    tolerance_in(const BoundingBox<3> &region) const;

    std::vector<SurfaceBody> bodies;
    BoundingBox<3>           box;

    /** Places that are no farther apart differ by the file's round-off. */
    const double tolerance;

    /** The sum over the bodies, which is the volume of their union unless they
     * #may_overlap. */
    double volume      = 0;
    bool   may_overlap = false;

    std::vector<std::string> notes, warnings;

  private:
    /** Fill #bodies, and tell of the shells that could be meant otherwise. */
    void
    nest_shells(const std::string &file);

    /** All shells, by descending volume. */
    std::vector<SurfaceShell> shells;
  };

  /** The union of some bodies, with its surface. Its functions are thread-safe.
   */
  class BodyUnion
  {
  public:
    /** Between bodies, gaps up to the @p tolerance are closed. */
    BodyUnion(std::vector<SurfaceBody> bodies, double tolerance);

    bool
    contains(const Point<3> &point) const;

    /**
     * Whether any facet meets @p region. If none does, all its points are
     * inside, or all outside.
     */
    bool
    has_facets_in(const BoundingBox<3> &region) const;

    const std::vector<SurfaceBody> bodies;

  private:
    bool
    some_body_contains(const Point<3> &point) const;

    const double tolerance;

    /** For each shell, the number of its body and its position there. */
    RTree<std::pair<BoundingBox<3>, std::pair<unsigned int, unsigned int>>>
      shell_boxes;
  };
} // namespace Kerf

#endif
