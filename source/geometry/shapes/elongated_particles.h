#ifndef kerf_geometry_shapes_elongated_particles_h
#define kerf_geometry_shapes_elongated_particles_h

#include <kerf/geometry/level_sets/level_set_collection.h>

namespace Kerf
{
  /** Add a level set for each fibre and ellipsoid of the material @p m, and for
   * each of their periodic images that comes near the domain. */
  template <int dim>
  void
  add_elongated_particles(const GeometryParameters &parameters,
                          unsigned int              m,
                          LevelSetCollection<dim>  &collection);
} // namespace Kerf

#endif
