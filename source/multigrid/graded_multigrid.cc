#include <kerf/multigrid/graded_multigrid.h>
#include <kerf/multigrid/smoothers.h>
#include <kerf/multigrid/strong_couplings.h>

namespace Kerf
{
  std::unique_ptr<GalerkinMultigrid>
  make_graded_multigrid(const StencilMatrix       &matrix,
                        GradedLevel                level,
                        const MultigridParameters &parameters)
  {
    auto              multigrid   = std::make_unique<GalerkinMultigrid>(matrix);
    const GlobalIndex direct_size = parameters.n_levels ? 10 : env("DS", 500);
    while (multigrid->coarsest().m() > direct_size &&
           multigrid->n_levels() < parameters.n_levels.value_or(40))
      {
        const StencilMatrix &fine = multigrid->coarsest();
        auto                 smoother =
          std::make_unique<BandSmoother>(fine,
                                         parameters.smoothing_steps.value_or(1),
                                         level.band,
                                         multigrid->n_levels() == 1 ?
                                           env("BS", 2) :
                                           env("BC", 2));
        StencilMatrix prolongation =
          coarsen_graded(fine, level, multigrid->n_levels() <= env("KB", 0));
        multigrid->coarsen(std::move(smoother), std::move(prolongation));
      }
    multigrid->finish(parameters.w_cycle, 0);
    return multigrid;
  }
} // namespace Kerf
