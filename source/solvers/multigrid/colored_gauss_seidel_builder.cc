#include <kerf/base/counting_sort.h>
#include <kerf/lac/preconditioner.h>
#include <kerf/solvers/multigrid/clusters.h>
#include <kerf/solvers/multigrid/colored_gauss_seidel.h>

#include <algorithm>
#include <cmath>

#include "lac/append_kernel.h"

namespace Kerf
{
  /** Colors the clusters of a window, and then splits and stores their rows. */
  class ColoredGaussSeidel::Builder
  {
  public:
    Builder(ColoredGaussSeidel &result, const std::vector<char> &may_join)
      : result(result)
      , matrix(result.matrix)
      , clusters(matrix, may_join)
      , turns(matrix.range.n_owned, later)
    {
      for (const GlobalIndex ghost : matrix.ghosts.indices)
        turns.push_back(result.ranks.of_rank[matrix.domain.owner(ghost)] <
                            result.ranks.own ?
                          earlier :
                          later);
      find_thresholds();
    }

    void
    run()
    {
      // Growing these later would copy them. Pages that stay unused cost
      // nothing.
      for (Triangle &triangle : result.triangles)
        triangle.slices.entries.reserve(matrix.values.size() / 2);
      result.members.reserve(clusters.n_rows());
      result.blocks.reserve(4 * std::size_t(clusters.n_rows()));

      std::vector<std::vector<unsigned int>> at_seam(result.phases.size());
      for (unsigned int c = 0; c < clusters.size(); ++c)
        if (const auto phase = seam_phase(c))
          at_seam[*phase].push_back(c);
        else
          {
            add_runs_before(clusters[c][0]);
            add_cluster(c);
          }
      add_runs_before(matrix.range.n_owned);
      close_window();

      is_at_seam = true;
      for (phase = 0; phase < at_seam.size(); ++phase)
        {
          for (const unsigned int c : at_seam[phase])
            add_cluster(c);
          close_window();
        }

      for (Triangle &triangle : result.triangles)
        triangle.products.resize(std::size_t(triangle.slices.n_slices()) *
                                 SlicedRows::n_lanes);
    }

  private:
    /** The turn of an unknown is its color if it is in the open window. One bit
     * of a word stands for each turn. */
    static constexpr std::uint8_t earlier = 0, later = 63;

    static constexpr unsigned int max_window_size = 4096;

    /** The phase of a cluster that has ghost columns. */
    std::optional<unsigned int>
    seam_phase(const unsigned int c) const
    {
      std::optional<unsigned int> latest;
      for (const unsigned int row : clusters[c])
        if (const auto &run = matrix.runs[matrix.run_of_row[row]];
            run.n_owned_entries < run.n_entries)
          latest =
            std::max(latest.value_or(0), result.ranks.phase(matrix, run));
      return latest;
    }

    /**
     * Set the #thresholds below which entries are dropped. For a row of a
     * cluster, the scale is its diagonal once the cluster's other rows are
     * eliminated. Long runs keep all entries, so their threshold is zero.
     */
    void
    find_thresholds()
    {
      // Five times this tolerance would cost two more steps of CG.
      constexpr double drop_tolerance = 0.004;

      thresholds.reserve(turns.size());
      thresholds.resize(matrix.range.n_owned, 0);
      double inverse[Clusters::max_size * Clusters::max_size];
      for (unsigned int c = 0; c < clusters.size(); ++c)
        {
          const auto rows = clusters[c];
          extract_block(matrix, rows, inverse);
          invert_block(rows.size(), inverse);
          for (std::size_t i = 0; i < rows.size(); ++i)
            thresholds[rows[i]] = drop_tolerance / inverse[i * rows.size() + i];
        }
      std::vector<double> ghosts;
      matrix.ghosts.import(thresholds.data(), ghosts);
      thresholds.insert(thresholds.end(), ghosts.begin(), ghosts.end());
    }

    /** Runs are rounded like the rows that they couple to, which keeps the
     * symmetry. */
    void
    copy_rounded(const StencilMatrix::Run &original)
    {
      StencilMatrix &bulk = result.bulk;
      bulk.append_run(matrix, original);
      StencilMatrix::Run &run      = bulk.runs.back();
      std::size_t         diagonal = 0;
      for (std::size_t k = run.begin; k < bulk.values.size(); ++k)
        if (bulk.columns[k] == run.first_row)
          diagonal = k;
        else
          {
            const double rounded = PackedEntry(0, bulk.values[k]).value();
            run.diagonal += std::exchange(bulk.values[k], rounded) - rounded;
          }
      bulk.values[diagonal] = run.diagonal;
    }

    /** Put the long runs that start above @p row into the open window. */
    void
    add_runs_before(const unsigned int row)
    {
      for (; next_run < matrix.runs.size() &&
             matrix.runs[next_run].first_row < row;
           ++next_run)
        if (const StencilMatrix::Run &run = matrix.runs[next_run];
            run.length >= Clusters::min_run_length)
          {
            window.runs.push_back(result.bulk.runs.size());
            copy_rounded(run);
            std::fill_n(&turns[run.first_row], run.length, earlier);
            n_rows_in_runs += run.length;
          }
    }

    /** Give a cluster the first color that none of its neighbors has. */
    void
    add_cluster(const unsigned int c)
    {
      std::uint64_t taken = std::uint64_t(1) << earlier;
      for (const unsigned int i : clusters[c])
        {
          const StencilMatrix::Row row = matrix.row(i);
          for (unsigned int k = 0; k < row.size; ++k)
            taken |= std::uint64_t(1) << turns[row.column(k)];
        }

      // The window closes once its last color is in use, so one is always free.
      const unsigned int color = __builtin_ctzll(~taken);
      by_color[color].push_back(c);
      for (const unsigned int i : clusters[c])
        turns[i] = color;
      n_rows_in_clusters += clusters[c].size();
      if (color + 1 == later || n_rows_in_clusters >= max_window_size ||
          n_rows_in_runs >= 8 * max_window_size)
        close_window();
    }

    /** Store the open window, and start another. */
    void
    close_window()
    {
      for (std::vector<unsigned int> &list : by_color)
        if (!list.empty())
          {
            window.colors.push_back(store_color(list));
            for (const unsigned int c : list)
              for (const unsigned int i : clusters[c])
                turns[i] = earlier;
            list.clear();
          }
      result.phases[phase].push_back(std::exchange(window, {}));
      n_rows_in_clusters = n_rows_in_runs = 0;
    }

    /** Store the clusters in @p list, the small ones first. */
    Color
    store_color(const std::vector<unsigned int> &list)
    {
      Color color{};
      color.first_slice       = result.triangles[lower].slices.n_slices();
      color.first_batch       = result.batches.size();
      color.first_member      = result.members.size();
      color.first_block_entry = result.blocks.size();
      color.has_ghosts        = is_at_seam;

      std::size_t n_entries = 0;
      for (const unsigned int c : list)
        for (const unsigned int i : clusters[c])
          n_entries += matrix.row(i).size;
      for (PackedRows &side : sides)
        {
          // Three packed entries hold all digits of a double.
          side.entries.resize(std::max(side.entries.size(), 3 * n_entries));
          side.offsets.resize(1);
        }

      for (const unsigned int k :
           sort_by_key(list.size(), [&](const unsigned int k) {
             return clusters[list[k]].size();
           }))
        {
          const auto rows = clusters[list[k]];
          if (result.batches.size() == color.first_batch ||
              result.batches.back().cluster_size != rows.size())
            result.batches.push_back(
              {static_cast<unsigned int>(rows.size()), 0});
          ++result.batches.back().n_clusters;
          store_cluster(rows);
        }
      for (const Side side : {lower, upper})
        {
          unsigned int place = color.first_slice * SlicedRows::n_lanes;
          for (const unsigned int k :
               result.triangles[side].slices.append(sides[side]))
            result.members[color.first_member + k].places[side] = place++;
        }

      color.end_slice       = result.triangles[lower].slices.n_slices();
      color.end_batch       = result.batches.size();
      color.end_member      = result.members.size();
      color.end_block_entry = result.blocks.size();
      return color;
    }

    /**
     * Deal the entries of row @p i outside its cluster to #sides, and return
     * the sum of the entries that are dropped as too small.
     */
    double
    split(const unsigned int i)
    {
      const StencilMatrix::Row row       = matrix.row(i);
      const double             threshold = thresholds[i];
      const unsigned int       own_turn  = turns[i];
      PackedRows              &before = sides[lower], &after = sides[upper];
      PackedEntry *next_lower = before.entries.data() + before.offsets.back();
      PackedEntry *next_upper = after.entries.data() + after.offsets.back();
      const std::uint8_t *const turn_of      = turns.data();
      const double *const       threshold_of = thresholds.data();

      double dropped = 0;
      for (unsigned int k = 0; k < row.size; ++k)
        {
          const unsigned int j = row.column(k), turn = turn_of[j];
          if (turn == own_turn)
            continue;
          const double      limit    = std::min(threshold, threshold_of[j]);
          const bool        is_large = std::abs(row.values[k]) >= limit;
          const PackedEntry entry(j, row.values[k]);
          Kernels::append_if(is_large & (turn < own_turn), entry, next_lower);
          Kernels::append_if(is_large & (turn > own_turn), entry, next_upper);

          // Beside a sliver or a nearly singular block, the rounding error can
          // be large enough for a further entry.
          double rest = row.values[k] - (is_large ? 1 : 0) * entry.value();
          while (std::abs(rest) >= limit && limit > 0)
            {
              const PackedEntry further(j, rest);
              *(turn < own_turn ? next_lower++ : next_upper++) = further;
              rest -= further.value();
            }
          dropped += rest;
        }
      before.offsets.push_back(next_lower - before.entries.data());
      after.offsets.push_back(next_upper - after.entries.data());
      return dropped;
    }

    /**
     * Store the rows of one cluster, its diagonal block and the block's
     * inverse.
     */
    void
    store_cluster(const ArrayView<const unsigned int> &rows)
    {
      const std::size_t n = rows.size();
      result.blocks.resize(result.blocks.size() + 2 * n * n);
      double *const inverse =
                      result.blocks.data() + result.blocks.size() - n * n,
                    *const block = inverse - n * n;
      extract_block(matrix, rows, block);
      std::copy_n(block, n * n, inverse);
      for (std::size_t i = 0; i < n; ++i)
        {
          // The diagonal of the block to be inverted is never lowered, so that
          // this block stays positive definite.
          const double dropped = split(rows[i]);
          block[i * n + i] += dropped;
          inverse[i * n + i] += std::max(dropped, 0.);
          result.members.emplace_back().row = rows[i];
        }
      invert_block(n, inverse);
    }

    ColoredGaussSeidel  &result;
    const StencilMatrix &matrix;
    const Clusters       clusters;

    /** The turn and the threshold of each owned row, and then of each ghost. */
    std::vector<std::uint8_t> turns;
    std::vector<double>       thresholds;

    /** The open window. */
    Window                                       window;
    std::array<std::vector<unsigned int>, later> by_color;
    unsigned int phase = 0, next_run = 0, n_rows_in_clusters = 0,
                 n_rows_in_runs = 0;
    bool is_at_seam             = false;

    /** The rows of one color in each triangle. */
    std::array<PackedRows, 2> sides;
  };

  ColoredGaussSeidel::ColoredGaussSeidel(const StencilMatrix     &matrix,
                                         const std::vector<char> &may_join)
    : Relaxation(matrix)
    , phases(ranks.n_colors)
  {
    check_diagonal(matrix);
    Builder(*this, may_join).run();
  }
} // namespace Kerf
