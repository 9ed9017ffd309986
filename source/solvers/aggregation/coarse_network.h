#ifndef kerf_solvers_aggregation_coarse_network_h
#define kerf_solvers_aggregation_coarse_network_h

#include <kerf/lac/stencil_matrix.h>

#include "solvers/aggregation/brick.h"

namespace Kerf
{
  /**
   * A network whose nodes are aggregates of a finer one's. They lie in a
   * lattice of blocks, any number in each, and are numbered block by block.
   * Vectors hold the owned nodes, then those of the layers of blocks below and
   * above the brick, and last a spare entry for what belongs to no node.
   */
  template <typename Number>
  struct CoarseNetwork
  {
    using Vector = std::vector<Number>;

    /** A link is listed at both of its nodes. */
    struct Link
    {
      unsigned int node;
      Number       conductance;
    };

    unsigned int
    n_owned() const
    {
      return block_starts.back();
    }

    unsigned int
    spare() const
    {
      return n_owned() + n_ghosts[0] + n_ghosts[1];
    }

    unsigned int
    layer_start(const unsigned int layer) const
    {
      return block_starts[std::size_t(layer) * n_blocks[0] * n_blocks[1]];
    }

    /**
     * The first node and the number of nodes of the lowest layer (@p side 0) or
     * the highest (1).
     */
    std::array<unsigned int, 2>
    outer_layer(const unsigned int side) const
    {
      if (n_blocks[2] == 0)
        return {};
      const unsigned int layer = side * (n_blocks[2] - 1);
      return {
        {layer_start(layer), layer_start(layer + 1) - layer_start(layer)}};
    }

    LayerChunks
    chunks() const
    {
      return {n_blocks[2], n_owned()};
    }

    /** Copy to the ghost entries of @p values from their owners. Collective. */
    template <typename T>
    void
    update_ghosts(std::vector<T> &values) const
    {
      const auto own = [&](const unsigned int side) {
        return ArrayView<const T>(values.data() + outer_layer(side)[0],
                                  outer_layer(side)[1]);
      };
      T *const ghosts = values.data() + n_owned();
      brick->exchange<T>({{own(0), own(1)}},
                         {{{ghosts, n_ghosts[0]},
                           {ghosts + n_ghosts[0], n_ghosts[1]}}});
    }

    /** (A x)_i */
    Number
    outflow(const Number *const x, const unsigned int i) const
    {
      Number sum = ground[i] * x[i];
      for (unsigned int k = link_starts[i]; k < link_starts[i + 1]; ++k)
        sum += links[k].conductance * (x[i] - x[links[k].node]);
      return sum;
    }

    /** Gauss-Seidel, with the ghosts as they are. */
    void
    sweep(Vector &x, const Vector &b, bool backward) const;

    /** A, with one node of each floating part grounded. Collective. */
    StencilMatrix
    as_matrix() const;

    const Brick                *brick = nullptr;
    Brick::Size                 n_blocks{};
    std::vector<unsigned int>   block_starts = {0}, link_starts = {0};
    std::array<unsigned int, 2> n_ghosts{};
    std::vector<Link>           links;

    /** The conductance from each node to the ends of the driven axis. */
    Vector ground;

    /**
     * The conductance from each node to the ends of all axes, with an entry for
     * spare() too.
     */
    Vector to_sides;
  };
} // namespace Kerf

#endif
