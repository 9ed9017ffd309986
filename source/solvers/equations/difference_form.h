#ifndef kerf_solvers_equations_difference_form_h
#define kerf_solvers_equations_difference_form_h

#include <kerf/solvers/equations/constrained_system.h>

#include "lac/precise_vector.h"

namespace Kerf
{
  /**
   * The discrete equations, written as sum_j a_ij (u_j - u_i) plus Robin terms.
   * In this form a constant meets no round-off, however large it or the
   * coefficient is, so residuals and energies keep their digits.
   */
  namespace DifferenceForm
  {
    /** In a periodic cell problem, the axis along which the solution grows by
     * one period per period. Its vector holds the periodic part. */
    using GrowthAxis = std::optional<unsigned int>;

    /** f - A u in one owned row that has no periodic entries. With Dirichlet
     * values it is the flux out of the domain there. @p u has the ghosts of the
     * assembled matrix. */
    double
    row_residual(const AssembledSystem &system,
                 const GhostedVector   &u,
                 unsigned int           row);

    /** f - A u in all rows, for a @p system that has its whole matrix.
     * Collective. */
    void
    whole_residual(const AssembledSystem &system,
                   const GhostedVector   &u,
                   VectorType            &result);

    /** The right-hand side of @p system for the correction of @p solution.
     * The assembled matrix may be reduced by rows_at_constraints(). Collective.
     */
    VectorType
    residual(const ConstrainedSystem &system,
             const PreciseVector     &solution,
             GrowthAxis               axis);

    /**
     * a(u, v) without Robin terms: v . A u, plus the flux of u through the
     * periodic sides times the growth of v. For a solution u, A u is small but
     * for the reactions at Dirichlet values, so nothing large cancels.
     * Collective.
     */
    double
    energy(const AssembledSystem &system,
           const PreciseVector   &u,
           GrowthAxis             u_axis,
           const PreciseVector   &v,
           GrowthAxis             v_axis);
  } // namespace DifferenceForm
} // namespace Kerf

#endif
