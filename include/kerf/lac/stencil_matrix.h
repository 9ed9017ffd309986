#ifndef kerf_lac_stencil_matrix_h
#define kerf_lac_stencil_matrix_h

#include <kerf/lac/index_partition.h>

#include <optional>

namespace Kerf
{
  /** An entry of a row, with its global column. */
  struct MatrixEntry
  {
    MatrixEntry() = default;

    /** Lets emplace_back() write in place. Copying from a temporary stalls the
     * processor. */
    MatrixEntry(const GlobalIndex column, const double value)
      : column(column)
      , value(value)
    {
    }

    GlobalIndex column = 0;
    double      value  = 0;
  };

  using SparseRow = std::vector<MatrixEntry>;

  void
  sort_by_column(SparseRow &entries);

  /**
   * A distributed sparse matrix in which a run of rows that are translates of
   * each other is stored once. Away from the interfaces, a line of a box mesh
   * is one run, which needs no indices and vectorizes. Any other row is a run
   * of length one, so that on an unstructured mesh this is the CSR format.
   */
  class StencilMatrix
  {
  public:
    /**
     * Row k of a run is row <tt>first_row + k * row_step</tt> of the matrix. It
     * has the values of the first row, k columns further right. Only single
     * rows have ghost columns.
     */
    struct Run
    {
      std::size_t  begin;
      unsigned int first_row, length;

      /** Owned columns come first, ascending. A ghost column is numbered after
       * all owned ones. */
      unsigned int n_entries, n_owned_entries : 31;

      /**
       * Whether the row sum is zero but for round-off. Such rows are applied to
       * differences of the vector, or at high contrast the round-off would act
       * as a sink. This flag and #diagonal are set for square operators only.
       */
      bool   is_balanced : 1;
      double diagonal;
    };

    /** One row, as part of its run. */
    struct Row
    {
      unsigned int
      column(const unsigned int k) const
      {
        return first_columns[k] + shift;
      }

      const unsigned int *first_columns;
      const double       *values;
      unsigned int        size, shift;

      /**
       * The number of rows from this one to the end of the run, this one
       * included.
       */
      unsigned int n_remaining;
    };

    class Builder;

    Row
    row(const unsigned int i) const
    {
      const Run         &run   = runs[run_index(i)];
      const unsigned int shift = (i - run.first_row) >> (row_step - 1);
      return {columns.data() + run.begin,
              values.data() + run.begin,
              run.n_entries,
              shift,
              run.length - shift};
    }

    double
    diagonal(const unsigned int i) const
    {
      return runs[run_index(i)].diagonal;
    }

    /** The sum of row @p i, for square operators only. See #row_sums. */
    double
    row_sum(const unsigned int i) const
    {
      Assert(row_sums.size() == runs.size(),
             ExcMessage("The matrix was not built as a square operator."));
      return row_sums[run_index(i)];
    }

    GlobalIndex
    global_column(const unsigned int local) const
    {
      return local < domain.n_owned ? domain.first + local :
                                      ghosts.indices[local - domain.n_owned];
    }

    /** The reverse of global_column(). */
    unsigned int
    local_column(const GlobalIndex global) const
    {
      return domain.is_owned(global) ? global - domain.first :
                                       domain.n_owned + ghosts.position(global);
    }

    /** Row @p i with global columns. */
    void
    copy_row(unsigned int i, SparseRow &entries) const;

    /** False after append_run() or clear_rows(). */
    bool
    has_all_rows() const
    {
      return run_of_row.size() == range.n_owned &&
             runs.empty() == run_of_row.empty();
    }

    /** Copy a run of a matrix with the same rows and columns. Such an excerpt
     * serves for products and sweeps, but not for row(). */
    void
    append_run(const StencilMatrix &whole, const Run &run);

    /** Free all rows. The partitions and ghosts stay. */
    void
    clear_rows();

    GlobalIndex
    m() const
    {
      return range.size();
    }

    GlobalIndex
    n() const
    {
      return domain.size();
    }

    /** Collective. */
    std::size_t
    n_nonzero_elements() const;

    /** The bytes that one product reads from the matrix on this rank. */
    std::size_t
    streamed_bytes() const;

    void
    vmult(VectorType &dst, const VectorType &src) const;

    void
    vmult_add(VectorType &dst, const VectorType &src) const;

    void
    Tvmult_add(VectorType &dst, const VectorType &src) const;

    IndexPartition range, domain;
    GhostIndices   ghosts;

    /**
     * The distance between the rows of a run: 2 in a prolongation, whose rows
     * repeat at every other node, and otherwise 1.
     */
    unsigned int              row_step = 1;
    std::vector<Run>          runs;
    std::vector<unsigned int> run_of_row;
    std::vector<unsigned int> columns;
    std::vector<double>       values;

    /**
     * For a square operator, the row sum of each run. It is what ties an
     * unknown to zero, and in a good conductor it can lie far below the
     * round-off of the entries. So it is carried along, and not summed up.
     */
    std::vector<double> row_sums;

    /** Beside #row_sums: for each run, which of its entries has the largest
     * magnitude. */
    std::vector<unsigned int> largest_entries;

  private:
    unsigned int
    run_index(const unsigned int i) const
    {
      Assert(has_all_rows(),
             ExcMessage("An excerpt or a cleared matrix has no single rows."));
      AssertIndexRange(i, range.n_owned);
      return run_of_row[i];
    }

    mutable std::vector<double> ghost_values;
  };

  /** Collects the rows of a matrix, in ascending order of their first row. */
  class StencilMatrix::Builder
  {
  public:
    /** A square operator. */
    explicit Builder(const IndexPartition &partition);

    Builder(const IndexPartition &range,
            const IndexPartition &domain,
            unsigned int          row_step);

    unsigned int
    n_rows() const
    {
      return matrix.range.n_owned;
    }

    /** Expect about this many entries and runs. */
    void
    reserve(std::size_t n_entries, std::size_t n_runs = 0);

    /** Start a new run. The columns of @p entries are distinct, and get sorted.
     */
    void
    add_run(unsigned int first_row, unsigned int length, SparseRow &entries);

    /**
     * Start a new run of a square operator whose @p row_sum is known better
     * than its diagonal entry. The diagonal may be corrected to match the sum.
     */
    void
    add_run(unsigned int          first_row,
            unsigned int          length,
            SparseRow            &entries,
            std::optional<double> row_sum);

    /**
     * Like add_run(), but if the rows continue the run that this function
     * started last, as its translates, extend that run. With a row step of 2,
     * even and odd rows each have such a run.
     */
    void
    add_or_extend(unsigned int first_row,
                  unsigned int length,
                  SparseRow   &entries);

    /** Every row must have been added. Collective. */
    StencilMatrix
    finish();

  private:
    /** Set the diagonal and the row sum of a new run, and make them agree. */
    void
    find_diagonal(Run &run, std::optional<double> row_sum);

    StencilMatrix              matrix;
    bool                       is_operator = false;
    std::array<std::size_t, 2> open_runs   = {{SIZE_MAX, SIZE_MAX}};

    /**
     * The global index of each entry in a ghost column, and the entry's
     * position in the matrix. finish() assigns the local numbers.
     */
    std::vector<GlobalIndex> ghost_columns;
    std::vector<std::size_t> ghost_entries;
  };

  /** The rows of @p matrix for the indices in @p wanted, which other ranks own.
   * Collective. */
  std::vector<SparseRow>
  fetch_rows(const StencilMatrix &matrix, const GhostIndices &wanted);

  /**
   * @p matrix with the rows and columns of the @p constrained unknowns cleared,
   * but for their diagonal. @p grounded lists unknowns whose diagonal is
   * doubled. Collective.
   */
  StencilMatrix
  eliminate(const StencilMatrix             &matrix,
            const std::vector<char>         &constrained,
            const std::vector<unsigned int> &grounded);

  /** @p matrix with its runs cleared, but for those that have a @p constrained
   * column. Collective. */
  StencilMatrix
  rows_at_constraints(const StencilMatrix     &matrix,
                      const std::vector<char> &constrained);
} // namespace Kerf

#endif
