#ifndef kerf_analysis_fluxes_h
#define kerf_analysis_fluxes_h

#include <kerf/discretization/assembly.h>

namespace Kerf
{
  /**
   * The flux out of each boundary, in the order of Parameters::boundaries. On
   * Dirichlet sides it is the reaction of the discrete equations, so the fluxes
   * balance the sources exactly. Collective.
   */
  template <int dim>
  std::vector<double>
  boundary_fluxes(const EnrichedSpace<dim> &space,
                  const Parameters         &parameters,
                  const AssembledSystem    &system,
                  const VectorType         &solution);

  /** The flux from the earlier into the later material, for each pair that
   * touches. Collective. */
  template <int dim>
  std::map<std::pair<unsigned int, unsigned int>, double>
  interface_fluxes(const EnrichedSpace<dim>  &space,
                   const AssembledSystem     &system,
                   const std::vector<double> &ghosted_solution);
} // namespace Kerf

#endif
