#ifndef kerf_base_connectivity_h
#define kerf_base_connectivity_h

#include <mpi.h>

#include <array>
#include <cstdint>
#include <map>
#include <set>
#include <tuple>
#include <vector>

namespace Kerf
{
  // Each rank finds the connected parts of its own share of a body, and gives
  // them names that no other rank uses. Junctions join the parts into clusters.

  /**
   * The part #from touches the part #to, or a periodic copy of #to that lies
   * some #periods away. This is no junction of materials.
   */
  struct Junction
  {
    bool
    operator<(const Junction &other) const
    {
      return std::tie(from, to, periods) <
             std::tie(other.from, other.to, other.periods);
    }

    std::uint64_t      from, to;
    std::array<int, 3> periods = {};
  };

  /** How far a cluster extends, as bits. The first six are the sides of a box
   * that it touches. */
  namespace Reach
  {
    using Bits = std::uint16_t;

    /** The cluster touches a material that is marked as outside the sample. */
    constexpr Bits outside = 1U << 6;

    constexpr Bits
    side(const unsigned int axis, const bool upper)
    {
      return 1U << (2 * axis + (upper ? 1 : 0));
    }

    constexpr Bits
    winding(const unsigned int axis)
    {
      return 1U << (7 + axis);
    }

    /**
     * Whether a cluster joins the two ends of an @p axis, or winds round it.
     */
    constexpr bool
    spans(const Bits bits, const unsigned int axis)
    {
      return (bits & winding(axis)) != 0 || (bits >> 2 * axis & 3) == 3;
    }
  } // namespace Reach

  /** The name in a Junction of the @p part that a @p rank has. */
  constexpr std::uint64_t
  part_name(const std::uint64_t rank, const unsigned int part)
  {
    return rank << 32U | part;
  }

  /**
   * The clusters into which the junctions of all ranks join their parts. Each
   * rank holds all the clusters, since few parts have a junction.
   */
  class JoinedParts
  {
  public:
    /** Collective. */
    JoinedParts(const std::set<Junction> &junctions, MPI_Comm communicator);

    /** The least name in the cluster of any @p part. */
    std::uint64_t
    first_of_cluster(std::uint64_t part) const;

    /** Give each of this rank's parts, which are named by part_name(), the
     * reach of its whole cluster. Collective. */
    void
    spread(std::vector<Reach::Bits> &reaches) const;

    /** The number of all clusters, and the cluster of each of this rank's
     * @p n_parts, which are named by part_name(). Collective. */
    std::pair<unsigned int, std::vector<unsigned int>>
    number_clusters(unsigned int n_parts) const;

    /** The periods by which a @p part must move to join the first part of its
     * cluster, along one of the paths between the two. */
    std::array<int, 3>
    periods_of(std::uint64_t part) const;

    /** The axes round which each cluster winds. */
    std::vector<Reach::Bits> windings;

    /** The periods by which closed paths lead a cluster into its own copies.
     * Each is a Junction from the first part of the cluster to itself. */
    std::set<Junction> loops;

  private:
    /** A part's cluster, and the period in which the search first met it. */
    struct Place
    {
      std::size_t        cluster;
      std::uint64_t      first_of_cluster;
      std::array<int, 3> periods;
    };

    const MPI_Comm                 communicator;
    std::map<std::uint64_t, Place> places;
  };

  /** For each axis, whether one of the @p reaches on any rank spans it.
   * Collective. */
  std::array<bool, 3>
  spanned_axes(const std::vector<Reach::Bits> &reaches, MPI_Comm communicator);
} // namespace Kerf

#endif
