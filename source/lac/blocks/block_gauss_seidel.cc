#include "lac/blocks/block_gauss_seidel.h"

#include <kerf/lac/rank_coloring.h>

#include "lac/blocks/block_kernels.h"

namespace Kerf
{
  template <int n>
  BlockGaussSeidel<n>::BlockGaussSeidel(const BlockMatrix<n>          &matrix,
                                        const std::vector<char> *const marks)
    : matrix(matrix)
    , inverses(matrix.n_kinds())
  {
    // A row waits for this rank's turn if it couples to an earlier rank.
    const RankColoring ranks(matrix.domain, matrix.ghosts);
    std::vector<char>  is_earlier(matrix.n_local_columns(), 0);
    for (unsigned int c = matrix.domain.n_owned; c < is_earlier.size(); ++c)
      if (ranks.of_rank[matrix.domain.owner(matrix.global_column(c))] <
          ranks.own)
        is_earlier[c] = 1;

    std::vector<char>         is_inverted(matrix.n_kinds(), 0);
    std::vector<unsigned int> at_once;
    RaggedArray<unsigned int> waiting;
    for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
      if (marks == nullptr || (*marks)[i] != 0)
        {
          const auto row = matrix.row(i);
          Assert(row.size > 0 && row.columns[0] == i, ExcInternalError());
          if (std::exchange(is_inverted[matrix.kind(i)], 1) == 0)
            inverses[matrix.kind(i)] = inverse_on_range(row.blocks[0]);
          bool waits = false;
          for (unsigned int k = 0; k < row.size && ranks.own > 0; ++k)
            waits = waits || is_earlier[row.columns[k]] != 0;
          (waits ? waiting.entries : at_once).push_back(i);
        }
    waiting.close_row();

    turns.resize(ranks.n_colors);
    add_threaded_stages(at_once);
    turns[ranks.own].push_back(std::move(waiting));
  }

  template <int n>
  void
  BlockGaussSeidel<n>::add_threaded_stages(
    const std::vector<unsigned int> &rows)
  {
    constexpr std::size_t most_chunks = 16, least_rows = 4096;
    const std::size_t     chunk_size =
      std::max(rows.size() / most_chunks + 1, least_rows);

    // A chunk takes the first stage that has none of the chunks it couples to.
    constexpr std::uint8_t    unassigned = most_chunks;
    std::vector<std::uint8_t> stage_of_row(matrix.n_local_columns(),
                                           unassigned);
    std::vector<RaggedArray<unsigned int>> &stages = turns[0];
    for (std::size_t begin = 0; begin < rows.size(); begin += chunk_size)
      {
        const ArrayView<const unsigned int> chunk(
          &rows[begin], std::min(chunk_size, rows.size() - begin));
        std::array<bool, most_chunks + 1> is_taken{};
        for (const unsigned int i : chunk)
          for (unsigned int k = 0; k < matrix.row(i).size; ++k)
            is_taken[stage_of_row[matrix.row(i).columns[k]]] = true;
        const std::size_t stage =
          std::find(is_taken.begin(), is_taken.end(), false) - is_taken.begin();

        stages.resize(std::max(stages.size(), stage + 1));
        for (const unsigned int i : chunk)
          {
            stage_of_row[i] = stage;
            stages[stage].entries.push_back(i);
          }
        stages[stage].close_row();
      }
  }

  template <int n>
  void
  BlockGaussSeidel<n>::relax(const ArrayView<const unsigned int> &rows,
                             double *const                        x,
                             const double *const                  rhs,
                             const bool is_backward) const
  {
    with_widest_registers([&](auto /*width*/) {
      for (std::size_t k = 0; k < rows.size(); ++k)
        {
          const std::size_t i = rows[is_backward ? rows.size() - 1 - k : k];
          const Block<n>   &inverse = inverse_diagonal(i);
          const std::size_t ahead   = std::min(k + 2, rows.size() - 1);
          const auto        product = row_product<n, n>(
            matrix.row(i),
            x,
            nullptr,
            matrix.row(rows[is_backward ? rows.size() - 1 - ahead : ahead])
              .blocks);
#pragma GCC unroll 6
          for (int r = 0; r < n; ++r)
            {
              double change = 0;
#pragma GCC unroll 6
              for (int c = 0; c < n; ++c)
                change += inverse(r, c) * (rhs[i * n + c] - product[c]);
              x[i * n + r] += change;
            }
        }
    });
  }

  template <int n>
  void
  BlockGaussSeidel<n>::sweep(NodeVector         &x,
                             const double *const rhs,
                             const bool          is_backward) const
  {
    const auto in_order = [&](const auto       &list,
                              const std::size_t k) -> const auto &
    {
      return list[is_backward ? list.size() - 1 - k : k];
    };
    for (std::size_t t = 0; t < turns.size(); ++t)
      {
        const auto &stages = in_order(turns, t);
        for (std::size_t s = 0; s < stages.size(); ++s)
          {
            const RaggedArray<unsigned int> &stage = in_order(stages, s);
            parallel::apply_to_subranges(
              0U,
              stage.n_rows(),
              [&](const unsigned int begin, const unsigned int end) {
                for (unsigned int chunk = begin; chunk < end; ++chunk)
                  relax(stage[chunk], x[0], rhs, is_backward);
              },
              1);
          }
        x.update_ghosts();
      }
  }

  template class BlockGaussSeidel<2>;
  template class BlockGaussSeidel<3>;
  template class BlockGaussSeidel<6>;
} // namespace Kerf
