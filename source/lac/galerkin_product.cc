#include <kerf/lac/galerkin_product.h>
#include <kerf/lac/row_accumulator.h>
#include <kerf/lac/scattered_rows.h>

#include <algorithm>
#include <cstring>
#include <utility>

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

        const auto for_each_entry = [&](const auto &visit) {
          for (const StencilMatrix::Run &run : P.runs)
            for (std::size_t k = run.begin; k < run.begin + run.n_entries; ++k)
              for (unsigned int s = stretch_of[P.columns[k]];
                   starts[s] < P.columns[k] + run.length;
                   ++s)
                visit(s,
                      MatrixEntry{run.first_row +
                                    (starts[s] - P.columns[k]) * P.row_step,
                                  P.values[k]});
        };
        offsets.assign(starts.size() + 1, 0);
        for_each_entry(
          [&](const unsigned int s, const MatrixEntry &) { ++offsets[s + 2]; });
        std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
        entries.resize(offsets.back());
        for_each_entry([&](const unsigned int s, const MatrixEntry &entry) {
          entries[offsets[s + 1]++] = entry;
        });
      }

      /** The first column of each stretch, and the end of the last. */
      std::vector<unsigned int> starts;

      /** The entries of those columns, with local row numbers. */
      std::vector<std::size_t> offsets;
      SparseRow                entries;
    };

    /** Sums rows of a matrix in its local columns, without a branch that could
     * be mispredicted. */
    class DenseSum
    {
    public:
      explicit DenseSum(const StencilMatrix &matrix)
        : sums(matrix.domain.n_owned + matrix.ghosts.indices.size(), untouched)
      {
      }

      void
      add(const double factor, const StencilMatrix::Row &row)
      {
        if (touched.size() < n_touched + row.size)
          touched.resize(2 * (n_touched + row.size));
        double *__restrict const values = sums.data();
        unsigned int *__restrict next   = touched.data() + n_touched;
        for (std::size_t k = 0, n = row.size; k < n; ++k)
          {
            const unsigned int j = row.column(k);
            *next                = j;
            next += is_untouched(values[j]) ? 1 : 0;
            values[j] += factor * row.values[k];
          }
        n_touched = next - touched.data();
      }

      /** Call <tt>visit(column, sum)</tt> for each entry, and start anew. */
      template <typename Function>
      void
      flush(const Function &visit)
      {
        for (std::size_t t = 0; t < n_touched; ++t)
          if (const double sum = std::exchange(sums[touched[t]], untouched);
              !is_untouched(sum))
            visit(touched[t], sum);
        n_touched = 0;
      }

    private:
      /** Adding any other number, even +0, gives something else. */
      static constexpr double untouched = -0.;

      static bool
      is_untouched(const double value)
      {
        std::uint64_t bits = 0;
        std::memcpy(&bits, &value, sizeof(bits));
        return bits == std::uint64_t(1) << 63;
      }

      std::vector<double>       sums;
      std::vector<unsigned int> touched;
      std::size_t               n_touched = 0;
    };

    class TripleProduct
    {
    public:
      TripleProduct(const StencilMatrix &A, const StencilMatrix &P)
        : A(A)
        , P(P)
        , columns(P)
        , ghost_rows(fetch_rows(P, A.ghosts))
        , fine_sum(A)
        , coarse_sum(P)
        , coarse(P.domain)
      {
      }

      StencilMatrix
      compute()
      {
        const IndexPartition &partition = P.domain;
        const auto           &starts    = columns.starts;
        const unsigned int    n_owned_stretches =
          std::lower_bound(starts.begin(), starts.end(), partition.n_owned) -
          starts.begin();

        ScatteredRows from_others(partition);
        for (unsigned int s = n_owned_stretches; s + 1 < starts.size(); ++s)
          {
            compute_row(s, 0, 1);
            std::sort(coarse.entries.begin(),
                      coarse.entries.end(),
                      [](const auto &a, const auto &b) {
                        return a.column < b.column;
                      });
            from_others.add(P.global_column(starts[s]), coarse.entries);
          }
        from_others.compress();

        StencilMatrix::Builder builder(partition);
        builder.reserve(A.values.size());
        for (unsigned int s = 0; s < n_owned_stretches; ++s)
          for (unsigned int i = starts[s]; i < starts[s + 1];)
            {
              unsigned int length =
                compute_row(s, i - starts[s], starts[s + 1] - i);
              for (unsigned int k = 0; k < length; ++k)
                if (!from_others.is_empty(i + k))
                  length = std::max(k, 1U);
              for (const auto &[column, value] : from_others.take(i))
                coarse.add(column, value);

              // An unknown that nothing interpolates from still needs an
              // equation.
              if (coarse.entries.empty())
                coarse.add(partition.first + i, 1);
              for (const MatrixEntry &entry : coarse.entries)
                if (const GlobalIndex row = partition.first + i,
                    distance =
                      std::max(entry.column, row) - std::min(entry.column, row);
                    distance > 1)
                  length = std::min<GlobalIndex>(length, distance);
              builder.add_run(i, length, coarse.entries);
              i += length;
            }
        return builder.finish();
      }

    private:
      /** Compute this rank's share of a coarse row, and return for how many
       * rows it repeats, up to @p length. */
      unsigned int
      compute_row(const unsigned int stretch,
                  const unsigned int shift,
                  unsigned int       length)
      {
        for (std::size_t e = columns.offsets[stretch];
             e < columns.offsets[stretch + 1];
             ++e)
          {
            const StencilMatrix::Row row =
              A.row(columns.entries[e].column + shift * P.row_step);
            length =
              std::min(length, ((row.n_remaining - 1) >> (P.row_step - 1)) + 1);
            fine_sum.add(columns.entries[e].value, row);
          }

        coarse.entries.clear();
        fine_sum.flush([&](const unsigned int j, const double value) {
          if (j >= P.range.n_owned)
            return coarse.add_row(value, P, j, ghost_rows);
          const StencilMatrix::Row row = P.row(j);
          length                       = std::min(length, row.n_remaining);
          coarse_sum.add(value, row);
        });
        coarse_sum.flush([&](const unsigned int j, const double value) {
          coarse.add(P.global_column(j), value);
        });
        return length;
      }

      const StencilMatrix         &A, &P;
      const Columns                columns;
      const std::vector<SparseRow> ghost_rows;

      /** A row of transpose(P) A, and of the result. */
      DenseSum       fine_sum, coarse_sum;
      RowAccumulator coarse;
    };
  } // namespace

  StencilMatrix
  galerkin_product(const StencilMatrix &A, const StencilMatrix &P)
  {
    return TripleProduct(A, P).compute();
  }
} // namespace Kerf
