#include <kerf/lac/sliced_rows.h>

#include <algorithm>

namespace Kerf
{
  void
  SlicedRows::add_slice(const ArrayView<const Row> &rows)
  {
    AssertIndexRange(rows.size() - 1, n_lanes);
    const Row        &longest = *std::max_element(rows.begin(),
                                           rows.end(),
                                           [](const Row &a, const Row &b) {
                                             return a.size() < b.size();
                                           });
    const std::size_t begin   = offsets.back();
    offsets.push_back(begin + longest.size() * n_lanes);

    // The padding reads an entry of the vector that is in the cache anyway.
    const PackedEntry padding(longest.size() > 0 ? longest[0].column() : 0, 0);
    entries.resize_fast(offsets.back());
    const std::size_t length = longest.size();
    for (std::size_t lane = 0; lane < n_lanes; ++lane)
      {
        PackedEntry *const target = entries.data() + begin + lane;
        const Row          row    = lane < rows.size() ? rows[lane] : Row();
        for (std::size_t k = 0; k < length; ++k)
          target[k * n_lanes] = *(k < row.size() ? row.data() + k : &padding);
      }
  }
} // namespace Kerf
