#ifndef kerf_lac_blocks_scalar_rows_h
#define kerf_lac_blocks_scalar_rows_h

#include <kerf/lac/stencil_matrix.h>

#include "lac/blocks/node_vector.h"

namespace Kerf
{
  /**
   * An operator with one row for each unknown, as the peers and the direct
   * solver take it. An unknown whose energy is round-off gets a diagonal that
   * keeps it at rest. Collective.
   */
  template <int n>
  StencilMatrix
  scalar_rows(const BlockMatrix<n> &matrix)
  {
    StencilMatrix::Builder builder(unknowns_of(matrix.range, n));
    std::size_t            n_blocks = 0;
    for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
      n_blocks += matrix.row(i).size;
    builder.reserve(n_blocks * n * n, builder.n_rows());

    std::vector<typename BlockMatrix<n>::Entry> blocks;
    SparseRow                                   entries;
    for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
      {
        matrix.copy_row(i, blocks);
        const double noise = noise_of(blocks[0].block);
        for (int r = 0; r < n; ++r)
          if (double &diagonal = blocks[0].block(r, r);
              std::abs(diagonal) <= noise)
            diagonal = noise > 0 ? 1e10 * noise : 1;
        std::sort(blocks.begin(),
                  blocks.end(),
                  [](const auto &a, const auto &b) {
                    return a.column < b.column;
                  });
        for (int r = 0; r < n; ++r)
          {
            entries.clear();
            for (const auto &[column, block] : blocks)
              for (int c = 0; c < n; ++c)
                entries.emplace_back(column * n + c, block(r, c));
            builder.add_run(i * n + r, 1, entries);
          }
      }
    return builder.finish();
  }
} // namespace Kerf

#endif
