#ifndef kerf_geometry_shapes_face_planes_h
#define kerf_geometry_shapes_face_planes_h

#include <map>

#include "geometry/shapes/surface_bodies.h"

namespace Kerf
{
  /** The box in which surfaces are used, and what is round-off there. */
  struct SurfaceDomain
  {
    /** The @p file_tolerance is the largest of the surfaces' own. */
    SurfaceDomain(const BoundingBox<3> &box, double file_tolerance);

    /**
     * Whether a facet with this @p extent reaches into the box. Facets on or
     * beyond a side are no interface, and only close the surface.
     */
    bool
    may_hold_interface(const BoundingBox<3> &extent) const;

    /** The nearest point that is clear of the facets on the sides. */
    Point<3>
    off_sides(const Point<3> &point) const;

    BoundingBox<3> box;
    double         tolerance;
  };

  /**
   * The flat faces that get a level set of their own, and their planes.
   *
   * Faces that lie in one plane but for round-off get the very same plane, also
   * if they belong to two bodies or materials. So no gap is left between parts
   * that share a face.
   */
  class FacePlanes
  {
  public:
    /** The cost of cutting a cell grows steeply with its planes. So where the
     * faces crowd cells of the given width, or number over @p max_faces, only
     * the large ones are taken. */
    FacePlanes(const std::vector<SurfaceBody> &bodies,
               const SurfaceDomain            &domain,
               double                          cell_width,
               std::size_t                     max_faces);

    /**
     * The plane number of facets of curved surfaces, and of faces that were not
     * taken.
     */
    static constexpr unsigned int no_plane = numbers::invalid_unsigned_int;

    /** For each facet of the @p shell, its entry of #planes. */
    std::vector<unsigned int>
    planes_of_facets(const SurfaceShell &shell) const;

    /**
     * The distinct planes, ordered by their largest face, the largest first.
     */
    std::vector<OrientedPlane> planes;

    std::map<const FlatFace *, unsigned int> plane_of_face;
  };
} // namespace Kerf

#endif
