#ifndef kerf_analysis_result_checks_h
#define kerf_analysis_result_checks_h

#include "analysis/flux_meter.h"
#include "solver/refinement.h"

namespace Kerf
{
  /** The error of @p fluxes, as their distance from the @p better ones. */
  AlgebraicError
  flux_error(const Fluxes &fluxes, const Fluxes &better);

  /** Throw unless what leaves the domain equals its sources, to within the
   * relative @p tolerance. Collective. */
  void
  check_flux_balance(const ConstrainedSystem &system,
                     const Fluxes            &fluxes,
                     double                   tolerance);

  /**
   * Throw unless @p tensor, given by rows, is positive semi-definite and lies
   * within the Wiener bounds, up to the relative @p tolerance. The lower bound
   * holds only in @p perfect_contact.
   */
  void
  check_conductivity(const std::vector<double> &tensor,
                     const Parameters          &parameters,
                     const std::vector<double> &volumes,
                     bool                       perfect_contact,
                     double                     tolerance);
} // namespace Kerf

#endif
