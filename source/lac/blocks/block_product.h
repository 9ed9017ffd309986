#ifndef kerf_lac_blocks_block_product_h
#define kerf_lac_blocks_block_product_h

#include <kerf/base/parallel_loop.h>
#include <kerf/base/ragged_array.h>
#include <kerf/lac/instruction_sets.h>

#include "lac/blocks/block_matrix.h"

namespace Kerf
{
  /** Sums the blocks of one row. Compare RowAccumulator. */
  template <int m, int n>
  class BlockAccumulator
  {
  public:
    using Entry = typename BlockMatrix<m, n>::Entry;

    explicit BlockAccumulator(const std::size_t n_columns)
      : places(n_columns)
    {
    }

    /** The sum in a local @p column, which starts at zero. */
    Block<m, n> &
    operator[](const unsigned int column)
    {
      unsigned int &place = places[column];
      if (place >= entries.size() || entries[place].column != column)
        {
          place                         = entries.size();
          entries.emplace_back().column = column;
        }
      return entries[place].block;
    }

    /** The sums in the order in which their columns came. Clear this list to
     * start the next row. */
    std::vector<Entry> entries;

  private:
    std::vector<unsigned int> places;
  };

  /** The rows of a prolongation for the owned and the ghost columns of an
   * operator, with one numbering of their columns. */
  template <int m, int n>
  class GhostedBlockRows
  {
  public:
    /** Refers to @p matrix. Collective. */
    GhostedBlockRows(const BlockMatrix<m, n> &matrix,
                     const GhostIndices      &wanted)
      : matrix(matrix)
    {
      /** An entry of a wanted row. */
      struct Answer
      {
        GlobalIndex                       row;
        typename BlockMatrix<m, n>::Entry entry;
      };
      Mail<GlobalIndex> questions;
      for (const GlobalIndex row : wanted.indices)
        questions[matrix.range.owner(row)].push_back(row);
      std::vector<typename BlockMatrix<m, n>::Entry> entries;
      const Mail<Answer>                             answers =
        ask<Answer>(matrix.range.communicator,
                    questions,
                    [&](const GlobalIndex row, std::vector<Answer> &reply) {
                      matrix.copy_row(row - matrix.range.first, entries);
                      for (const auto &entry : entries)
                        reply.push_back({row, entry});
                    });

      std::unordered_map<GlobalIndex, unsigned int> numbers;
      for (unsigned int c = 0; c < matrix.n_local_columns(); ++c)
        {
          global_columns.push_back(matrix.global_column(c));
          if (c >= matrix.domain.n_owned)
            numbers[global_columns.back()] = c;
        }
      const auto number = [&](const GlobalIndex column) -> unsigned int {
        if (matrix.domain.is_owned(column))
          return column - matrix.domain.first;
        const auto [known, is_new] =
          numbers.try_emplace(column, global_columns.size());
        if (is_new)
          global_columns.push_back(column);
        return known->second;
      };

      // The answers come in the order of the wanted rows.
      columns.offsets.assign(wanted.indices.size() + 1, 0);
      for (const auto &[rank, list] : answers)
        for (const auto &[row, entry] : list)
          {
            ++columns.offsets[wanted.position(row) + 1];
            columns.entries.push_back(number(entry.column));
            blocks.push_back(entry.block);
          }
      std::partial_sum(columns.offsets.begin(),
                       columns.offsets.end(),
                       columns.offsets.begin());
    }

    typename BlockMatrix<m, n>::Row
    row(const unsigned int i) const
    {
      if (i < matrix.range.n_owned)
        return matrix.row(i);
      const unsigned int ghost = i - matrix.range.n_owned;
      return {{columns[ghost].data(), 0},
              blocks.data() + columns.offsets[ghost],
              static_cast<unsigned int>(columns[ghost].size())};
    }

    /** For each local column. Those of the matrix itself come first. */
    std::vector<GlobalIndex> global_columns;

  private:
    const BlockMatrix<m, n>  &matrix;
    RaggedArray<unsigned int> columns;
    std::vector<Block<m, n>>  blocks;
  };

  /**
   * Call <tt>make_rows(begin, end, rows)</tt> for chunks of @p n_rows rows on
   * all threads. It appends one row for each, which then goes to the @p builder
   * as the row <tt>global_row(i)</tt>.
   */
  template <int m, int n, typename RowFunction, typename IndexFunction>
  void
  build_rows(const unsigned int                   n_rows,
             const RowFunction                   &make_rows,
             const IndexFunction                 &global_row,
             typename BlockMatrix<m, n>::Builder &builder)
  {
    using Entry = typename BlockMatrix<m, n>::Entry;

    // Each chunk makes accumulators as long as a vector, so there are few.
    constexpr unsigned int n_chunks = 64, least_rows = 256;
    parallel_loop(n_rows,
                  std::max(n_rows / n_chunks, least_rows),
                  [&](const std::size_t begin, const std::size_t end) {
                    const auto rows = std::make_shared<RaggedArray<Entry>>();
                    with_widest_registers(
                      [&](auto /*width*/) { make_rows(begin, end, *rows); });
                    return [&, begin, rows]() {
                      std::vector<Entry> entries;
                      for (unsigned int r = 0; r < rows->n_rows(); ++r)
                        {
                          entries.assign((*rows)[r].begin(), (*rows)[r].end());
                          if (!entries.empty())
                            builder.add_row(global_row(begin + r), entries);
                        }
                    };
                  });
  }

  /** The unknowns of a coarse node, if a fine one has @p size and a block of
   * the prolongation has @p n columns. A scalar acts on each unknown alike. */
  constexpr int
  coarse_block_size(const int size, const int n)
  {
    return n == 1 ? size : n;
  }

  /**
   * Equation (20) in blocks: transpose(P) A P. Collective.
   */
  template <int size, int m, int n>
  BlockMatrix<coarse_block_size(size, n)>
  galerkin_product(const BlockMatrix<size> &A, const BlockMatrix<m, n> &P)
  {
    constexpr int coarse_size = coarse_block_size(size, n);
    using Result              = BlockMatrix<coarse_size>;
    const GhostedBlockRows<m, n> all_rows(P, A.ghosts);

    // For each column of P, its rows and their entries there
    using Place = std::array<unsigned int, 2>;
    const auto users =
      RaggedArray<Place>::gather(P.n_local_columns(), [&](const auto &add) {
        for (unsigned int i = 0; i < P.range.n_owned; ++i)
          for (unsigned int k = 0; k < P.row(i).size; ++k)
            add(P.row(i).columns[k], Place{{i, k}});
      });

    const auto make_rows = [&](const unsigned int                   begin,
                               const unsigned int                   end,
                               RaggedArray<typename Result::Entry> &rows) {
      BlockAccumulator<coarse_size, size> restricted(A.n_local_columns());
      BlockAccumulator<coarse_size, coarse_size> sums(
        all_rows.global_columns.size());
      for (unsigned int coarse = begin; coarse < end; ++coarse)
        {
          // One row of transpose(P) A
          restricted.entries.clear();
          for (const auto &[i, place] : users[coarse])
            {
              const Block<m, n> weight = P.row(i).blocks[place];
              const auto        row    = A.row(i);
              for (unsigned int k = 0; k < row.size; ++k)
                add_transposed_product(restricted[row.columns[k]],
                                       weight,
                                       row.blocks[k]);
            }

          sums.entries.clear();
          for (const auto &[fine, block] : restricted.entries)
            {
              const auto row = all_rows.row(fine);
              for (unsigned int k = 0; k < row.size; ++k)
                add_product(sums[row.columns[k]], block, row.blocks[k]);
            }
          for (const auto &[column, block] : sums.entries)
            rows.entries.push_back({all_rows.global_columns[column], block});
          rows.close_row();
        }
    };

    typename Result::Builder builder(P.domain);
    collectively(A.range.communicator, [&]() {
      build_rows<coarse_size, coarse_size>(
        P.n_local_columns(),
        make_rows,
        [&](const unsigned int coarse) { return P.global_column(coarse); },
        builder);
    });
    return builder.finish();
  }
} // namespace Kerf

#endif
