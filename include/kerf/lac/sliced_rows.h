#ifndef kerf_lac_sliced_rows_h
#define kerf_lac_sliced_rows_h

#include <kerf/base/ragged_array.h>

#include <deal.II/base/aligned_vector.h>
#include <deal.II/base/array_view.h>

#include <cstdint>
#include <cstring>
#include <vector>

namespace Kerf
{
  /**
   * A matrix entry in one word: the upper half of a double, and a local column.
   * That is six decimal digits, with the full range of exponents that slivers
   * and high contrasts need, and a float lacks.
   */
  struct PackedEntry
  {
    static constexpr std::uint64_t value_mask = ~std::uint64_t(0) << 32;

    PackedEntry() = default;

    /** @p value is rounded. */
    PackedEntry(const unsigned int column, const double value)
    {
      std::memcpy(&bits, &value, sizeof(bits));
      bits = ((bits + (std::uint64_t(1) << 31)) & value_mask) | column;
    }

    unsigned int
    column() const
    {
      return static_cast<std::uint32_t>(bits);
    }

    double
    value() const
    {
      const std::uint64_t upper_half = bits & value_mask;
      double              number     = 0;
      std::memcpy(&number, &upper_half, sizeof(number));
      return number;
    }

    /** Left uninitialized, so that AlignedVector::resize_fast() writes nothing.
     */
    std::uint64_t bits;
  };

  /** Sparse rows, one after the other. */
  using PackedRows = RaggedArray<PackedEntry>;

  /**
   * Sparse rows in slices of eight, whose entries are interleaved so that each
   * row takes one SIMD lane (the sliced ELLPACK format). The rows of a slice
   * are padded to the longest.
   */
  struct SlicedRows
  {
    static constexpr unsigned int n_lanes = 8;

    /**
     * Put @p rows into new slices, the longest first. Returns, for each new
     * lane, the index in @p rows of the row that it holds.
     */
    std::vector<unsigned int>
    append(const PackedRows &rows);

    unsigned int
    n_slices() const
    {
      return offsets.size() - 1;
    }

    /** The first entry of each slice, and the end of the last. */
    std::vector<std::size_t>   offsets = {0};
    AlignedVector<PackedEntry> entries;
  };
} // namespace Kerf

#endif
