#ifndef kerf_lac_scattered_rows_h
#define kerf_lac_scattered_rows_h

#include <kerf/lac/stencil_matrix.h>

#include <unordered_map>

namespace Kerf
{
  /** Matrix rows that are summed up in any order, and on any rank, without a
   * sparsity pattern. */
  class ScatteredRows
  {
  public:
    explicit ScatteredRows(const IndexPartition &partition);

    /** Add @p entries, whose columns ascend and are distinct. */
    void
    add(GlobalIndex row, const SparseRow &entries);

    /** Send the rows of other ranks to their owners. Collective. */
    void
    compress();

    bool
    is_empty(const unsigned int local_row) const
    {
      return slots[local_row] == 0;
    }

    std::size_t
    n_entries() const;

    /** Hand over an owned row. */
    SparseRow
    take(unsigned int local_row);

  private:
    const IndexPartition &partition;

    /**
     * The position of each owned row in #rows. Rows without entries have
     * position 0, which stays empty.
     */
    std::vector<unsigned int>                     slots;
    std::unordered_map<GlobalIndex, unsigned int> foreign_slots;
    std::vector<SparseRow>                        rows;
    SparseRow                                     missing;
  };
} // namespace Kerf

#endif
