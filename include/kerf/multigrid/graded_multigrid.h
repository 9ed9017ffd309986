#ifndef kerf_multigrid_graded_multigrid_h
#define kerf_multigrid_graded_multigrid_h

#include <kerf/input/parameters.h>
#include <kerf/multigrid/galerkin_multigrid.h>
#include <kerf/multigrid/graded_coarsening.h>

namespace Kerf
{
  /** The graded multigrid for @p matrix, whose finest level @p level describes.
   * Collective. */
  std::unique_ptr<GalerkinMultigrid>
  make_graded_multigrid(const StencilMatrix       &matrix,
                        GradedLevel                level,
                        const MultigridParameters &parameters);
} // namespace Kerf

#endif
