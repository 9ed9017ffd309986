#ifndef kerf_solvers_rigid_motions_componentwise_h
#define kerf_solvers_rigid_motions_componentwise_h

#include <kerf/lac/preconditioner.h>
#include <kerf/solvers/krylov/coarse_spaces.h>

#include "lac/blocks/block_matrix.h"
#include "solvers/rigid_motions/node_cloud.h"

namespace Kerf
{
  /**
   * The preconditioner that @p solver selects, on a copy of a definite @p
   * matrix with scalar rows. It gets the transfers of the @p scalar_spaces for
   * each component, and the rigid motions of the @p nodes. The 'automatic' one
   * lowers the degree to 1, and solves directly there.
   *
   * @p is_constrained marks the owned unknowns with Dirichlet values.
   * Collective.
   */
  template <int dim>
  std::unique_ptr<Preconditioner>
  make_componentwise_preconditioner(const SolverParameters  &solver,
                                    const BlockMatrix<dim>  &matrix,
                                    const std::vector<char> &is_constrained,
                                    const NodeCloud<dim>    &nodes,
                                    const CoarseSpaces      &scalar_spaces);
} // namespace Kerf

#endif
