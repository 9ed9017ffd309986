#ifndef kerf_analysis_effective_conductivity_h
#define kerf_analysis_effective_conductivity_h

#include <kerf/discretization/constrained_system.h>

namespace Kerf
{
  /** The boundaries of @p parameters, with the value 1 on the lower side of @p
   * axis and 0 on the upper. */
  std::vector<BoundaryParameters>
  unit_difference(const Parameters &parameters, unsigned int axis);

  /** Whether any connected part of the domain has both Dirichlet values of
   * unit_difference(). Collective. */
  bool
  percolates(const ConnectedComponents &components,
             const DirichletValues     &dirichlet);

  /**
   * a(u, u). Conductivities are computed from energies, whose error is the
   * square of the solver's. Collective.
   */
  double
  energy(const AssembledSystem &system, const VectorType &solution);

  /** The tensor by rows, given the periodic solutions for the period loads.
   * Collective. */
  std::vector<double>
  periodic_conductivity(const AssembledSystem         &system,
                        const std::vector<VectorType> &solutions,
                        const Parameters              &parameters,
                        const std::vector<double>     &volumes);

  /** The harmonic and arithmetic means along @p axis, if all coefficients are
   * constant. */
  std::optional<std::array<double, 2>>
  wiener_bounds(const Parameters          &parameters,
                const std::vector<double> &volumes,
                unsigned int               axis);

  /** The tortuosity factor for a given effective conductivity, if exactly one
   * material conducts. */
  std::optional<double>
  tortuosity(const Parameters          &parameters,
             const std::vector<double> &volumes,
             unsigned int               axis,
             double                     conductivity);
} // namespace Kerf

#endif
