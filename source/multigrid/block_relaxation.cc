#include <kerf/base/disjoint_sets.h>
#include <kerf/lac/kernels.h>
#include <kerf/lac/rank_coloring.h>
#include <kerf/multigrid/block_relaxation.h>

#include <algorithm>
#include <cmath>

namespace Kerf
{
  namespace
  {
    constexpr unsigned int max_block_size = 16;

    /** Two neighbors in the bulk stay at or below 0.25. */
    constexpr double min_cosine = 0.3;

    /** Join the most parallel pairs first, as far as the size limit allows. */
    std::vector<std::vector<unsigned int>>
    find_clusters(const StencilMatrix &matrix, const std::vector<char> &band)
    {

      std::vector<double> inverse_norms(band.size(), 0);
      for (unsigned int i = 0; i < band.size(); ++i)
        if (band[i] != 0)
          inverse_norms[i] = 1 / std::sqrt(matrix.diagonal(i));

      std::vector<std::tuple<double, unsigned int, unsigned int>> pairs;
      for (unsigned int i = 0; i < band.size(); ++i)
        if (band[i] != 0)
          {
            const StencilMatrix::Row row = matrix.row(i);
            for (unsigned int k = 0; row.column(k) < i; ++k)
              if (const double cosine = std::abs(row.values[k]) *
                                        inverse_norms[i] *
                                        inverse_norms[row.column(k)];
                  cosine > min_cosine)
                pairs.emplace_back(-cosine, i, row.column(k));
          }
      std::sort(pairs.begin(), pairs.end());

      DisjointSets                                      sets(band.size());
      std::map<unsigned int, std::vector<unsigned int>> members;
      for (const auto &[cosine, i, j] : pairs)
        {
          const unsigned int a = std::min(sets.find(i), sets.find(j)),
                             b = std::max(sets.find(i), sets.find(j));
          auto &kept           = members.try_emplace(a, 1, a).first->second,
               &other          = members.try_emplace(b, 1, b).first->second;
          if (a != b && kept.size() + other.size() <= max_block_size)
            {
              kept.insert(kept.end(), other.begin(), other.end());
              members.erase(b);
              sets.unite(a, b);
            }
        }

      std::vector<std::vector<unsigned int>> clusters;
      for (auto &[root, rows] : members)
        if (rows.size() > 1)
          {
            std::sort(rows.begin(), rows.end());
            clusters.push_back(std::move(rows));
          }

      return clusters;
    }

    std::vector<double>
    factorize(const StencilMatrix             &matrix,
              const std::vector<unsigned int> &rows)
    {
      std::vector<double> factor(rows.size() * (rows.size() + 1) / 2);
      for (std::size_t i = 0; i < rows.size(); ++i)
        {
          double *const            l_i = &factor[i * (i + 1) / 2];
          const StencilMatrix::Row row = matrix.row(rows[i]);
          for (std::size_t j = 0, k = 0; j <= i; ++j)
            {
              while (row.column(k) < rows[j])
                ++k;
              const double *const l_j = &factor[j * (j + 1) / 2];
              const double entry = row.column(k) == rows[j] ? row.values[k] : 0;
              const double rest =
                entry - std::inner_product(l_i, l_i + j, l_j, 0.);
              // A pivot that round-off has swamped is raised. An indefinite
              // matrix is left for CG to report.
              l_i[j] = j < i ?
                         rest * l_j[j] :
                         1 / std::sqrt(std::max(std::abs(rest), 1e-12 * entry));
            }
        }
      return factor;
    }
  } // namespace

  BlockRelaxation::BlockRelaxation(const StencilMatrix     &matrix,
                                   const std::vector<char> &band)
    : matrix(matrix)
  {
    const RankColoring colors(matrix);
    phases.resize(colors.n_colors);
    for (std::vector<unsigned int> &rows : find_clusters(matrix, band))
      {
        unsigned int phase = 0;
        for (const unsigned int row : rows)
          phase =
            std::max(phase,
                     colors.phase(matrix, matrix.runs[matrix.run_of_row[row]]));
        std::vector<double> factor = factorize(matrix, rows);
        phases[phase].push_back({std::move(rows), std::move(factor)});
      }
  }

  void
  BlockRelaxation::relax(const Block      &block,
                         VectorType       &x,
                         const VectorType &rhs) const
  {
    const std::size_t                  n = block.rows.size();
    std::array<double, max_block_size> y{};
    for (std::size_t i = 0; i < n; ++i)
      {
        const double *const l_i      = &block.factor[i * (i + 1) / 2];
        const double        residual = rhs.local_element(block.rows[i]) -
                                Kernels::row_product(matrix,
                                                     block.rows[i],
                                                     x.begin(),
                                                     ghost_values.data());
        y[i] =
          (residual - std::inner_product(l_i, l_i + i, y.begin(), 0.)) * l_i[i];
      }
    for (std::size_t i = n; i-- > 0;)
      {
        const double *const l_i        = &block.factor[i * (i + 1) / 2];
        const double        correction = y[i] * l_i[i];
        for (std::size_t j = 0; j < i; ++j)
          y[j] -= l_i[j] * correction;
        x.local_element(block.rows[i]) += correction;
      }
  }

  void
  BlockRelaxation::sweep(VectorType       &x,
                         const VectorType &rhs,
                         const bool        forward) const
  {
    for (std::size_t p = 0; p < phases.size(); ++p)
      {
        matrix.ghosts.import(x.begin(), ghost_values);
        const std::vector<Block> &blocks =
          phases[forward ? p : phases.size() - 1 - p];
        for (std::size_t b = 0; b < blocks.size(); ++b)
          {
            // The blocks are scattered, so their rows are requested ahead:
            // first the place, then the entries.
            const auto ahead =
              [&](const std::size_t distance) -> const Block & {
              const std::size_t next =
                std::min(b + distance, blocks.size() - 1);
              return blocks[forward ? next : blocks.size() - 1 - next];
            };
            for (const unsigned int row : ahead(6).rows)
              __builtin_prefetch(&matrix.runs[matrix.run_of_row[row]]);
            for (const unsigned int i : ahead(2).rows)
              for (std::size_t k = 0, n = matrix.row(i).size; k < n; k += 8)
                {
                  __builtin_prefetch(matrix.row(i).values + k);
                  __builtin_prefetch(matrix.row(i).first_columns + k);
                }
            relax(ahead(0), x, rhs);
          }
      }
  }
} // namespace Kerf
