#ifndef kerf_base_counting_sort_h
#define kerf_base_counting_sort_h

#include <kerf/base/config.h>

#include <algorithm>
#include <numeric>
#include <vector>

namespace Kerf
{

  /** Sorts by small keys, and keeps its memory for the next time. */
  class CountingSort
  {
  public:
    /** The numbers below @p n, in ascending order of <tt>key(k)</tt>. */
    template <typename Key>
    const std::vector<unsigned int> &
    operator()(const unsigned int n, const Key &key)
    {
      unsigned int largest = 0;
      for (unsigned int k = 0; k < n; ++k)
        largest = std::max<unsigned int>(largest, key(k));
      counts.assign(largest + 2, 0);
      for (unsigned int k = 0; k < n; ++k)
        ++counts[key(k) + 1];
      std::partial_sum(counts.begin(), counts.end(), counts.begin());
      order.resize(n);
      for (unsigned int k = 0; k < n; ++k)
        order[counts[key(k)]++] = k;
      return order;
    }

  private:
    std::vector<unsigned int> counts, order;
  };
} // namespace Kerf

#endif
