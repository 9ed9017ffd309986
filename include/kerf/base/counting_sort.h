#ifndef kerf_base_counting_sort_h
#define kerf_base_counting_sort_h

#include <kerf/base/config.h>

#include <algorithm>
#include <numeric>
#include <vector>

namespace Kerf
{
  /** The numbers below @p n, in ascending order of <tt>key(k)</tt>, which is a
   * small integer. The sort is stable, and takes linear time. */
  template <typename Key>
  std::vector<unsigned int>
  sort_by_key(const unsigned int n, const Key &key)
  {
    std::size_t largest = 0;
    for (unsigned int k = 0; k < n; ++k)
      largest = std::max<std::size_t>(largest, key(k));
    std::vector<unsigned int> starts(largest + 2, 0), order(n);
    for (unsigned int k = 0; k < n; ++k)
      ++starts[key(k) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (unsigned int k = 0; k < n; ++k)
      order[starts[key(k)]++] = k;
    return order;
  }
} // namespace Kerf

#endif
