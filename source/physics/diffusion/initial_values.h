#ifndef kerf_physics_diffusion_initial_values_h
#define kerf_physics_diffusion_initial_values_h

#include "physics/piece_values.h"
#include "problems/backend.h"

namespace Kerf
{
  /** See AssemblingBackend::fit_initial_values(). Collective. */
  template <int dim>
  InitialValues
  fit_initial_values(const PieceSpace<dim> &space, const FormParameters &form);
} // namespace Kerf

#endif
