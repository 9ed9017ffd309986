#ifndef kerf_solvers_aggregation_network_merger_h
#define kerf_solvers_aggregation_network_merger_h

#include <optional>

#include "solvers/aggregation/coarse_network.h"

namespace Kerf
{
  /**
   * Moves a CoarseNetwork to fewer ranks. Two bricks along each axis become
   * one, which belongs to one of their ranks, the *leader*. The leaders
   * have a communicator of their own, and so the other ranks take no part in
   * coarser levels.
   *
   * All functions are collective among the ranks of the spread network.
   */
  template <typename Number>
  class NetworkMerger
  {
  public:
    using Vector = std::vector<Number>;

    /** A leader gets the @p merged network, which must not communicate once the
     * merger is gone.
     */
    NetworkMerger(const CoarseNetwork<Number>          &spread,
                  std::optional<CoarseNetwork<Number>> &merged);

    NetworkMerger(const NetworkMerger &) = delete;
    NetworkMerger &
    operator=(const NetworkMerger &) = delete;

    ~NetworkMerger();

    /** Copy the owned entries of a vector to the leader. The other ranks pass
     * no @p merged vector. */
    void
    gather(const Vector &spread, Vector *merged) const;

    /** The inverse of gather(). */
    template <typename T>
    void
    scatter(const std::vector<T> *merged, std::vector<T> &spread) const;

  private:
    const unsigned int n_owned;

    /** For a leader, the nodes of the ranks that it leads. */
    GhostIndices led;

    /** For each merged node, its place among the leader's own nodes and the
     * #led ones. */
    std::vector<unsigned int> origins;

    MPI_Comm leaders = MPI_COMM_NULL;
  };
} // namespace Kerf

#endif
