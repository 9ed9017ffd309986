#include "results/block_statistics.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace Kerf
{
  std::vector<BlockStatistics>
  block_statistics(const std::vector<BlockConductivity> &blocks)
  {
    std::vector<BlockStatistics> list;
    for (unsigned int d = 0; !blocks.empty() && d < blocks[0].k.size(); ++d)
      {
        std::vector<double> values;
        for (const BlockConductivity &block : blocks)
          if (!std::isnan(block.k[d]))
            values.push_back(block.k[d]);
        const unsigned int n = values.size();
        if (n < 2)
          continue;
        const double mean =
          std::accumulate(values.begin(), values.end(), 0.) / n;
        double squares = 0;
        for (const double value : values)
          squares += mean > 0 ? std::pow(value / mean - 1, 2) : 0;
        list.push_back({d,
                        n,
                        static_cast<unsigned int>(
                          std::count(values.begin(), values.end(), 0.)),
                        *std::min_element(values.begin(), values.end()),
                        *std::max_element(values.begin(), values.end()),
                        mean,
                        std::sqrt(squares / (n - 1))});
      }
    return list;
  }

  std::optional<double>
  worst_spread(const std::vector<BlockConductivity> &blocks,
               const EffectiveConductivity          &whole)
  {
    std::optional<double> worst;
    for (const BlockStatistics &along : block_statistics(blocks))
      {
        if (along.mean == 0 && whole.axes.at(along.axis).value > 0)
          return {};
        worst = std::max(worst.value_or(0), along.spread);
      }
    return worst;
  }
} // namespace Kerf
