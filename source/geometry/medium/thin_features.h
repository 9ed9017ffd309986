#ifndef kerf_geometry_medium_thin_features_h
#define kerf_geometry_medium_thin_features_h

#include <kerf/geometry/medium/material_layout.h>
#include <kerf/geometry/meshes/background_mesh.h>

namespace Kerf
{
  /** What a mesh loses of the shapes. */
  template <int dim>
  struct ThinFeatures
  {
    /** Points within the features, at least one in most of their cells. */
    std::vector<Point<dim>> places;

    /** One warning for each material with a thin feature. */
    std::vector<std::string> warnings;
  };

  /**
   * The sheets, tips and specks that a formula, a particle or a surface
   * describes and its interpolant loses, because they fit between the vertices.
   *
   * From each vertex near the zero set, a ray runs down the gradient. If the
   * level set changes its sign and changes it back within a cell, the feature
   * is too thin. Collective, and the same on all ranks.
   */
  template <int dim>
  ThinFeatures<dim>
  find_thin_features(const BackgroundMesh<dim> &mesh,
                     const MaterialLayout<dim> &layout,
                     const GeometryParameters  &parameters);

  /** A point in a thin feature of a material. */
  struct ThinPlace
  {
    unsigned int          material;
    bool                  is_formula;
    std::array<double, 3> place;
  };

  /** The first half of find_thin_features(), from this rank's vertices of a @p
   * mesh. */
  template <int dim>
  std::vector<ThinPlace>
  search_thin_places(const BackgroundMesh<dim> &mesh,
                     const MaterialLayout<dim> &layout);

  /** The second half, from the @p places that each rank has found. Collective.
   */
  template <int dim>
  ThinFeatures<dim>
  gather_thin_features(const std::vector<ThinPlace> &places,
                       const GeometryParameters     &parameters,
                       MPI_Comm                      communicator);
} // namespace Kerf

#endif
