#include <kerf/base/communication.h>
#include <kerf/lac/kernels.h>
#include <kerf/lac/stencil_matrix.h>

#include <algorithm>

#include "lac/with_ghosts.h"

namespace Kerf
{
  void
  StencilMatrix::copy_row(const unsigned int i, SparseRow &entries) const
  {
    const Row source = row(i);
    entries.resize(source.size);
    for (unsigned int k = 0; k < source.size; ++k)
      entries[k] = {global_column(source.column(k)), source.values[k]};
  }

  void
  StencilMatrix::append_run(const StencilMatrix &whole, const Run &run)
  {
    Assert(run_of_row.empty(), ExcMessage("Only an excerpt can be extended."));
    runs.emplace_back(run).begin           = values.size();
    const unsigned int *const first_column = whole.columns.data() + run.begin;
    const double *const       first_value  = whole.values.data() + run.begin;
    columns.insert(columns.end(), first_column, first_column + run.n_entries);
    values.insert(values.end(), first_value, first_value + run.n_entries);
  }

  void
  StencilMatrix::clear_rows()
  {
    runs            = std::vector<Run>();
    run_of_row      = std::vector<unsigned int>();
    columns         = std::vector<unsigned int>();
    values          = std::vector<double>();
    row_sums        = std::vector<double>();
    largest_entries = std::vector<unsigned int>();
  }

  std::size_t
  StencilMatrix::n_nonzero_elements() const
  {
    std::size_t count = 0;
    for (const Run &run : runs)
      count += std::size_t(run.length) * run.n_entries;
    return Utilities::MPI::sum(count, range.communicator);
  }

  std::size_t
  StencilMatrix::streamed_bytes() const
  {
    return runs.size() * sizeof(Run) +
           values.size() * (sizeof(double) + sizeof(unsigned int));
  }

  void
  StencilMatrix::vmult(VectorType &dst, const VectorType &src) const
  {
    Assert(has_all_rows(), ExcMessage("The missing rows would be left unset."));
    AssertDimension(src.locally_owned_size(), domain.n_owned);
    AssertDimension(dst.locally_owned_size(), range.n_owned);
    Assert(&dst != &src, ExcMessage("A product cannot be formed in place."));
    ghosts.import(src.begin(), ghost_values);
    Kernels::multiply(
      *this, src.begin(), ghost_values.data(), dst.begin(), false);
  }

  void
  StencilMatrix::vmult_add(VectorType &dst, const VectorType &src) const
  {
    AssertDimension(src.locally_owned_size(), domain.n_owned);
    AssertDimension(dst.locally_owned_size(), range.n_owned);
    Assert(&dst != &src, ExcMessage("A product cannot be formed in place."));
    ghosts.import(src.begin(), ghost_values);
    Kernels::multiply(
      *this, src.begin(), ghost_values.data(), dst.begin(), true);
  }

  void
  StencilMatrix::Tvmult_add(VectorType &dst, const VectorType &src) const
  {
    AssertDimension(src.locally_owned_size(), range.n_owned);
    AssertDimension(dst.locally_owned_size(), domain.n_owned);
    Assert(&dst != &src, ExcMessage("A product cannot be formed in place."));
    ghost_values.assign(ghosts.indices.size(), 0);
    Kernels::multiply_transposed(*this,
                                 src.begin(),
                                 dst.begin(),
                                 ghost_values.data());
    ghosts.add_to_owners(ghost_values, dst.begin());
  }

  std::vector<SparseRow>
  fetch_rows(const StencilMatrix &matrix, const GhostIndices &wanted)
  {
    Mail<GlobalIndex> questions;
    for (const GlobalIndex index : wanted.indices)
      questions[matrix.range.owner(index)].push_back(index);

    constexpr GlobalIndex end_of_row = numbers::invalid_dof_index;
    SparseRow             entries;
    const auto            replies =
      ask<MatrixEntry>(matrix.range.communicator,
                       questions,
                       [&](const GlobalIndex index, SparseRow &reply) {
                         matrix.copy_row(index - matrix.range.first, entries);
                         reply.insert(reply.end(),
                                      entries.begin(),
                                      entries.end());
                         reply.push_back({end_of_row, 0});
                       });

    std::vector<SparseRow> rows(wanted.indices.size());
    auto                   row = rows.begin();
    for (const auto &[rank, reply] : replies)
      for (const MatrixEntry &entry : reply)
        if (entry.column == end_of_row)
          ++row;
        else
          row->push_back(entry);
    return rows;
  }

  StencilMatrix
  rows_at_constraints(const StencilMatrix     &matrix,
                      const std::vector<char> &constrained)
  {
    AssertDimension(constrained.size(), matrix.range.n_owned);
    const std::vector<char> is_fixed = with_ghosts(matrix, constrained);
    StencilMatrix::Builder  builder(matrix.range);
    SparseRow               entries;
    for (const StencilMatrix::Run &run : matrix.runs)
      {
        entries.clear();
        const unsigned int *const columns = matrix.columns.data() + run.begin;
        if (std::any_of(
              columns, columns + run.n_entries, [&](const unsigned int j) {
                return run.length == 1 ?
                         is_fixed[j] != 0 :
                         std::memchr(&is_fixed[j], 1, run.length) != nullptr;
              }))
          {
            matrix.copy_row(run.first_row, entries);
            builder.add_run(run.first_row,
                            run.length,
                            entries,
                            matrix.row_sum(run.first_row));
          }
        else
          builder.add_or_extend(run.first_row, run.length, entries);
      }
    return builder.finish();
  }

  StencilMatrix
  eliminate(const StencilMatrix             &matrix,
            const std::vector<char>         &constrained,
            const std::vector<unsigned int> &grounded)
  {
    AssertDimension(constrained.size(), matrix.range.n_owned);
    const std::vector<char>      is_fixed = with_ghosts(matrix, constrained);
    const std::set<unsigned int> is_grounded(grounded.begin(), grounded.end());

    StencilMatrix::Builder builder(matrix.range);
    builder.reserve(matrix.values.size() + matrix.values.size() / 8,
                    matrix.runs.size() + matrix.runs.size() / 8);
    SparseRow entries;
    for (unsigned int i = 0; i < matrix.range.n_owned;)
      {
        // The rows of the result form a run as far as none of the flags that
        // they depend on changes.
        const StencilMatrix::Row row           = matrix.row(i);
        unsigned int             length        = row.n_remaining;
        const auto               next_grounded = is_grounded.lower_bound(i);
        if (next_grounded != is_grounded.end())
          length = std::clamp(*next_grounded - i, 1U, length);

        double row_sum = matrix.row_sum(i) +
                         (is_grounded.count(i) > 0 ? matrix.diagonal(i) : 0);
        entries.clear();
        for (unsigned int k = 0; k < row.size; ++k)
          {
            const unsigned int j = row.column(k);
            if (length > 1)
              if (const void *const change =
                    std::memchr(&is_fixed[j], is_fixed[j] != 0 ? 0 : 1, length))
                length = static_cast<const char *>(change) - &is_fixed[j];
            if (j == i)
              entries.push_back(
                {matrix.global_column(j),
                 row.values[k] * (is_grounded.count(i) > 0 ? 2 : 1)});
            else if (is_fixed[i] == 0 && is_fixed[j] == 0)
              entries.emplace_back(matrix.global_column(j), row.values[k]);
            else
              row_sum -= row.values[k];
          }
        if (is_fixed[i] != 0)
          builder.add_or_extend(i, length, entries);
        else
          builder.add_run(i, length, entries, row_sum);
        i += length;
      }
    return builder.finish();
  }
} // namespace Kerf
