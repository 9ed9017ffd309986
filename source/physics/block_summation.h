#ifndef kerf_physics_block_summation_h
#define kerf_physics_block_summation_h

#include <kerf/lac/row_combinations.h>
#include <kerf/lac/scattered_rows.h>
#include <kerf/physics/dof_layout.h>

namespace Kerf
{
  /** Sums many local matrices row by row before they go into ScatteredRows.
   * Merging each one into the sorted rows takes about twice as long. */
  class BlockSummation
  {
  public:
    BlockSummation(const DofLayout &layout, ScatteredRows &rows);

    /** Begin a matrix for @p n different unknowns. */
    void
    add_block(const GlobalIndex *dofs, unsigned int n);

    /**
     * Add row @p i of the current matrix. The @p values must last until
     * flush().
     */
    void
    add_row(unsigned int i, const double *values);

    /** Whether enough has gathered for most rows to be whole. */
    bool
    is_full() const;

    void
    flush();

  private:
    /**
     * A row of a block. The parts of one unknown form a linked list, which ends
     * at part 0.
     */
    struct Part
    {
      const double *values;
      unsigned int  first_column, size, earlier;
    };

    const DofLayout &layout;
    ScatteredRows   &rows;
    RowCombinations  sums;

    /** The local indices of all blocks, and where the last one begins. */
    std::vector<unsigned int> columns;
    unsigned int              block_start = 0;

    std::vector<Part> parts;
    std::size_t       n_entries = 0;

    /** The latest part of each local index, and the indices that have parts. */
    std::vector<unsigned int> latest_parts, touched;
  };
} // namespace Kerf

#endif
