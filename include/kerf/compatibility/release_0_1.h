#ifndef kerf_compatibility_release_0_1_h
#define kerf_compatibility_release_0_1_h

#include <kerf/backends/linear/assembly.h>
#include <kerf/backends/linear/dirichlet_values.h>
#include <kerf/backends/linear/vtu_output.h>
#include <kerf/results/conductivity.h>
#include <kerf/solvers/krylov/preconditioning.h>
#include <kerf/solvers/multigrid/galerkin_multigrid.h>

namespace Kerf
{
  // Functions of release 0.1 that Kerf itself no longer calls.

  /**
   * The flux out of each boundary, in the order of Parameters::boundaries. On
   * Dirichlet sides it is the reaction of the discrete equations, so the fluxes
   * balance the sources exactly. Collective.
   */
  template <int dim>
  std::vector<double>
  boundary_fluxes(const EnrichedSpace<dim> &space,
                  const FormParameters     &parameters,
                  const AssembledSystem    &system,
                  const VectorType         &solution);

  /** The flux from the earlier into the later material, for each pair that
   * touches. Collective. */
  template <int dim>
  std::map<std::pair<unsigned int, unsigned int>, double>
  interface_fluxes(const EnrichedSpace<dim>  &space,
                   const AssembledSystem     &system,
                   const std::vector<double> &ghosted_solution);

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
                        const MediumParameters        &parameters,
                        const std::vector<double>     &volumes);

  /** The preconditioner of the given type for @p system. Collective. */
  template <int dim>
  std::unique_ptr<Preconditioner>
  make_preconditioner(const SolverParameters   &solver,
                      const ConstrainedSystem  &system,
                      const EnrichedSpace<dim> &space,
                      const Parameters         &parameters);

  /** The multigrid of Kothari and Krause for @p matrix, which belongs to @p
   * space. Collective. */
  template <int dim>
  std::unique_ptr<GalerkinMultigrid>
  make_semi_geometric_multigrid(const StencilMatrix      &matrix,
                                const EnrichedSpace<dim> &space,
                                const std::vector<char>  &is_constrained,
                                const Parameters         &parameters);

  /** Write into the output directory of @p parameters. */
  template <int dim>
  std::string
  write_vtu(const EnrichedSpace<dim>       &space,
            const Parameters               &parameters,
            const std::vector<OutputField> &fields,
            const std::string              &stem)
  {
    return write_vtu(
      space, parameters, fields, parameters.output_directory, stem);
  }
} // namespace Kerf

#endif
