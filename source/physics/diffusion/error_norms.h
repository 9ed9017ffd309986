#ifndef kerf_physics_diffusion_error_norms_h
#define kerf_physics_diffusion_error_norms_h

#include <kerf/results/result.h>

#include "physics/piece_values.h"

namespace Kerf
{
  /**
   * Compare each piece with its own material's exact solution. @p solution is
   * ghosted. The energy norm of the error e is equation (6):
   *
   *     |grad e|^2 + sum_K (|[e]|^2 / h + h |{de/dn}|^2) on Gamma_K
   *
   * Collective.
   */
  template <int dim>
  ErrorNorms
  integrate_errors(const PieceSpace<dim>     &space,
                   const FormParameters      &form,
                   const std::vector<double> &solution);

  /** The integral of the exact solution times each shape function. Collective.
   */
  template <int dim>
  VectorType
  integrate_exact_moments(const PieceSpace<dim>  &space,
                          const MediumParameters &medium);
} // namespace Kerf

#endif
