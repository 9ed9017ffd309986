#ifndef kerf_solvers_aggregation_coarse_network_h
#define kerf_solvers_aggregation_coarse_network_h

#include <kerf/lac/stencil_matrix.h>

#include "solvers/aggregation/brick.h"
#include "solvers/aggregation/layer_chunks.h"

namespace Kerf
{
  /**
   * A network whose nodes are aggregates of a finer one's. They lie in a
   * lattice of blocks, any number in each, and are numbered block by block.
   * Vectors hold the owned nodes, then the #ghosts, and last a spare entry for
   * what belongs to no node.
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

    /** With no nodes yet. */
    explicit CoarseNetwork(Brick blocks)
      : blocks(std::move(blocks))
    {
    }

    /** Set the #partition, once the #block_starts are complete. Collective. */
    void
    number_nodes();

    /** Find the #ghosts. Before, the #links name nodes by their numbers in the
     * #partition, and afterwards by their entries in a vector. Collective. */
    void
    localize_links();

    /** The number in the #partition of an entry of a vector. */
    GlobalIndex
    global_number(const unsigned int i) const
    {
      return i < n_owned() ? partition.first + i :
                             ghosts.indices[i - n_owned()];
    }

    unsigned int
    n_owned() const
    {
      return block_starts.back();
    }

    unsigned int
    spare() const
    {
      return n_owned() + ghosts.indices.size();
    }

    unsigned int
    layer_start(const unsigned int layer) const
    {
      return block_starts[std::size_t(layer) * blocks.owned[0] *
                          blocks.owned[1]];
    }

    LayerChunks
    chunks() const
    {
      return {blocks.owned[2],
              n_owned(),
              blocks.periodic[2] && blocks.n_bricks(2) == 1};
    }

    /** Copy to the ghost entries of @p values from their owners. Collective. */
    template <typename T>
    void
    update_ghosts(std::vector<T> &values) const
    {
      ghosts.import(values.data(), values.data() + n_owned());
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

    /** This rank's part of the lattice of blocks. */
    Brick blocks;

    std::vector<unsigned int> block_starts = {0}, link_starts = {0};
    std::vector<Link>         links;

    /** The nodes of all ranks, and those of other ranks that the #links reach.
     */
    IndexPartition partition;
    GhostIndices   ghosts;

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
