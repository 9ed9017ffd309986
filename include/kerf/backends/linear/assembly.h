#ifndef kerf_backends_linear_assembly_h
#define kerf_backends_linear_assembly_h

#include <kerf/backends/linear/enriched_space.h>
#include <kerf/solvers/equations/assembled_system.h>

namespace Kerf
{
  /**
   * The matrix of the form (3), with the terms of the Nitsche variant and of
   * Robin boundaries, and the load (4). Collective.
   */
  template <int dim>
  AssembledSystem
  assemble_system(const EnrichedSpace<dim> &space,
                  const FormParameters     &parameters);

  /**
   * The value at a vertex, for all axes d, of the function g_d of
   * AssembledSystem::period_loads.
   */
  template <int dim>
  Tensor<1, dim>
  period_offset(const BackgroundMesh<dim> &mesh, const unsigned int vertex)
  {
    return mesh.vertices[vertex] - mesh.vertices[mesh.node(vertex)];
  }

} // namespace Kerf

#endif
