#ifndef kerf_solvers_semi_geometric_semi_geometric_h
#define kerf_solvers_semi_geometric_semi_geometric_h

#include <kerf/solvers/krylov/coarse_spaces.h>
#include <kerf/solvers/multigrid/galerkin_multigrid.h>

namespace Kerf
{
  /**
   * The multigrid of Kothari and Krause for @p matrix, set up as in their
   * Algorithm 1, with symmetric Gauss-Seidel as its smoother. Collective.
   */
  std::unique_ptr<GalerkinMultigrid>
  make_semi_geometric_multigrid(const StencilMatrix       &matrix,
                                const std::vector<char>   &is_constrained,
                                const CoarseSpaces        &coarse_spaces,
                                const MultigridParameters &parameters);
} // namespace Kerf

#endif
