#include "physics/block_summation.h"

#include "lac/append_kernel.h"

namespace Kerf
{
  BlockSummation::BlockSummation(const DofLayout &layout, ScatteredRows &rows)
    : layout(layout)
    , rows(rows)
    , sums(layout.n_local())
    , parts(1)
    , latest_parts(layout.n_local(), 0)
  {
  }

  void
  BlockSummation::add_block(const GlobalIndex *const dofs, const unsigned int n)
  {
    block_start = columns.size();
    for (unsigned int j = 0; j < n; ++j)
      columns.push_back(layout.local_index(dofs[j]));
  }

  void
  BlockSummation::add_row(const unsigned int i, const double *const values)
  {
    const unsigned int row  = columns[block_start + i],
                       size = columns.size() - block_start;
    if (latest_parts[row] == 0)
      touched.push_back(row);
    Part &part        = parts.emplace_back();
    part.values       = values;
    part.first_column = block_start;
    part.size         = size;
    part.earlier      = std::exchange(latest_parts[row], parts.size() - 1);
    n_entries += size;
  }

  bool
  BlockSummation::is_full() const
  {
    constexpr std::size_t max_entries = 2000000;
    return n_entries > max_entries;
  }

  void
  BlockSummation::flush()
  {
    const auto global_index = [&](const unsigned int local) {
      const IndexPartition &owned = layout.partition;
      return local < owned.n_owned ?
               owned.first + local :
               layout.ghosts.indices[local - owned.n_owned];
    };
    std::vector<StencilMatrix::Row>     terms;
    std::vector<RowCombinations::Lanes> ones;
    std::vector<unsigned int>           order;
    SparseRow                           entries;
    for (const unsigned int row : std::exchange(touched, {}))
      {
        terms.clear();
        for (unsigned int p = std::exchange(latest_parts[row], 0); p != 0;
             p              = parts[p].earlier)
          {
                         // Copying from a temporary would stall the processor.
            StencilMatrix::Row &term = terms.emplace_back();
            term.first_columns       = &columns[parts[p].first_column];
            term.values              = parts[p].values;
            term.size                = parts[p].size;
          }
        ones.resize(std::max(ones.size(), terms.size()), {{{1}}});
        sums.clear();
        sums.add(terms, ones.data());
        sums.sort(order);

        entries.resize(order.size());
        MatrixEntry *next = entries.data();
        for (const unsigned int k : order)
          Kernels::append_if(sums.sums()[k][0] != 0 || sums.column(k) == row,
                             {global_index(sums.column(k)), sums.sums()[k][0]},
                             next);
        entries.resize(next - entries.data());
        if (sums.column(order.back()) >= layout.partition.n_owned)
          sort_by_column(entries);
        rows.add(global_index(row), entries);
      }
    columns.clear();
    parts.resize(1);
    n_entries = 0;
  }
} // namespace Kerf
