#include "solvers/semi_geometric/semi_geometric.h"

#include <kerf/solvers/krylov/preconditioning.h>

#include "solvers/krylov/lower_degree.h"

namespace Kerf
{
  namespace
  {
    /** The full projection is dense, and its Galerkin product takes cubic time.
     */
    constexpr GlobalIndex max_unknowns_for_l2 = 12000;

    /** nu_1 and nu_2 in the paper's experiments. */
    constexpr unsigned int paper_smoothing_steps = 3;

    /**
     * Non-nested coarse functions that barely reach a subdomain can be linearly
     * dependent. The diagonal of the coarsest level is raised by this share.
     */
    constexpr double non_nested_shift = 1e-13;

    class SemiGeometricMethod : public PreconditionerMethod
    {
    public:
      std::unique_ptr<Preconditioner>
      build(const ConstrainedSystem &system,
            const CoarseSpaces      &coarse_spaces,
            const SolverParameters  &parameters) const override
      {
        return make_semi_geometric_multigrid(system.matrix,
                                             system.dirichlet.is_constrained,
                                             coarse_spaces,
                                             parameters.multigrid);
      }
    };

    const Registration<SemiGeometricMethod>
      semi_geometric_registration("semi-geometric multigrid",
                                  "the paper's method.",
                                  PreconditionerType::semi_geometric_multigrid);
  } // namespace

  std::unique_ptr<GalerkinMultigrid>
  make_semi_geometric_multigrid(const StencilMatrix       &matrix,
                                const std::vector<char>   &is_constrained,
                                const CoarseSpaces        &coarse_spaces,
                                const MultigridParameters &parameters)
  {
    if (parameters.transfer == Projection::l2 &&
        matrix.m() > max_unknowns_for_l2)
      throw input_error("Multigrid/Transfer = l2 is dense, and limited to ",
                        max_unknowns_for_l2,
                        " unknowns, but this problem has ",
                        matrix.m(),
                        ". Use pseudo-l2, or a coarser mesh.");

    auto              multigrid   = std::make_unique<GalerkinMultigrid>(matrix);
    std::vector<char> constrained = is_constrained, band(constrained.size());
    lower_degree(coarse_spaces, parameters, constrained, band, *multigrid);
    const auto add_level = [&](const StencilMatrix &prolongation) {
      const StencilMatrix &level = multigrid->coarsest();
      const unsigned int   n_steps =
        parameters.smoothing_steps.value_or(paper_smoothing_steps);
      auto       sweeps  = std::make_unique<GaussSeidel>(level);
      const auto patches = &level == &matrix ?
                             coarse_spaces.linear_vertex_patches() :
                             std::nullopt;
      multigrid->coarsen(
        patches ? std::make_unique<LevelSmoother>(
                    std::move(sweeps),
                    std::make_unique<SchwarzRelaxation>(level, *patches),
                    n_steps) :
                  std::make_unique<LevelSmoother>(std::move(sweeps), n_steps),
        prolongation);
    };
    const bool is_nested =
      coarse_spaces.for_each_prolongation(constrained, parameters, add_level);
    multigrid->finish(parameters.w_cycle, is_nested ? 0 : non_nested_shift);
    return multigrid;
  }
} // namespace Kerf
