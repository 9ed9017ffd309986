#include "base/connectivity.h"

#include <kerf/base/communication.h>

#include <algorithm>

namespace Kerf
{
  JoinedParts::JoinedParts(const std::set<Junction> &junctions,
                           const MPI_Comm            communicator)
    : communicator(communicator)
  {
    using Periods = std::array<int, 3>;
    std::map<std::uint64_t, std::vector<std::pair<std::uint64_t, Periods>>>
      neighbors;
    for (const auto &[from, to, periods] :
         join_all(communicator,
                  std::vector(junctions.begin(), junctions.end())))
      {
        neighbors[from].emplace_back(to, periods);
        neighbors[to].emplace_back(
          from, Periods{{-periods[0], -periods[1], -periods[2]}});
      }

    // Search each cluster, and note the period in which each part is first met.
    // Meeting a part again in another period closes a path that winds round the
    // box.
    for (const auto &[first, unused] : neighbors)
      if (places.try_emplace(first, Place{windings.size(), first, {}}).second)
        {
          Reach::Bits &reach = windings.emplace_back();
          for (std::vector<std::uint64_t> open = {first}; !open.empty();)
            {
              const std::uint64_t part = open.back();
              open.pop_back();
              for (const auto &[other, periods] : neighbors.at(part))
                {
                  Place place = places[part];
                  for (unsigned int d = 0; d < 3; ++d)
                    place.periods[d] += periods[d];
                  const auto [known, is_new] = places.try_emplace(other, place);
                  if (is_new)
                    open.push_back(other);
                  if (known->second.periods == place.periods)
                    continue;
                  Junction loop{first, first};
                  for (unsigned int d = 0; d < 3; ++d)
                    if (loop.periods[d] =
                          place.periods[d] - known->second.periods[d];
                        loop.periods[d] != 0)
                      reach |= Reach::winding(d);
                  loops.insert(loop);
                }
            }
        }
  }

  std::uint64_t
  JoinedParts::first_of_cluster(const std::uint64_t part) const
  {
    const auto place = places.find(part);
    return place == places.end() ? part : place->second.first_of_cluster;
  }

  std::array<int, 3>
  JoinedParts::periods_of(const std::uint64_t part) const
  {
    const auto place = places.find(part);
    return place == places.end() ? std::array<int, 3>{} : place->second.periods;
  }

  std::pair<unsigned int, std::vector<unsigned int>>
  JoinedParts::number_clusters(const unsigned int n_parts) const
  {
    // A part that is the first of its cluster opens a number.
    std::map<std::uint64_t, unsigned int> numbers;
    const std::vector<unsigned int>       by_rank =
      Utilities::MPI::all_gather(communicator, n_parts);
    std::vector<unsigned int> of_own_part;
    for (unsigned int rank = 0; rank < by_rank.size(); ++rank)
      for (unsigned int part = 0; part < by_rank[rank]; ++part)
        {
          const unsigned int number =
            numbers
              .try_emplace(first_of_cluster(part_name(rank, part)),
                           numbers.size())
              .first->second;
          if (rank == Utilities::MPI::this_mpi_process(communicator))
            of_own_part.push_back(number);
        }
    return {numbers.size(), of_own_part};
  }

  void
  JoinedParts::spread(std::vector<Reach::Bits> &reaches) const
  {
    const std::uint64_t first =
      part_name(Utilities::MPI::this_mpi_process(communicator), 0);
    const auto begin = places.lower_bound(first),
               end   = places.lower_bound(first + reaches.size());
    std::vector<Reach::Bits> of_clusters = windings;
    for (auto own = begin; own != end; ++own)
      of_clusters[own->second.cluster] |= reaches[own->first - first];
    static_assert(std::is_same_v<Reach::Bits, unsigned short>);
    const int status = MPI_Allreduce(MPI_IN_PLACE,
                                     of_clusters.data(),
                                     static_cast<int>(of_clusters.size()),
                                     MPI_UNSIGNED_SHORT,
                                     MPI_BOR,
                                     communicator);
    AssertThrowMPI(status);
    for (auto own = begin; own != end; ++own)
      reaches[own->first - first] = of_clusters[own->second.cluster];
  }

  std::array<bool, 3>
  spanned_axes(const std::vector<Reach::Bits> &reaches,
               const MPI_Comm                  communicator)
  {
    std::array<bool, 3> is_spanned{};
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        const auto spans = [axis](const Reach::Bits reach) {
          return Reach::spans(reach, axis);
        };
        is_spanned[axis] =
          on_any_rank(communicator,
                      std::any_of(reaches.begin(), reaches.end(), spans));
      }
    return is_spanned;
  }
} // namespace Kerf
