#include "base/connectivity.h"

#include <kerf/base/communication.h>

#include <map>

namespace Kerf
{
  namespace
  {
    using Periods = std::array<int, 3>;

    /** The parts that some junctions join. */
    struct JoinedParts
    {
      explicit JoinedParts(const std::vector<Junction> &junctions);

      /** A part's cluster, and the period in which the search first met it. */
      struct Place
      {
        std::size_t cluster;
        Periods     periods;
      };
      std::map<std::uint64_t, Place> places;

      /** The windings of each cluster. */
      std::vector<Reach::Bits> reaches;
    };

    JoinedParts::JoinedParts(const std::vector<Junction> &junctions)
    {
      std::map<std::uint64_t, std::vector<std::pair<std::uint64_t, Periods>>>
        neighbors;
      for (const auto &[from, to, periods] : junctions)
        {
          neighbors[from].emplace_back(to, periods);
          neighbors[to].emplace_back(
            from, Periods{{-periods[0], -periods[1], -periods[2]}});
        }

      // A junction that disagrees with the places closes a winding path.
      for (const auto &start : neighbors)
        if (places.try_emplace(start.first, Place{reaches.size(), {}}).second)
          {
            Reach::Bits &reach = reaches.emplace_back();
            for (std::vector<std::uint64_t> open = {start.first};
                 !open.empty();)
              {
                const std::uint64_t part = open.back();
                open.pop_back();
                for (const auto &[other, periods] : neighbors.at(part))
                  {
                    Place place = places[part];
                    for (unsigned int d = 0; d < 3; ++d)
                      place.periods[d] += periods[d];
                    const auto [known, is_new] =
                      places.try_emplace(other, place);
                    if (is_new)
                      open.push_back(other);
                    for (unsigned int d = 0; d < 3; ++d)
                      reach |= known->second.periods[d] != place.periods[d] ?
                                 Reach::winding(d) :
                                 0;
                  }
              }
          }
    }
  } // namespace

  std::array<bool, 3>
  find_windings(const std::vector<Junction> &junctions)
  {
    std::array<bool, 3> winds{};
    for (const Reach::Bits reach : JoinedParts(junctions).reaches)
      for (unsigned int d = 0; d < 3; ++d)
        winds[d] = winds[d] || Reach::spans(reach, d);
    return winds;
  }

  void
  join_reaches(const std::set<Junction> &junctions,
               const MPI_Comm            communicator,
               std::vector<Reach::Bits> &reaches)
  {
    JoinedParts joined(
      join_all(communicator, std::vector(junctions.begin(), junctions.end())));
    const std::uint64_t first =
      part_name(Utilities::MPI::this_mpi_process(communicator), 0);
    const auto begin = joined.places.lower_bound(first),
               end   = joined.places.lower_bound(first + reaches.size());
    for (auto own = begin; own != end; ++own)
      joined.reaches[own->second.cluster] |= reaches[own->first - first];
    static_assert(std::is_same_v<Reach::Bits, unsigned short>);
    const int status = MPI_Allreduce(MPI_IN_PLACE,
                                     joined.reaches.data(),
                                     static_cast<int>(joined.reaches.size()),
                                     MPI_UNSIGNED_SHORT,
                                     MPI_BOR,
                                     communicator);
    AssertThrowMPI(status);
    for (auto own = begin; own != end; ++own)
      reaches[own->first - first] = joined.reaches[own->second.cluster];
  }
} // namespace Kerf
