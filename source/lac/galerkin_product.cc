#include <kerf/lac/galerkin_product.h>
#include <kerf/lac/row_accumulator.h>
#include <kerf/lac/scattered_rows.h>

#include <algorithm>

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

    class TripleProduct
    {
    public:
      TripleProduct(const StencilMatrix &A, const StencilMatrix &P)
        : A(A)
        , P(P)
        , columns(P)
        , ghost_rows(fetch_rows(P, A.ghosts))
        , fine_values(A.domain.n_owned + A.ghosts.indices.size(), 0)
        , is_touched(fine_values.size(), 0)
        , touched(fine_values.size() + 1)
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
        unsigned int n_touched = 0;
        for (std::size_t e = columns.offsets[stretch];
             e < columns.offsets[stretch + 1];
             ++e)
          {
            const StencilMatrix::Row row =
              A.row(columns.entries[e].column + shift * P.row_step);
            const double weight = columns.entries[e].value;
            length =
              std::min(length, ((row.n_remaining - 1) >> (P.row_step - 1)) + 1);
            for (unsigned int k = 0; k < row.size; ++k)
              {
                // Without a branch, which could not be predicted.
                const unsigned int j = row.column(k);
                fine_values[j] += weight * row.values[k];
                touched[n_touched] = j;
                n_touched += 1 - is_touched[j];
                is_touched[j] = 1;
              }
          }

        coarse.entries.clear();
        for (unsigned int t = 0; t < n_touched; ++t)
          {
            const unsigned int j = touched[t];
            coarse.add_row(fine_values[j], P, j, ghost_rows);
            if (length > 1)
              length = std::min(length, P.row(j).n_remaining);
            fine_values[j] = 0;
            is_touched[j]  = 0;
          }
        return length;
      }

      const StencilMatrix         &A, &P;
      const Columns                columns;
      const std::vector<SparseRow> ghost_rows;

      /** A row of transpose(P) A. */
      std::vector<double>        fine_values;
      std::vector<std::uint16_t> is_touched;
      std::vector<unsigned int>  touched;
      RowAccumulator             coarse;
    };
  } // namespace

  StencilMatrix
  galerkin_product(const StencilMatrix &A, const StencilMatrix &P)
  {
    return TripleProduct(A, P).compute();
  }
} // namespace Kerf
