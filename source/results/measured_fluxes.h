#ifndef kerf_results_measured_fluxes_h
#define kerf_results_measured_fluxes_h

#include <kerf/base/config.h>

#include <mpi.h>

#include <cmath>
#include <map>
#include <vector>

namespace Kerf
{
  /** The integral of -alpha grad u . n over a surface. */
  struct Flux
  {
    void
    add(const double part)
    {
      value += part;
      scale += std::abs(part);
    }

    double value = 0;

    /** The integral of the size of the flux density, against which an error of
     * #value counts. */
    double scale = 0;
  };

  /** All fluxes of one solution. */
  struct Fluxes
  {
    /** Add a @p part of the flux through a @p boundary that the solution
     * decides. */
    void
    add_exchange(const unsigned int boundary, const double part)
    {
      boundaries[boundary].add(part);
      exchanged.add(part);
    }

    /** Turn each rank's share into the total. Collective. */
    void
    sum_over_ranks(MPI_Comm communicator);

    /** Multiply all values and scales. */
    void
    operator*=(double factor);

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
