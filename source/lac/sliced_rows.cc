#include <kerf/base/counting_sort.h>
#include <kerf/lac/sliced_rows.h>

#include <algorithm>

namespace Kerf
{
  std::vector<unsigned int>
  SlicedRows::append(const PackedRows &rows)
  {
    std::vector<unsigned int> order =
      sort_by_key(rows.n_rows(),
                  [&](const unsigned int k) { return rows[k].size(); });
    std::reverse(order.begin(), order.end());

    for (std::size_t first = 0; first < order.size(); first += n_lanes)
      {
        const auto        longest = rows[order[first]];
        const std::size_t begin = offsets.back(), length = longest.size();
        offsets.push_back(begin + length * n_lanes);
        entries.resize_fast(offsets.back());

        // The padding reads an entry of the vector that is in the cache anyway.
        const PackedEntry padding(length > 0 ? longest[0].column() : 0, 0);
        for (std::size_t lane = 0; lane < n_lanes; ++lane)
          {
            const auto         row    = first + lane < order.size() ?
                                          rows[order[first + lane]] :
                                          ArrayView<const PackedEntry>();
            PackedEntry *const target = entries.data() + begin + lane;
            for (std::size_t k = 0; k < length; ++k)
              target[k * n_lanes] =
                *(k < row.size() ? row.data() + k : &padding);
          }
      }
    return order;
  }
} // namespace Kerf
