#ifndef kerf_results_conductivity_h
#define kerf_results_conductivity_h

#include <kerf/model/parameters.h>
#include <kerf/results/result.h>
#include <kerf/solvers/equations/constrained_system.h>

namespace Kerf
{
  /** The boundaries of @p parameters, with the value 1 on the lower side of @p
   * axis and 0 on the upper. */
  std::vector<BoundaryParameters>
  unit_difference(const FormParameters &parameters, unsigned int axis);

  /** Whether any connected part of the domain has both Dirichlet values of
   * unit_difference(). Collective. */
  bool
  percolates(const ConnectedComponents &components,
             const DirichletValues     &dirichlet);

  /**
   * The harmonic and arithmetic means along @p axis, if all coefficients are
   * constant. With the volume fractions v_i:
   *
   *     1 / sum_i (v_i / alpha_i)  <=  k  <=  sum_i v_i alpha_i
   */
  std::optional<std::array<double, 2>>
  wiener_bounds(const MediumParameters    &parameters,
                const std::vector<double> &volumes,
                unsigned int               axis);

  /**
   * The tortuosity factor v alpha / k for a given effective conductivity k, if
   * exactly one material conducts.
   */
  std::optional<double>
  tortuosity(const MediumParameters    &parameters,
             const std::vector<double> &volumes,
             unsigned int               axis,
             double                     conductivity);

  /** The sum of the materials' @p volumes, without those that are no part of
   * the sample. */
  double
  sample_volume(const MediumParameters    &parameters,
                const std::vector<double> &volumes);

  /** A @p tensor, given by rows, with its bounds. Unless it is periodic, only
   * its diagonal counts. */
  EffectiveConductivity
  describe_conductivity(const std::vector<double> &tensor,
                        const FormParameters      &parameters,
                        const std::vector<double> &volumes);
} // namespace Kerf

#endif
