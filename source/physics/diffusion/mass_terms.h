#ifndef kerf_physics_diffusion_mass_terms_h
#define kerf_physics_diffusion_mass_terms_h

#include "physics/piece_values.h"
#include "problems/backend.h"

namespace Kerf
{
  /** See AssemblingBackend::assemble_mass(). Collective. */
  template <int dim>
  AssembledSystem
  assemble_mass(const PieceSpace<dim> &space,
                const FormParameters  &form,
                MassWeight             weight);
} // namespace Kerf

#endif
