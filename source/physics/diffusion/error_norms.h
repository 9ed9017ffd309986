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

  /** integrate_errors(), for a domain that comes in parts. */
  class ErrorSquares
  {
  public:
    /** Add this rank's cells of a @p space. */
    template <int dim>
    void
    add(const PieceSpace<dim>     &space,
        const FormParameters      &form,
        const std::vector<double> &solution);

    /** Collective. */
    ErrorNorms
    norms(MPI_Comm communicator) const;

  private:
    /** Of the error, of its gradient, and of its interface terms. */
    std::array<double, 3> squares{};
  };

  /** This rank's share of integrate_exact_moments(), by local indices. */
  template <int dim>
  std::vector<double>
  local_exact_moments(const PieceSpace<dim>  &space,
                      const MediumParameters &medium);

  /** The integral of the exact solution times each shape function. Collective.
   */
  template <int dim>
  VectorType
  integrate_exact_moments(const PieceSpace<dim>  &space,
                          const MediumParameters &medium);
} // namespace Kerf

#endif
