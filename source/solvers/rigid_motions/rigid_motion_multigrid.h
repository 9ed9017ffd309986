#ifndef kerf_solvers_rigid_motions_rigid_motion_multigrid_h
#define kerf_solvers_rigid_motions_rigid_motion_multigrid_h

#include <kerf/lac/preconditioner.h>
#include <kerf/model/solver_parameters.h>

#include "lac/blocks/node_vector.h"
#include "solvers/rigid_motions/node_cloud.h"

namespace Kerf
{
  /**
   * A multigrid for elasticity, whose coarse spaces hold the rigid motions of
   * each connected piece of each material. See coarsening.h. The rows that are
   * marked in @p is_at_interface get more smoothing. On a lattice, the first
   * coarse cells are @p stride cells wide. Each cycle overwrites the @p
   * workspace, which has the nodes and ghosts of the matrix. Collective.
   */
  template <int dim>
  std::unique_ptr<Preconditioner>
  make_rigid_motion_multigrid(const BlockMatrix<dim>    &matrix,
                              const NodeCloud<dim>      &nodes,
                              const std::vector<char>   &is_at_interface,
                              const MultigridParameters &parameters,
                              unsigned int               stride,
                              NodeVector                &workspace);
} // namespace Kerf

#endif
