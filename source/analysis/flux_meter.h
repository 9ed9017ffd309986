#ifndef kerf_analysis_flux_meter_h
#define kerf_analysis_flux_meter_h

#include <kerf/discretization/constrained_system.h>

#include "lac/precise_vector.h"

namespace Kerf
{
  struct Flux
  {
    double value = 0;

    /** The integral of the size of the flux density, against which an error of
     * #value counts. */
    double scale = 0;
  };

  struct Fluxes
  {
    /** Out of the domain, in the order of Parameters::boundaries. */
    std::vector<Flux> boundaries;

    /** From the earlier into the later material, for each pair that touches. */
    std::map<std::pair<unsigned int, unsigned int>, Flux> interfaces;

    /** What leaves by Dirichlet values and Robin transfer, which the solution
     * decides. */
    Flux exchanged;
  };

  /**
   * Measures the fluxes of solutions, from their differences alone. On
   * Dirichlet sides the flux is the reaction of the discrete equations, so the
   * fluxes of a converged solution balance the sources exactly.
   */
  template <int dim>
  class FluxMeter
  {
  public:
    /** The matrix may be reduced by rows_at_constraints(). */
    FluxMeter(const EnrichedSpace<dim> &space,
              const Parameters         &parameters,
              const AssembledSystem    &system);

    /** For the solution @p high + @p low. Collective. */
    Fluxes
    measure(const VectorType &high, const VectorType &low) const;

  private:
    /** The part of a boundary face that belongs to one piece. */
    struct Face
    {
      unsigned int cell, face, piece, boundary;
    };

    /** The integrals of an owned shape function over one Dirichlet face: alone,
     * and times the outward flux of the solution. */
    struct Trace
    {
      unsigned int row, boundary;
      double       weight, flux;
    };

    void
    integrate_faces(const GhostedVector &u,
                    Fluxes              &fluxes,
                    std::vector<Trace>  &traces) const;

    const EnrichedSpace<dim> &space;
    const Parameters         &parameters;
    const AssembledSystem    &system;

    /** Of the ghost cells too, so that an owned unknown has all of its own. */
    std::vector<Face> faces;
  };
} // namespace Kerf

#endif
