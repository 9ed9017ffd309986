#ifndef kerf_results_measured_fluxes_h
#define kerf_results_measured_fluxes_h

#include <kerf/base/config.h>

#include <map>
#include <vector>

namespace Kerf
{
  /** The integral of -alpha grad u . n over a surface. */
  struct Flux
  {
    double value = 0;

    /** The integral of the size of the flux density, against which an error of
     * #value counts. */
    double scale = 0;
  };

  /** All fluxes of one solution. */
  struct Fluxes
  {
    /** Out of the domain, in the order of Parameters::boundaries. */
    std::vector<Flux> boundaries;

    /** From the earlier into the later material, for each pair that touches. */
    std::map<std::pair<unsigned int, unsigned int>, Flux> interfaces;

    /** What leaves by Dirichlet values, Robin transfer and each VolumeTerm,
     * which the solution decides. */
    Flux exchanged;

    /** The part of #exchanged that each VolumeTerm takes within the domain. */
    Flux absorbed;
  };
} // namespace Kerf

#endif
