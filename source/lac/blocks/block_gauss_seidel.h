#ifndef kerf_lac_blocks_block_gauss_seidel_h
#define kerf_lac_blocks_block_gauss_seidel_h

#include <kerf/base/ragged_array.h>

#include "lac/blocks/node_vector.h"

namespace Kerf
{
  /**
   * Gauss-Seidel on the nodes of an operator. Threads relax chunks of rows that
   * do not couple, and ranks take turns at their seams. So it is a true
   * Gauss-Seidel, and the same on any number of threads.
   */
  template <int n>
  class BlockGaussSeidel
  {
  public:
    /** Refers to @p matrix. Only the rows with @p marks are relaxed, or all if
     * there are no marks. Collective. */
    explicit BlockGaussSeidel(const BlockMatrix<n>    &matrix,
                              const std::vector<char> *marks = nullptr);

    /** The ghosts of @p x must be up to date, and are so afterwards. A backward
     * sweep is the transpose of a forward one. Collective. */
    void
    sweep(NodeVector &x, const double *rhs, bool is_backward) const;

    /** The inverse_on_range() of the diagonal block of a relaxed row. */
    const Block<n> &
    inverse_diagonal(const unsigned int i) const
    {
      return inverses[matrix.kind(i)];
    }

  private:
    /** Split the @p rows of the first turn into its stages. */
    void
    add_threaded_stages(const std::vector<unsigned int> &rows);

    void
    relax(const ArrayView<const unsigned int> &rows,
          double                              *x,
          const double                        *rhs,
          bool                                 is_backward) const;

    const BlockMatrix<n> &matrix;

    /** By the kind of row. */
    std::vector<Block<n>> inverses;

    /** For each turn of the ranks, its stages. A stage has lists of rows, which
     * may be relaxed at the same time. */
    std::vector<std::vector<RaggedArray<unsigned int>>> turns;
  };
} // namespace Kerf

#endif
