#ifndef kerf_lac_ghosted_rows_h
#define kerf_lac_ghosted_rows_h

#include <kerf/base/ragged_array.h>
#include <kerf/lac/stencil_matrix.h>

namespace Kerf
{
  /**
   * The rows of a matrix P for all local columns of a matrix A, as the product
   * A P needs them. The rows for the ghost columns of A are fetched from their
   * owners. If a fetched row has columns that P lacks on this rank, they are
   * numbered after the ghost columns of P.
   */
  class GhostedRows
  {
  public:
    /** Collective. */
    GhostedRows(const StencilMatrix &A, const StencilMatrix &P);

    /** The row of P for the local column @p j of A. */
    StencilMatrix::Row
    row(const unsigned int j) const
    {
      if (j < P.range.n_owned)
        return P.row(j);
      const ArrayView<const unsigned int> list = columns[j - P.range.n_owned];
      return {list.begin(),
              values.data() + columns.offsets[j - P.range.n_owned],
              static_cast<unsigned int>(list.size()),
              0,
              1};
    }

    /** The number of local columns. */
    unsigned int
    n_columns() const
    {
      return P.domain.n_owned + ghost_columns.size();
    }

    GlobalIndex
    global_column(const unsigned int local) const
    {
      AssertIndexRange(local, n_columns());
      return local < P.domain.n_owned ? P.domain.first + local :
                                        ghost_columns[local - P.domain.n_owned];
    }

  private:
    const StencilMatrix     &P;
    std::vector<GlobalIndex> ghost_columns;

    /** The local columns of the fetched rows, and their values. */
    RaggedArray<unsigned int> columns;
    std::vector<double>       values;
  };
} // namespace Kerf

#endif
