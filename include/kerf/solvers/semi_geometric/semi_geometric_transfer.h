#ifndef kerf_solvers_semi_geometric_semi_geometric_transfer_h
#define kerf_solvers_semi_geometric_semi_geometric_transfer_h

#include <kerf/solvers/semi_geometric/mortar_coupling.h>

namespace Kerf
{
  /**
   * Equation (17): the projection T = D^-1 B from @p coupling, with no regard
   * to Dirichlet values. Collective.
   */
  StencilMatrix
  projection_matrix(MortarCoupling coupling);

  /**
   * Constrain the coarse unknowns on the boundary that a constrained fine
   * unknown leans on, and return @p projection without the rows and columns of
   * all constrained unknowns. Collective.
   */
  template <int dim>
  StencilMatrix
  constrain_transfer(const StencilMatrix   &projection,
                     const LevelSpace<dim> &fine,
                     LevelSpace<dim>       &coarse);
} // namespace Kerf

#endif
