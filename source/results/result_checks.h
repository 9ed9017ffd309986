#ifndef kerf_results_result_checks_h
#define kerf_results_result_checks_h

#include "results/measured_fluxes.h"
#include "solvers/krylov/refinement.h"

namespace Kerf
{
  /** The relative error that the solver may leave in a flux or a conductivity.
   */
  inline double
  result_accuracy(const SolverParameters &parameters)
  {
    // Results are promised six digits, and more would cost steps at high
    // contrast.
    constexpr double finest_accuracy = 1e-7;
    return std::max(parameters.tolerance, finest_accuracy);
  }

  /**
   * The tolerance of the checks of results. It exceeds result_accuracy(), since
   * the solver's error is only estimated.
   */
  inline double
  check_tolerance(const SolverParameters &parameters)
  {
    constexpr double margin = 30;
    return margin * result_accuracy(parameters);
  }

  /** The error of @p fluxes, as their distance from the @p better ones. */
  AlgebraicError
  flux_error(const Fluxes &fluxes, const Fluxes &better);

  /** What the sources of a problem add up to, outside its floating parts, which
   * balance their own. Collective. */
  Flux
  total_source(const ConstrainedSystem &system);

  /**
   * The difference between the flux out of the domain and the @p source, as a
   * share of all fluxes.
   */
  double
  flux_imbalance(const Fluxes &fluxes, const Flux &source);

  /** Throw if flux_imbalance() exceeds @p tolerance. */
  void
  check_flux_balance(const Fluxes &fluxes,
                     const Flux   &source,
                     double        tolerance);

  /**
   * Throw unless @p tensor, given by rows, is positive semi-definite and lies
   * within the Wiener bounds, up to the relative @p tolerance. The lower bound
   * holds only in @p perfect_contact.
   */
  void
  check_conductivity(const std::vector<double> &tensor,
                     const FormParameters      &parameters,
                     const std::vector<double> &volumes,
                     bool                       perfect_contact,
                     double                     tolerance);
} // namespace Kerf

#endif
