#ifndef kerf_solvers_semi_geometric_mesh_hierarchy_h
#define kerf_solvers_semi_geometric_mesh_hierarchy_h

#include <kerf/lac/stencil_matrix.h>
#include <kerf/solvers/semi_geometric/level_space.h>

namespace Kerf
{
  /** One background mesh of the hierarchy of section 3.1. */
  struct CoarseMesh
  {
    MeshParameters parameters;

    /** Whether the next finer mesh is a refinement of this one. */
    bool is_nested;
  };

  /**
   * The meshes below the @p finest, from fine to coarse: its own refinements,
   * the user's files and boxes, and then halved boxes. Each covers the @p
   * domain.
   */
  template <int dim>
  std::vector<CoarseMesh>
  list_coarse_meshes(const MeshParameters      &finest,
                     const BoundingBox<dim>    &domain,
                     const MultigridParameters &multigrid);

  /** Whether CoarseMesh::is_nested holds for all @p meshes. */
  bool
  are_nested(const ArrayView<const CoarseMesh> &meshes);

  /**
   * The first line of the loop of Algorithm 1: call @p visit with the
   * prolongation (17) from each of @p meshes to the level above it. Unless all
   * are nested, @p fine needs its tiles. Collective.
   */
  template <int dim>
  void
  for_each_prolongation(
    LevelSpace<dim>                                   fine,
    const std::vector<CoarseMesh>                    &meshes,
    Projection                                        projection,
    const std::function<void(const StencilMatrix &)> &visit);
} // namespace Kerf

#endif
