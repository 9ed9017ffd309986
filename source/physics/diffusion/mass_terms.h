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

  /** Add the integral of c times each shape function of a @p space to the @p
   * masses, in which its unknowns have the positions @p targets. */
  void
  add_lumped_masses(const PieceSpace<3>             &space,
                    const FormParameters            &form,
                    const std::vector<unsigned int> &targets,
                    std::vector<double>             &masses);
} // namespace Kerf

#endif
