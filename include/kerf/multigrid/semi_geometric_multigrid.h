#ifndef kerf_multigrid_semi_geometric_multigrid_h
#define kerf_multigrid_semi_geometric_multigrid_h

#include <kerf/discretization/enriched_space.h>
#include <kerf/multigrid/galerkin_multigrid.h>

namespace Kerf
{
  /** The multigrid of Kothari and Krause for @p matrix, which belongs to @p
   * space. Collective. */
  template <int dim>
  std::unique_ptr<GalerkinMultigrid>
  make_semi_geometric_multigrid(const StencilMatrix      &matrix,
                                const EnrichedSpace<dim> &space,
                                const std::vector<char>  &is_constrained,
                                const Parameters         &parameters);
} // namespace Kerf

#endif
