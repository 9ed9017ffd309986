#ifndef kerf_base_connectivity_h
#define kerf_base_connectivity_h

#include <mpi.h>

#include <array>
#include <cstdint>
#include <set>
#include <tuple>
#include <vector>

namespace Kerf
{
  /** One connected part of a periodic cell touches the image of another that
   * lies some periods away. */
  struct Junction
  {
    bool
    operator<(const Junction &other) const
    {
      return std::tie(from, to, periods) <
             std::tie(other.from, other.to, other.periods);
    }

    std::uint64_t      from, to;
    std::array<int, 3> periods;
  };

  /** For each axis, whether a path through the @p junctions leads from a part
   * to one of its images along that axis. */
  std::array<bool, 3>
  find_windings(const std::vector<Junction> &junctions);

  /** How far a cluster extends, as bits. The first six are the sides of a box
   * that it touches. */
  namespace Reach
  {
    using Bits = std::uint16_t;

    /** The cluster touches what is no part of the sample. */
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

  /** Give each of this rank's parts the reach of the whole cluster into which
   * the @p junctions of all ranks join it. Collective. */
  void
  join_reaches(const std::set<Junction> &junctions,
               MPI_Comm                  communicator,
               std::vector<Reach::Bits> &reaches);
} // namespace Kerf

#endif
