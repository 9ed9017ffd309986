#ifndef kerf_geometry_thin_features_h
#define kerf_geometry_thin_features_h

#include <kerf/geometry/background_mesh.h>
#include <kerf/geometry/material_layout.h>

namespace Kerf
{
  /**
   * Warnings of sheets and specks that a smooth level set describes and its
   * interpolant loses, because they fit between the vertices.
   *
   * From each vertex near the zero set, a ray runs down the gradient. If the
   * level set changes its sign and changes it back within a cell, the feature
   * is too thin. Collective.
   */
  template <int dim>
  std::vector<std::string>
  find_thin_features(const BackgroundMesh<dim> &mesh,
                     const MaterialLayout<dim> &layout,
                     const GeometryParameters  &parameters);
} // namespace Kerf

#endif
