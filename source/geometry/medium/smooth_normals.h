#ifndef kerf_geometry_medium_smooth_normals_h
#define kerf_geometry_medium_smooth_normals_h

#include <kerf/geometry/medium/material_layout.h>

namespace Kerf
{
  /** The normals of the true interfaces, which do not kink as those of a mesh's
   * flat facets do. */
  template <int dim>
  class SmoothNormals
  {
  public:
    /** Refers to the @p parameters. */
    SmoothNormals(const GeometryParameters &parameters,
                  const BoundingBox<dim>   &domain)
      : layout(parameters, domain)
      , domain(domain)
    {
    }

    /**
     * The normal of the level set that passes nearest to a @p point of a facet,
     * in a cell of this @p diameter. It is the @p facet_normal if no level set
     * explains the facet, as on the faces of labelled voxels.
     */
    Tensor<1, dim>
    at(const Point<dim>     &point,
       const Tensor<1, dim> &facet_normal,
       double                diameter) const;

  private:
    const MaterialLayout<dim> layout;
    const BoundingBox<dim>    domain;
  };
} // namespace Kerf

#endif
