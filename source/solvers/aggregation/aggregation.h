#ifndef kerf_solvers_aggregation_aggregation_h
#define kerf_solvers_aggregation_aggregation_h

#include "solvers/aggregation/coarse_network.h"
#include "solvers/aggregation/lattice_network.h"

namespace Kerf
{
  /** How the nodes of a block are joined into aggregates. */
  enum class Joining
  {
    /** Along each link that is strong for both its nodes. */
    by_strength,

    /**
     * Two parts are joined only if the smoother damps the difference between
     * them. That takes longer, and saves up to a third of the steps to ten
     * digits in a labelled image.
     */
    by_quality
  };

  /** 1 for each axis along which two blocks become one, and else 0. */
  using Halvings = std::array<unsigned int, 3>;

  /** The blocks that the @p halvings make of a brick. No block crosses a seam.
   */
  Brick
  halve(const Brick &fine, const Halvings &halvings);

  /**
   * The Galerkin network of piecewise constant functions, without its ground.
   * An aggregate is a strongly connected part of a block, so that neither two
   * pores nor a good and a poor conductor must share a value.
   *
   * @p aggregates is set to the coarse node of each fine one. A fine node
   * without links, or of another rank, gets CoarseNetwork::spare(). Collective.
   */
  template <typename Number>
  CoarseNetwork<Number>
  aggregate(const LatticeNetwork<Number> &fine,
            const Halvings               &halvings,
            std::vector<unsigned int>    &aggregates);

  template <typename Number>
  CoarseNetwork<Number>
  aggregate(const CoarseNetwork<Number> &fine,
            const Halvings              &halvings,
            Joining                      joining,
            std::vector<unsigned int>   &aggregates);
} // namespace Kerf

#endif
