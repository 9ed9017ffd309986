#ifndef kerf_backends_linear_lean_lean_system_h
#define kerf_backends_linear_lean_lean_system_h

#include <kerf/lac/connected_components.h>

#include "backends/linear/lean/operator/lean_loads.h"
#include "solvers/equations/floating_parts.h"

namespace Kerf
{
  /** A solution in lean storage with 32 digits, as in a PreciseVector. Both
   * parts have their ghosts. */
  struct LeanSolution
  {
    /** Move the leading digits of #low to #high. */
    void
    normalize();

    std::vector<double> high, low;
  };

  /**
   * The equations of a boundary value problem in lean storage. It is the
   * counterpart of ConstrainedSystem and FluxMeter. All functions are
   * collective.
   */
  class LeanSystem
  {
  public:
    /** Refers to the @p parameters and the @p form. */
    LeanSystem(const GeometryParameters &parameters,
               const LeanOperator       &form,
               LeanLoads               &&assembled);

    /** Throw if a floating part has no steady state. Call this once at most. */
    void
    check_balance();

    /** The Dirichlet values, and zero elsewhere. */
    LeanSolution
    first_guess() const;

    /** f - A u, from differences. In the rows with Dirichlet values, it is the
     * reaction. */
    void
    compute_residual(const LeanSolution  &u,
                     std::vector<double> &residual) const;

    /** Remove from a @p residual what no correction can: the reactions, and the
     * imbalance of floating parts. */
    void
    constrain(std::vector<double> &residual) const;

    /** The fluxes of @p high + @p low, which has the @p residual of
     * compute_residual(). */
    Fluxes
    measure_fluxes(const std::vector<double> &high,
                   const std::vector<double> &low,
                   const std::vector<double> &residual) const;

    /** See Kerf::total_source(). */
    Flux
    total_source() const;

    /** See Kerf::level_undriven_parts(). */
    void
    level_undriven_parts(LeanSolution &u) const;

    /** Shift each floating part of @p u to the mean of a function with these @p
     * moments, or to zero mean if they are empty. */
    void
    match_means(LeanSolution &u, const std::vector<double> &moments) const;

    unsigned int
    n_floating() const
    {
      return floating.size();
    }

    const LeanOperator &form;
    LeanLoads           loads;

    /** The last component holds the entries that are no unknowns. */
    const ConnectedComponents components;

  private:
    class Differences;

    /** 1 for each entry of a vector that cannot float. */
    std::vector<std::uint8_t>
    find_supports() const;

    /** Add the scales of the sides, and the fluxes at their Dirichlet values.
     */
    void
    measure_sides(const Differences         &u,
                  const std::vector<double> &residual,
                  Fluxes                    &fluxes) const;

    void
    measure_interfaces(const Differences &u, Fluxes &fluxes) const;

    const GeometryParameters &parameters;
    const FloatingParts       floating;
  };
} // namespace Kerf

#endif
