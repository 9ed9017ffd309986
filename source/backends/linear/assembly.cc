#include <kerf/backends/linear/assembly.h>
#include <kerf/backends/linear/error_norms.h>

#include "backends/linear/linear_pieces.h"
#include "physics/diffusion/assembler.h"
#include "physics/diffusion/error_norms.h"

namespace Kerf
{
  template <int dim>
  AssembledSystem
  assemble_system(const EnrichedSpace<dim> &space,
                  const FormParameters     &parameters)
  {
    std::optional<BulkStencils<dim>> stencils;
    collectively(space.mesh.communicator,
                 [&]() { stencils.emplace(space, parameters); });
    return assemble_diffusion(pieces_of(space, parameters, &*stencils),
                              parameters,
                              SystemParts::all,
                              *stencils);
  }

  template <int dim>
  ErrorNorms
  compute_errors(const EnrichedSpace<dim>  &space,
                 const FormParameters      &parameters,
                 const std::vector<double> &solution)
  {
    return integrate_errors(pieces_of(space, parameters), parameters, solution);
  }

  template <int dim>
  VectorType
  exact_moments(const EnrichedSpace<dim> &space,
                const FormParameters     &parameters)
  {
    return integrate_exact_moments(pieces_of(space, parameters), parameters);
  }

  KERF_INSTANTIATE(assemble_system);
  KERF_INSTANTIATE(compute_errors);
  KERF_INSTANTIATE(exact_moments);
} // namespace Kerf
