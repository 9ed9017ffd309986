#ifndef kerf_solvers_krylov_lower_degree_h
#define kerf_solvers_krylov_lower_degree_h

#include <kerf/solvers/krylov/coarse_spaces.h>
#include <kerf/solvers/multigrid/galerkin_multigrid.h>

#include "solvers/multigrid/strip_relaxation.h"

namespace Kerf
{
  /**
   * Add the levels down to degree 1 to @p multigrid, with Schwarz smoothing on
   * the vertex patches and the strips between two sweeps of Gauss-Seidel. See
   * CoarseSpaces::for_each_higher_degree() for the marks. Collective.
   */
  inline void
  lower_degree(const CoarseSpaces        &coarse_spaces,
               const MultigridParameters &parameters,
               std::vector<char>         &is_constrained,
               std::vector<char>         &is_at_interface,
               GalerkinMultigrid         &multigrid)
  {
    coarse_spaces.for_each_higher_degree(
      is_constrained, is_at_interface, [&](const HigherDegreeLevel &level) {
        const StencilMatrix &matrix = multigrid.coarsest();

        // In 3D, a sweep over the long rows of the patches costs more than it
        // gains.
        std::vector<char> skip(matrix.range.n_owned);
        for (const GlobalIndex dof : level.vertex_patches.entries)
          if (coarse_spaces.dimension() == 3 && matrix.range.is_owned(dof))
            skip[dof - matrix.range.first] = 1;
        auto outer = std::make_unique<GaussSeidel>(matrix, skip);
        auto inner = std::make_unique<StripRelaxation>(matrix,
                                                       level.vertex_patches,
                                                       level.strips);
        multigrid.coarsen(std::make_unique<LevelSmoother>(
                            std::move(outer),
                            std::move(inner),
                            parameters.smoothing_steps.value_or(1)),
                          level.prolongation);
      });
  }
} // namespace Kerf

#endif
