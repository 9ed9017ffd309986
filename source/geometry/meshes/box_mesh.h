#ifndef kerf_geometry_meshes_box_mesh_h
#define kerf_geometry_meshes_box_mesh_h

#include <kerf/geometry/meshes/background_mesh.h>

namespace Kerf
{
  /** The numbers of ranks along the axes that part a box among @p n_ranks with
   * the least surface, in which a cut across x has the given weight. */
  std::array<unsigned int, 3>
  rank_grid(const std::array<unsigned int, 3> &n_layers,
            unsigned int                       n_ranks,
            double                             cost_across_x);

  /** The positions of all vertex lines of a box along axis @p d. */
  std::vector<double>
  line_coordinates(const MeshParameters &parameters, unsigned int d);

  /** Some @p layers of a box's cells along each axis, and their neighbors, on
   * this rank alone. */
  BackgroundMesh<3>
  make_box_layers(const MeshParameters                        &parameters,
                  const std::array<std::set<unsigned int>, 3> &layers);
} // namespace Kerf

#endif
