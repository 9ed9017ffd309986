#ifndef kerf_lac_blocks_node_vector_h
#define kerf_lac_blocks_node_vector_h

#include "lac/blocks/block_matrix.h"

namespace Kerf
{
  /** The partition of the unknowns, if each of some @p nodes has @p width of
   * them in succession. Collective. */
  inline IndexPartition
  unknowns_of(const IndexPartition &nodes, const unsigned int width)
  {
    return {nodes.n_owned * width, nodes.communicator};
  }

  /** A number of values for each owned node, and then for each ghost. */
  class NodeVector
  {
  public:
    NodeVector() = default;

    /** A zero vector with @p width values per node. Collective. */
    NodeVector(const IndexPartition &nodes,
               const GhostIndices   &ghost_nodes,
               const unsigned int    width)
      : width(width)
      , n_owned(std::size_t(nodes.n_owned) * width)
      , values(n_owned + ghost_nodes.indices.size() * width + register_padding)
    {
      std::vector<GlobalIndex> indices;
      for (const GlobalIndex node : ghost_nodes.indices)
        for (unsigned int c = 0; c < width; ++c)
          indices.push_back(node * width + c);
      ghosts = GhostIndices(unknowns_of(nodes, width), indices);
    }

    /** The values of a @p node, by its local number. */
    double *
    operator[](const std::size_t node)
    {
      return &values[node * width];
    }

    const double *
    operator[](const std::size_t node) const
    {
      return &values[node * width];
    }

    void
    set_zero()
    {
      std::fill(values.begin(), values.end(), 0);
    }

    /** Fetch the values of the ghosts. Collective. */
    void
    update_ghosts()
    {
      ghosts.import(values.data(), values.data() + n_owned);
    }

    /** Take the @p owned values, and fetch those of the ghosts. Collective. */
    void
    assign(const double *const owned)
    {
      std::copy_n(owned, n_owned, values.begin());
      update_ghosts();
    }

    /** Add the values of the ghosts to their owners'. Collective. */
    void
    compress()
    {
      std::vector<double> foreign(values.data() + n_owned,
                                  values.data() + n_owned +
                                    ghosts.indices.size());
      ghosts.add_to_owners(foreign, values.data());
    }

    void
    copy_owned_to(double *const owned) const
    {
      std::copy_n(values.begin(), n_owned, owned);
    }

  private:
    std::size_t         width = 0, n_owned = 0;
    std::vector<double> values;
    GhostIndices        ghosts;
  };
} // namespace Kerf

#endif
