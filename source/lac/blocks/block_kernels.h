#ifndef kerf_lac_blocks_block_kernels_h
#define kerf_lac_blocks_block_kernels_h

#include <kerf/lac/instruction_sets.h>

#include <deal.II/base/parallel.h>

#include "lac/blocks/node_vector.h"

namespace Kerf
{
  /**
   * The product of a @p row with the values @p x of all local nodes, from each
   * of which those at @p origin are subtracted if it is not null.
   *
   * A register holds one line of a block. Its lanes beyond the block hold
   * whatever follows in memory, and are dropped at the end. Meanwhile the @p
   * next blocks are fetched, since a backward sweep defeats the processor's
   * guess.
   */
  template <int m, int n>
  std::array<double, m>
  row_product(const typename BlockMatrix<m, n>::Row &row,
              const double *const                    x,
              const double *const                    origin = nullptr,
              const Block<m, n> *const               next   = nullptr)
  {
    using Lanes   = typename Register<(n <= 2 ? 2 : n <= 4 ? 4 : 8)>::Type;
    Lanes sums[m] = {}, level = {};
    if (origin != nullptr)
      level = *reinterpret_cast<const Lanes *>(origin);
    for (unsigned int k = 0; k < row.size; ++k)
      {
        Lanes values =
          *reinterpret_cast<const Lanes *>(x + std::size_t(row.columns[k]) * n);
        if (origin != nullptr)
          values -= level;
        for (std::size_t line = 0; next != nullptr && line < m * n; line += 8)
          __builtin_prefetch(next[k].entries.data() + line);
        const double *const block = row.blocks[k].entries.data();
#pragma GCC unroll 6
        for (std::ptrdiff_t r = 0; r < m; ++r)
          sums[r] += *reinterpret_cast<const Lanes *>(block + r * n) * values;
      }
    std::array<double, m> product{};
#pragma GCC unroll 6
    for (int r = 0; r < m; ++r)
#pragma GCC unroll 6
      for (int c = 0; c < n; ++c)
        product[r] += sums[r][c];
    return product;
  }

  /** Call <tt>kernel(i)</tt> for all i below @p n_rows, on all threads and with
   * the widest registers. It must not throw. */
  template <typename Kernel>
  void
  for_each_row(const unsigned int n_rows, const Kernel &kernel)
  {
    constexpr unsigned int grain = 2048;
    parallel::apply_to_subranges(
      0U,
      n_rows,
      [&](const unsigned int begin, const unsigned int end) {
        with_widest_registers([&](auto /*width*/) {
          for (unsigned int i = begin; i < end; ++i)
            kernel(i);
        });
      },
      grain);
  }
} // namespace Kerf

#endif
