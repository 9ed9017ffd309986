#ifndef kerf_physics_diffusion_flux_meter_h
#define kerf_physics_diffusion_flux_meter_h

#include <kerf/base/communication.h>
#include <kerf/model/parameters.h>
#include <kerf/solvers/equations/assembled_system.h>

#include "lac/precise_vector.h"
#include "physics/piece_values.h"
#include "results/measured_fluxes.h"

namespace Kerf
{
  /** The index in FormParameters::boundaries of the boundary with this @p id.
   */
  inline unsigned int
  boundary_index(const FormParameters &parameters, const unsigned int id)
  {
    return &boundary_with_id(parameters, id) - parameters.boundaries.data();
  }

  /** Add what a Robin @p term takes to the @p fluxes, given the solution's @p
   * excess over the ambient value. */
  inline void
  add_robin_flux(const FormParameters &parameters,
                 const RobinTerm      &term,
                 const double          excess,
                 Fluxes               &fluxes)
  {
    const double value = term.conductance * excess;
    if (term.boundary_id != RobinTerm::in_volume)
      return fluxes.add_exchange(boundary_index(parameters, term.boundary_id),
                                 value);
    fluxes.exchanged.value += value;
    fluxes.absorbed.add(value);
  }

  /** Sums the terms of the flux between two materials. */
  struct InterfaceSum
  {
    void
    add(const double term)
    {
      sum += term;
      magnitude += std::abs(term);
    }

    Flux
    total() const
    {
      // The terms of a patch are some tens of times the flux density.
      constexpr double scale_per_term = 0.01;
      return {static_cast<double>(sum),
              static_cast<double>(std::abs(sum)) + scale_per_term * magnitude};
    }

    long double sum       = 0;
    double      magnitude = 0;
  };

  /** This rank's share of the fluxes between materials, from the functionals of
   * the assembly. <tt>difference(j, i)</tt> is u_j - u_i, by local indices of
   * the space.
   */
  template <typename Function>
  void
  measure_interfaces(const DofLayout       &space,
                     const AssembledSystem &system,
                     const Function        &difference,
                     Fluxes                &fluxes)
  {
    for (const auto &[materials, functional] : system.interface_fluxes)
      {
        InterfaceSum flux{functional.constant};
        for (std::size_t t = 0; t < functional.terms.size(); ++t)
          flux.add(functional.terms[t].value *
                   difference(space.local_index(functional.terms[t].column),
                              space.local_index(functional.references[t])));
        fluxes.interfaces[materials] = flux.total();
      }
  }

  /**
   * Measures the fluxes of solutions, from their differences alone. On
   * Dirichlet sides the flux is the reaction of the discrete equations, so the
   * fluxes of a converged solution balance the sources exactly.
   */
  template <int dim>
  class FluxMeter
  {
  public:
    /** Refers to the @p parameters and the @p system, whose matrix may be
     * reduced by rows_at_constraints(). */
    FluxMeter(const PieceSpace<dim> &pieces,
              const FormParameters  &parameters,
              const AssembledSystem &system);

    /** The fluxes of the solution @p high + @p low. Collective. */
    Fluxes
    measure(const VectorType &high, const VectorType &low) const;

  private:
    /**
     * The integrals over one Dirichlet face of |phi| and of phi times the
     * solution's outward flux, for an owned shape function phi.
     */
    struct Trace
    {
      unsigned int row, boundary;
      double       weight, flux;
    };

    /**
     * Add the prescribed fluxes and the scales, and list the @p traces on
     * Dirichlet faces.
     */
    void
    integrate_faces(const GhostedVector &u,
                    Fluxes              &fluxes,
                    std::vector<Trace>  &traces) const;

    const PieceSpace<dim>  pieces;
    const DofLayout       &space;
    const FormParameters  &parameters;
    const AssembledSystem &system;

    /**
     * The faces that are not insulated. Those of ghost cells are included, so
     * that an owned unknown meets all its faces.
     */
    std::vector<BoundaryFace> faces;
  };
} // namespace Kerf

#endif
