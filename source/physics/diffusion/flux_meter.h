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
  /** The fluxes between materials, from the functionals of the assembly.
   * <tt>difference(j, i)</tt> is u_j - u_i, by local indices of the space.
   */
  template <typename Function>
  std::map<std::pair<unsigned int, unsigned int>, Flux>
  measure_interfaces(const DofLayout       &space,
                     const AssembledSystem &system,
                     const Function        &difference)
  {
    // The terms of a patch are some tens of times the flux density.
    constexpr double scale_per_term = 0.01;

    struct Part
    {
      unsigned int from, to;
      Flux         flux;
    };
    std::vector<Part> parts;
    for (const auto &[materials, functional] : system.interface_fluxes)
      {
        long double sum       = functional.constant;
        double      magnitude = 0;
        for (std::size_t t = 0; t < functional.terms.size(); ++t)
          {
            const double term =
              functional.terms[t].value *
              difference(space.local_index(functional.terms[t].column),
                         space.local_index(functional.references[t]));
            sum += term;
            magnitude += std::abs(term);
          }
        parts.push_back(
          {materials.first,
           materials.second,
           {static_cast<double>(sum),
            static_cast<double>(std::abs(sum)) + scale_per_term * magnitude}});
      }

    std::map<std::pair<unsigned int, unsigned int>, Flux> fluxes;
    for (const auto &[from, to, part] :
         join_all(space.partition.communicator, parts))
      {
        Flux &flux = fluxes[{from, to}];
        flux.value += part.value;
        flux.scale += part.scale;
      }
    return fluxes;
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
