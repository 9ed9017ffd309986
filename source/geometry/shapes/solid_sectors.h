#ifndef kerf_geometry_shapes_solid_sectors_h
#define kerf_geometry_shapes_solid_sectors_h

#include "geometry/shapes/face_planes.h"

namespace Kerf
{
  /** The curved surface of a #solid within one SolidSector. */
  struct CurvedWall
  {
    /**
     * The facets of the wall. They face out of the #solid, and none is buried
     * in it.
     */
    std::shared_ptr<const FacetTree> facets;
    std::shared_ptr<const BodyUnion> solid;

    /** Whether the material lies outside the #solid. */
    bool is_cavity = false;
  };

  /**
   * A convex part of the domain, below all of its #planes. The material fills
   * what is behind all of its #walls, or all of it if there are none.
   */
  struct SolidSector
  {
    std::vector<OrientedPlane> planes;
    std::vector<CurvedWall>    walls;
    BoundingBox<3>             box;
    unsigned int               material = 0;
  };

  /**
   * Describe the @p bodies, which have the ascending @p materials, as a union
   * of sectors. Each body is divided along the planes of its flat faces, by a
   * binary space partition. Thus its edges become intersections of smooth level
   * sets, which stay sharp on any mesh.
   *
   * Bodies that share a curved face are divided as one solid, in which that
   * face is buried. Two level sets for the face could leave a gap. If the
   * bodies have two materials, the later one gets the whole solid, of which the
   * earlier one claims its part first.
   */
  std::vector<SolidSector>
  divide_into_sectors(const std::vector<SurfaceBody>  &bodies,
                      const std::vector<unsigned int> &materials,
                      const FacePlanes                &faces,
                      const SurfaceDomain             &domain);
} // namespace Kerf

#endif
