#ifndef kerf_lac_row_combinations_h
#define kerf_lac_row_combinations_h

#include <kerf/lac/stencil_matrix.h>

namespace Kerf
{
  /**
   * Eight linear combinations of the same sparse rows, each in one SIMD lane.
   * Neighboring rows of a matrix product share many of their terms, which are
   * then looked up once.
   */
  class RowCombinations
  {
  public:
    static constexpr unsigned int n_lanes = 8;

    /** One number for each combination, in one cache line. */
    struct alignas(64) Lanes : std::array<double, n_lanes>
    {
    };

    /** The rows will have columns below @p n_columns. */
    explicit RowCombinations(const std::size_t n_columns)
      : positions(n_columns, nowhere)
    {
    }

    /** The number of columns that have occurred. */
    unsigned int
    size() const
    {
      return n_used;
    }

    /**
     * The column at position @p k. Columns stand in the order of their first
     * occurrence.
     */
    unsigned int
    column(const unsigned int k) const
    {
      return columns[k];
    }

    /** The sums at each position, in the order of column(). */
    const Lanes *
    sums() const
    {
      return values.data();
    }

    /** Add to a single entry of one combination. */
    void
    add(unsigned int column, unsigned int lane, double value);

    /** Add each row, times its own set of @p factors. */
    void
    add(const std::vector<StencilMatrix::Row> &rows, const Lanes *factors);

    /**
     * Set @p order to the positions below size(), in ascending order of their
     * columns.
     */
    void
    sort(std::vector<unsigned int> &order);

    void
    clear();

  private:
    void
    make_room(std::size_t n_new_columns);

    static constexpr unsigned int nowhere = numbers::invalid_unsigned_int;

    /** The position of each column in #columns and #values, or #nowhere. */
    std::vector<unsigned int> positions;
    std::vector<unsigned int> columns;
    std::vector<Lanes>        values;
    unsigned int              n_used = 0;

    /** One bit for each column. All are zero between calls of sort(). */
    std::vector<std::uint64_t> marks;
    std::vector<unsigned int>  words;
  };
} // namespace Kerf

#endif
