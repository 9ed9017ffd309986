#ifndef kerf_base_ragged_array_h
#define kerf_base_ragged_array_h

#include <kerf/base/config.h>

#include <deal.II/base/array_view.h>

#include <numeric>
#include <vector>

namespace Kerf
{
  /**
   * Lists of different lengths, stored one after the other, as the rows of a
   * matrix are in the CSR format.
   */
  template <typename T>
  struct RaggedArray
  {
    /**
     * Sort items into @p n_rows lists, in linear time.
     * <tt>for_each_item(add)</tt> is called twice, and each time calls
     * <tt>add(row, item)</tt> for the same items.
     */
    template <typename Function>
    static RaggedArray
    gather(const std::size_t n_rows, const Function &for_each_item)
    {
      // While the items are placed, offsets[k + 1] is the end of row k so far.
      RaggedArray result;
      auto       &offsets = result.offsets;
      offsets.assign(n_rows + 2, 0);
      for_each_item([&](const unsigned int row, const T &) {
        AssertIndexRange(row, n_rows);
        ++offsets[row + 2];
      });
      std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
      result.entries.resize(offsets.back());
      for_each_item([&](const unsigned int row, const T &item) {
        result.entries[offsets[row + 1]++] = item;
      });
      offsets.pop_back();
      return result;
    }

    unsigned int
    n_rows() const
    {
      return offsets.size() - 1;
    }

    ArrayView<const T>
    operator[](const unsigned int k) const
    {
      AssertIndexRange(k, n_rows());
      return {entries.data() + offsets[k], offsets[k + 1] - offsets[k]};
    }

    /**
     * Make a row of the entries that were appended since the last row was
     * closed.
     */
    void
    close_row()
    {
      offsets.push_back(entries.size());
    }

    /**
     * The entries of all rows. There may be room to spare after the last row.
     */
    std::vector<T> entries;

    /** The first entry of each row, and the end of the last. */
    std::vector<std::size_t> offsets = {0};
  };
} // namespace Kerf

#endif
