#ifndef kerf_lac_row_accumulator_h
#define kerf_lac_row_accumulator_h

#include <kerf/lac/stencil_matrix.h>

#include <unordered_map>

namespace Kerf
{
  /** Sums entries into one sparse row, at constant cost per entry. */
  class RowAccumulator
  {
  public:
    explicit RowAccumulator(const IndexPartition &columns)
      : first(columns.first)
      , positions(columns.n_owned, 0)
    {
    }

    void
    add(const GlobalIndex column, const double value)
    {
      // A position left over from an earlier row fails the comparison of
      // columns.
      unsigned int &position = column - first < positions.size() ?
                                 positions[column - first] :
                                 ghost_positions[column];
      if (position < entries.size() && entries[position].column == column)
        entries[position].value += value;
      else
        {
          position = entries.size();
          entries.emplace_back(column, value);
        }
    }

    /** Add @p factor times row @p i of @p matrix, where the rows past the owned
     * ones are @p ghost_rows. */
    void
    add_row(const double                  factor,
            const StencilMatrix          &matrix,
            const unsigned int            i,
            const std::vector<SparseRow> &ghost_rows);

    /** The row summed so far. Clear it to start the next row. */
    SparseRow entries;

  private:
    GlobalIndex                                   first;
    std::vector<unsigned int>                     positions;
    std::unordered_map<GlobalIndex, unsigned int> ghost_positions;
  };
} // namespace Kerf

#endif
