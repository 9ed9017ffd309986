#ifndef kerf_solvers_rigid_motions_coarsening_h
#define kerf_solvers_rigid_motions_coarsening_h

#include "lac/blocks/block_gauss_seidel.h"
#include "solvers/rigid_motions/node_cloud.h"

namespace Kerf
{
  // Both coarsenings follow the bonds. A coarse function that moved two stiff
  // particles at once could not move either alone, and CG would take six times
  // the steps.

  /** The nodes of a coarser level, and the transfer from there. */
  template <int dim, int m, int n>
  struct Coarsening
  {
    NodeCloud<dim>    nodes;
    BlockMatrix<m, n> prolongation;
  };

  /**
   * Trilinear interpolation from the NodeCloud::planes at this @p stride. A
   * coarse vertex has a node for each set of fine nodes round it that hold
   * together. Collective.
   */
  template <int dim>
  Coarsening<dim, 1, 1>
  coarsen_lattice(const NodeCloud<dim> &nodes,
                  const IndexPartition &partition,
                  unsigned int          stride);

  /**
   * Smoothed aggregation (Vanek, Mandel and Brezina, 1996). An aggregate has
   * its rigid motions as unknowns, which one step of Jacobi makes smooth. The
   * @p smoother has the diagonal of the @p matrix. Collective.
   */
  template <int dim, int size>
  Coarsening<dim, size, n_rigid_motions<dim>>
  aggregate_nodes(const NodeCloud<dim>         &nodes,
                  const BlockMatrix<size>      &matrix,
                  const BlockGaussSeidel<size> &smoother);
} // namespace Kerf

#endif
