#include "analysis/winding.h"

#include <map>

namespace Kerf
{
  std::array<bool, 3>
  find_windings(const std::vector<Junction> &junctions)
  {
    using Periods = std::array<int, 3>;
    std::map<std::uint64_t, std::vector<std::pair<std::uint64_t, Periods>>>
      neighbors;
    for (const auto &[from, to, periods] : junctions)
      {
        neighbors[from].emplace_back(to, periods);
        neighbors[to].emplace_back(
          from, Periods{{-periods[0], -periods[1], -periods[2]}});
      }

    // Lay each part into the period in which a search first meets it. A
    // junction that disagrees with those places closes a winding path.
    std::map<std::uint64_t, Periods> places;
    std::array<bool, 3>              winds = {{false, false, false}};
    for (const auto &start : neighbors)
      if (places.try_emplace(start.first).second)
        for (std::vector<std::uint64_t> open = {start.first}; !open.empty();)
          {
            const std::uint64_t part = open.back();
            open.pop_back();
            for (const auto &[other, periods] : neighbors.at(part))
              {
                Periods place = places[part];
                for (unsigned int d = 0; d < 3; ++d)
                  place[d] += periods[d];
                const auto [known, is_new] = places.try_emplace(other, place);
                if (is_new)
                  open.push_back(other);
                for (unsigned int d = 0; d < 3; ++d)
                  winds[d] = winds[d] || known->second[d] != place[d];
              }
          }
    return winds;
  }
} // namespace Kerf
