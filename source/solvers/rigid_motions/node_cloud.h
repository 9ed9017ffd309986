#ifndef kerf_solvers_rigid_motions_node_cloud_h
#define kerf_solvers_rigid_motions_node_cloud_h

#include <kerf/base/ragged_array.h>

#include <deal.II/base/point.h>

#include "lac/blocks/block.h"

namespace Kerf
{
  /** The translations, and then the rotations. */
  template <int dim>
  constexpr int n_rigid_motions = dim == 2 ? 3 : 6;

  /**
   * The unknowns of a node in each rigid motion, by columns. The node lies at
   * @p arm from the centre of the rotations. It has displacements alone if its
   * @p size is dim, and else rotations too.
   */
  template <int dim, int size = dim>
  Block<size, n_rigid_motions<dim>>
  rigid_motions_at(const Tensor<1, dim> &arm)
  {
    Block<size, n_rigid_motions<dim>> motions;
    for (int r = 0; r < size; ++r)
      motions(r, r) = 1;
    for (int axis = dim == 2 ? 2 : 0; axis < 3; ++axis)
      {
        const int column = dim == 2 ? 2 : 3 + axis, a = (axis + 1) % 3,
                  b        = (axis + 2) % 3;
        motions(a, column) = -arm[b];
        motions(b, column) = arm[a];
      }
    return motions;
  }

  /** What the multigrid knows of the owned nodes of a level. */
  template <int dim>
  struct NodeCloud
  {
    /** Of periodic images, that on the lower sides. */
    std::vector<Point<dim>> positions;

    /**
     * Sets of nodes that a piece of material holds together. No bond crosses an
     * interface of high contrast, a periodic side or the seam between ranks.
     */
    RaggedArray<unsigned int> bonds;

    /** The period along each axis, or 0. */
    Tensor<1, dim> periods;

    /** About the size of the domain. Rotations are by the angle 1 over this, so
     * that they have the units of translations. */
    double length = 1;

    /** If the cells are the boxes of a lattice, its planes along each axis. */
    std::vector<std::vector<double>> planes = {};
  };
} // namespace Kerf

#endif
