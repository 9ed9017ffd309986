#include <kerf/lac/galerkin_product.h>
#include <kerf/lac/row_combinations.h>
#include <kerf/lac/scattered_rows.h>

#include <algorithm>
#include <numeric>

#include "lac/append_kernel.h"
#include "lac/ghosted_rows.h"

namespace Kerf
{
  namespace
  {
    /** The columns of P, ghosts included, in stretches within which each is a
     * translate of the one before. */
    struct Columns
    {
      explicit Columns(const StencilMatrix &P)
      {
        const std::size_t n = P.domain.n_owned + P.ghosts.indices.size();
        std::vector<unsigned int> stretch_of(n + 1, 0);
        stretch_of[0] = stretch_of[P.domain.n_owned] = stretch_of[n] = 1;
        for (const StencilMatrix::Run &run : P.runs)
          for (std::size_t k = run.begin; k < run.begin + run.n_entries; ++k)
            stretch_of[P.columns[k]] = stretch_of[P.columns[k] + run.length] =
              1;
        for (unsigned int c = 0; c <= n; ++c)
          if (stretch_of[c] != 0)
            {
              stretch_of[c] = starts.size();
              starts.push_back(c);
            }

        entries = RaggedArray<MatrixEntry>::gather(
          starts.size() - 1, [&](const auto &add) {
            for (const StencilMatrix::Run &run : P.runs)
              for (std::size_t k = run.begin; k < run.begin + run.n_entries;
                   ++k)
                for (unsigned int s = stretch_of[P.columns[k]];
                     starts[s] < P.columns[k] + run.length;
                     ++s)
                  add(s,
                      {run.first_row + (starts[s] - P.columns[k]) * P.row_step,
                       P.values[k]});
          });
      }

      /** The first column of each stretch, and the end of the last. */
      std::vector<unsigned int> starts;

      /** The entries of each stretch's first column, with local row numbers. */
      RaggedArray<MatrixEntry> entries;
    };

    /**
     * 1 minus the sum of a @p row of P: its error in interpolating a constant.
     */
    double
    defect(const StencilMatrix::Row &row)
    {
      return std::accumulate(row.values,
                             row.values + row.size,
                             1.,
                             std::minus<>());
    }

    /**
     * The computation of transpose(P) A P.
     *
     * The diagonal of a coarse function that covers a whole good conductor is
     * lost to cancellation, so it is recovered from the row sum. With the row
     * sums s of A and the defects d = 1 - P 1, the coarse row sums are
     * transpose(P) (s - A d), in which nothing cancels. Each row carries its
     * sum as an extra, last entry.
     */
    class TripleProduct
    {
    public:
      TripleProduct(const StencilMatrix &A, const StencilMatrix &P)
        : A(A)
        , P(P)
        , columns(P)
        , p_rows(A, P)
        , p_columns(A.range.n_owned)
        , pa_rows(A.domain.n_owned + A.ghosts.indices.size())
        , pap_rows(p_rows.n_columns())
        , from_others(P.domain)
        , builder(P.domain)
        , row_sum_column(P.n())
      {
        has_defect.resize(P.range.n_owned + A.ghosts.indices.size());
        for (const StencilMatrix::Run &run : P.runs)
          if (defect(P.row(run.first_row)) != 0)
            for (unsigned int k = 0; k < run.length; ++k)
              has_defect[run.first_row + k * P.row_step] = 1;
        std::fill(has_defect.begin() + P.range.n_owned, has_defect.end(), 1);
      }

      StencilMatrix
      compute()
      {
        const auto        &starts = columns.starts;
        const unsigned int n_owned_stretches =
          std::lower_bound(starts.begin(), starts.end(), P.domain.n_owned) -
          starts.begin();

        for (unsigned int s = n_owned_stretches; s + 1 < starts.size(); ++s)
          {
            multiply({{s, starts[s]}});
            extract(0);
            from_others.add(P.global_column(starts[s]), entries);
          }
        from_others.compress();

        // A coarse row is seldom over three times as long as a fine one.
        builder.reserve(3 * A.values.size() * P.n() /
                        std::max<std::size_t>(P.m() + 1, 3 * P.n()));
        for (unsigned int s = 0; s < n_owned_stretches; ++s)
          for (unsigned int i = starts[s]; i < starts[s + 1];)
            i += add_rows({s, i});
        flush();
        return builder.finish();
      }

    private:
      struct CoarseRow
      {
        unsigned int stretch, index;
      };

      struct CoarseRun
      {
        unsigned int first_row, length;
        SparseRow    entries;
      };

      /** Call <tt>visit(fine_row, weight)</tt> for the entries in a column of
       * P. */
      template <typename Function>
      void
      for_each_weight(const CoarseRow &row, const Function &visit) const
      {
        const unsigned int shift =
          (row.index - columns.starts[row.stretch]) * P.row_step;
        for (const MatrixEntry &entry : columns.entries[row.stretch])
          visit(entry.column + shift, entry.value);
      }

      /**
       * Queue a coarse @p row together with the following rows that are its
       * translates, and return the number of rows queued. Single rows fill the
       * SIMD lanes in the order in which they come, which is as fast as any
       * grouping by overlap.
       */
      unsigned int
      add_rows(const CoarseRow &row)
      {
        unsigned int length = columns.starts[row.stretch + 1] - row.index;
        if (length > 1)
          for_each_weight(row, [&](const unsigned int i, double) {
            length =
              std::min(length,
                       ((A.row(i).n_remaining - 1) >> (P.row_step - 1)) + 1);
          });
        for (unsigned int k = 0; k < length; ++k)
          if (!from_others.is_empty(row.index + k))
            length = std::max(k, 1U);

        if (length == 1)
          {
            single_rows.push_back(row);
            if (single_rows.size() == RowCombinations::n_lanes)
              flush();
            return 1;
          }

        multiply({row});
        extract(0);
        for (const StencilMatrix::Row &p_row : factor_rows)
          length = std::min(length, p_row.n_remaining);

        // Within a run, only neighboring rows may couple, as the Gauss-Seidel
        // kernel requires.
        const GlobalIndex diagonal = P.domain.first + row.index;
        for (const MatrixEntry &entry : entries)
          if (const GlobalIndex distance = std::max(entry.column, diagonal) -
                                           std::min(entry.column, diagonal);
              distance > 1 && entry.column != row_sum_column)
            length = std::min<GlobalIndex>(length, distance);
        runs.push_back({row.index, length, entries});
        return length;
      }

      /** Compute the queued single rows, and store them and the queued runs in
       * order. */
      void
      flush()
      {
        auto       run               = runs.begin();
        const auto store_runs_before = [&](const unsigned int row) {
          for (; run != runs.end() && run->first_row < row; ++run)
            store(run->first_row, run->length, run->entries);
        };
        multiply(single_rows);
        for (unsigned int lane = 0; lane < single_rows.size(); ++lane)
          {
            store_runs_before(single_rows[lane].index);
            extract(lane);
            store(single_rows[lane].index, 1, entries);
          }
        store_runs_before(P.domain.n_owned);
        single_rows.clear();
        runs.clear();
      }

      /**
       * Complete a @p row, whose last entry is its sum, and add it to the
       * result.
       */
      void
      store(const unsigned int first_row,
            const unsigned int length,
            SparseRow         &row)
      {
        if (!from_others.is_empty(first_row))
          {
            from_others.add(P.domain.first + first_row, row);
            row = from_others.take(first_row);
          }
        double row_sum = row.back().value;
        row.pop_back();
        const GlobalIndex diagonal = P.domain.first + first_row;
        if (std::none_of(row.begin(), row.end(), [&](const MatrixEntry &e) {
              return e.column == diagonal;
            }))
          row.emplace_back(diagonal, 0);

        // An unknown that nothing interpolates from still needs an equation.
        if (row.size() == 1 && row_sum == 0)
          row_sum = 1;
        builder.add_run(first_row, length, row, row_sum);
      }

      /** Compute this rank's share of some coarse rows, one in each lane. */
      void
      multiply(const std::vector<CoarseRow> &rows)
      {
        p_columns.clear();
        row_sums = {};
        for (unsigned int lane = 0; lane < rows.size(); ++lane)
          for_each_weight(rows[lane],
                          [&](const unsigned int i, const double weight) {
                            p_columns.add(i, lane, weight);
                            row_sums[lane] += weight * A.row_sum(i);
                          });

        factor_rows.resize(p_columns.size());
        for (unsigned int k = 0; k < factor_rows.size(); ++k)
          factor_rows[k] = A.row(p_columns.column(k));
        pa_rows.clear();
        pa_rows.add(factor_rows, p_columns.sums());

        factor_rows.resize(pa_rows.size());
        for (unsigned int k = 0; k < factor_rows.size(); ++k)
          factor_rows[k] = p_rows.row(pa_rows.column(k));
        for (unsigned int k = 0; k < factor_rows.size(); ++k)
          if (has_defect[pa_rows.column(k)] != 0)
            {
              const double missing = defect(factor_rows[k]);
              for (unsigned int lane = 0; lane < rows.size(); ++lane)
                row_sums[lane] -= pa_rows.sums()[k][lane] * missing;
            }
        pap_rows.clear();
        pap_rows.add(factor_rows, pa_rows.sums());

        pap_rows.sort(order);
        global_columns.resize(order.size());
        for (unsigned int k = 0; k < order.size(); ++k)
          global_columns[k] = p_rows.global_column(pap_rows.column(order[k]));
      }

      /** Fill #entries with one lane of the last product. */
      void
      extract(const unsigned int lane)
      {
        entries.resize(order.size());
        MatrixEntry *next = entries.data();
        for (std::size_t k = 0; k < order.size(); ++k)
          {
            const double value = pap_rows.sums()[order[k]][lane];
            Kernels::append_if(value != 0, {global_columns[k], value}, next);
          }
        entries.resize(next - entries.data());

        // Ghost columns are numbered last, whatever their global index.
        if (!order.empty() && pap_rows.column(order.back()) >= P.domain.n_owned)
          sort_by_column(entries);
        entries.emplace_back(row_sum_column, row_sums[lane]);
      }

      const StencilMatrix &A, &P;
      const Columns        columns;
      const GhostedRows    p_rows;

      /** Rows of transpose(P), of transpose(P) A, and of the result. */
      RowCombinations                 p_columns, pa_rows, pap_rows;
      std::vector<StencilMatrix::Row> factor_rows;

      /** The positions in #pap_rows by ascending column, and those columns. */
      std::vector<unsigned int> order;
      std::vector<GlobalIndex>  global_columns;
      SparseRow                 entries;

      std::vector<CoarseRow> single_rows;
      std::vector<CoarseRun> runs;
      ScatteredRows          from_others;
      StencilMatrix::Builder builder;

      const GlobalIndex      row_sum_column;
      RowCombinations::Lanes row_sums{};

      /**
       * For each local column of A, whether its row of P may have a defect().
       * All ghost columns are marked.
       */
      std::vector<char> has_defect;
    };
  } // namespace

  StencilMatrix
  galerkin_product(const StencilMatrix &A, const StencilMatrix &P)
  {
    Assert(A.row_sums.size() == A.runs.size(),
           ExcMessage("A must be built as a square operator."));
    return TripleProduct(A, P).compute();
  }
} // namespace Kerf
