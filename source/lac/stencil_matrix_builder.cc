
#include <kerf/lac/stencil_matrix.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace Kerf
{
  void
  sort_by_column(SparseRow &entries)
  {
    const auto by_column = [](const MatrixEntry &a, const MatrixEntry &b) {
      return a.column < b.column;
    };
    if (!std::is_sorted(entries.begin(), entries.end(), by_column))
      std::sort(entries.begin(), entries.end(), by_column);
  }

  StencilMatrix::Builder::Builder(const IndexPartition &partition)
    : Builder(partition, partition, 1)
  {
    is_operator = true;
  }

  StencilMatrix::Builder::Builder(const IndexPartition &range,
                                  const IndexPartition &domain,
                                  const unsigned int    row_step)
  {
    Assert(row_step == 1 || row_step == 2, ExcNotImplemented());
    matrix.range    = range;
    matrix.domain   = domain;
    matrix.row_step = row_step;
  }

  void
  StencilMatrix::Builder::reserve(const std::size_t n_entries,
                                  const std::size_t n_runs)
  {
    matrix.runs.reserve(n_runs);
    matrix.columns.reserve(n_entries);
    matrix.values.reserve(n_entries);
  }

  void
  StencilMatrix::Builder::add_run(const unsigned int first_row,
                                  const unsigned int length,
                                  SparseRow         &entries)
  {
    add_run(first_row, length, entries, {});
  }

  void
  StencilMatrix::Builder::add_run(const unsigned int          first_row,
                                  const unsigned int          length,
                                  SparseRow                  &entries,
                                  const std::optional<double> row_sum)
  {
    sort_by_column(entries);
    Assert(length > 0 && first_row + (length - 1) * matrix.row_step < n_rows(),
           ExcMessage("The run must lie within the owned rows."));
    const IndexPartition &domain = matrix.domain;
    Run                   run{matrix.values.size(),
            first_row,
            length,
            static_cast<unsigned int>(entries.size()),
            0,
            false,
            0};
    matrix.columns.resize(run.begin + entries.size());
    matrix.values.resize(run.begin + entries.size());
    unsigned int *const columns = matrix.columns.data() + run.begin;
    double *const       values  = matrix.values.data() + run.begin;
    const GlobalIndex   first = domain.first, n_owned = domain.n_owned;
    unsigned int        n = 0;
    for (const auto &[column, value] : entries)
      if (column - first < n_owned)
        {
          columns[n]  = column - first;
          values[n++] = value;
        }
    run.n_owned_entries = n;

    if (run.n_owned_entries < run.n_entries)
      for (const auto &[column, value] : entries)
        if (!domain.is_owned(column))
          {
            Assert(length == 1,
                   ExcMessage("Only single rows may have ghost columns."));
            ghost_columns.push_back(column);
            ghost_entries.push_back(run.begin + n);
            values[n++] = value;
          }
    if (is_operator)
      find_diagonal(run, row_sum);
    matrix.runs.push_back(run);
  }

  void
  StencilMatrix::Builder::add_or_extend(const unsigned int first_row,
                                        const unsigned int length,
                                        SparseRow         &entries)
  {
    sort_by_column(entries);
    std::size_t &open = open_runs[first_row % matrix.row_step];
    if (open < matrix.runs.size())
      {
        Run &run = matrix.runs[open];
        bool continues =
          run.first_row + run.length * matrix.row_step == first_row &&
          run.n_owned_entries == entries.size() &&
          run.n_entries == entries.size();
        for (unsigned int k = 0; continues && k < entries.size(); ++k)
          continues = matrix.domain.is_owned(entries[k].column) &&
                      entries[k].column - matrix.domain.first ==
                        matrix.columns[run.begin + k] + run.length &&
                      entries[k].value == matrix.values[run.begin + k];
        if (continues)
          {
            run.length += length;
            return;
          }
      }
    open = matrix.runs.size();
    add_run(first_row, length, entries);
  }

  void
  StencilMatrix::Builder::find_diagonal(Run                        &run,
                                        const std::optional<double> row_sum)
  {
    const double *const values = matrix.values.data() + run.begin;
    matrix.largest_entries.push_back(
      std::max_element(values,
                       values + run.n_entries,
                       [](const double a, const double b) {
                         return std::abs(a) < std::abs(b);
                       }) -
      values);

    double *diagonal = nullptr;
    double  sum = 0, magnitude = 0;
    for (std::size_t k = run.begin; k < run.begin + run.n_entries; ++k)
      if (k < run.begin + run.n_owned_entries &&
          matrix.columns[k] == run.first_row)
        diagonal = &matrix.values[k];
      else
        {
          sum += matrix.values[k];
          magnitude += std::abs(matrix.values[k]);
        }
    if (diagonal == nullptr)
      {
        matrix.row_sums.push_back(sum);
        return;
      }

    // The error of a sum of some hundred entries, relative to the
    // diagonal.
    constexpr double round_off = 1e-13;
    const bool sums_to_zero = std::abs(*diagonal + sum) < round_off * *diagonal;
    const double exact_sum  = matrix.row_sums.emplace_back(
      row_sum.value_or(sums_to_zero ? 0 : *diagonal + sum));

    // The diagonal of a sliver's row can be too small to recover from the other
    // entries.
    constexpr double max_cancellation = 1e3;
    const bool       is_recoverable =
      magnitude < max_cancellation * (exact_sum - sum);
    if (is_recoverable && (row_sum || sums_to_zero))
      *diagonal = exact_sum - sum;
    run.is_balanced = is_recoverable && exact_sum == 0;
    run.diagonal    = *diagonal;
  }

  StencilMatrix
  StencilMatrix::Builder::finish()
  {
    matrix.ghosts = GhostIndices(matrix.domain, ghost_columns);
    for (std::size_t g = 0; g < ghost_entries.size(); ++g)
      matrix.columns[ghost_entries[g]] =
        matrix.domain.n_owned + matrix.ghosts.position(ghost_columns[g]);

    Assert(std::accumulate(matrix.runs.begin(),
                           matrix.runs.end(),
                           0U,
                           [](const unsigned int n, const Run &run) {
                             return n + run.length;
                           }) == n_rows(),
           ExcMessage("Every row must be added once."));
    matrix.run_of_row.resize(matrix.range.n_owned);
    for (unsigned int r = 0; r < matrix.runs.size(); ++r)
      {
        const Run &run = matrix.runs[r];
        for (unsigned int k = 0; k < run.length; ++k)
          matrix.run_of_row[run.first_row + k * matrix.row_step] = r;

#ifdef DEBUG
        // The Gauss-Seidel kernel relies on the rows of a run coupling only to
        // their neighbors in it.
        for (std::size_t k = run.begin;
             is_operator && k < run.begin + run.n_entries;
             ++k)
          {
            const unsigned int distance =
              std::max(matrix.columns[k], run.first_row) -
              std::min(matrix.columns[k], run.first_row);
            Assert(
              distance <= 1 || distance >= run.length,
              ExcMessage(
                "The rows of a run may couple only to their neighbors in it."));
          }
#endif
      }
    return std::move(matrix);
  }
} // namespace Kerf
