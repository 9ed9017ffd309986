#include <kerf/solvers/graded/graded_multigrid.h>
#include <kerf/solvers/krylov/preconditioning.h>

#include "solvers/krylov/lower_degree.h"

namespace Kerf
{
  namespace
  {
    class GradedMethod : public PreconditionerMethod
    {
    public:
      std::unique_ptr<Preconditioner>
      build(const ConstrainedSystem &system,
            const CoarseSpaces      &coarse_spaces,
            const SolverParameters  &parameters) const override
      {
        auto multigrid = std::make_unique<GalerkinMultigrid>(system.matrix);
        std::vector<char> is_constrained = system.dirichlet.is_constrained,
                          band           = system.assembled().is_at_interface;
        lower_degree(coarse_spaces,
                     parameters.multigrid,
                     is_constrained,
                     band,
                     *multigrid);

        // Compared with the levels of higher degree, a second smoothing step at
        // degree 1 costs little.
        MultigridParameters linear_levels = parameters.multigrid;
        if (multigrid->n_levels() > 1 && !linear_levels.smoothing_steps)
          linear_levels.smoothing_steps = 2;
        add_graded_levels(coarse_spaces.bulk_lattice(is_constrained),
                          band,
                          coarse_spaces.dimension(),
                          linear_levels,
                          *multigrid,
                          coarse_spaces.joins_anisotropic_materials());
        return multigrid;
      }

      /**
       * If the user limits the levels, the last may be too large for
       * DenseElimination, which alone holds at any contrast. Only the V-cycle
       * is tested at extreme contrasts.
       */
      bool
      estimates_errors(const SolverParameters &parameters) const override
      {
        return !parameters.multigrid.n_levels && !parameters.multigrid.w_cycle;
      }
    };

    class AutomaticMethod : public GradedMethod
    {
    public:
      std::unique_ptr<Preconditioner>
      build(const ConstrainedSystem &system,
            const CoarseSpaces      &coarse_spaces,
            const SolverParameters  &parameters) const override
      {
        SolverParameters chosen = parameters;
        chosen.multigrid.w_cycle =
          parameters.multigrid.w_cycle || coarse_spaces.favors_w_cycle();
        return GradedMethod::build(system, coarse_spaces, chosen);
      }

      std::string
      title() const override
      {
        return "graded multigrid (automatic)";
      }
    };

    const Registration<GradedMethod> graded_registration(
      "graded multigrid",
      "geometric in the bulk, and algebraic at the interfaces.",
      PreconditionerType::graded_multigrid);
    const Registration<AutomaticMethod> automatic_registration(
      "automatic",
      "the fastest robust choice, which the output names.",
      PreconditionerType::automatic);
  } // namespace
} // namespace Kerf
