#include <kerf/base/disjoint_sets.h>
#include <kerf/solvers/multigrid/clusters.h>

#include <algorithm>
#include <cmath>

namespace Kerf
{
  namespace
  {
    /** The cosine of two neighbors in the bulk is at most 0.25. */
    constexpr double min_cosine = 0.3;

    /**
     * Below this cosine, a cluster of more than two rows costs more than it
     * gains.
     */
    constexpr double min_cosine_in_larger_clusters = 0.35;

    struct ParallelPair
    {
      float                       cosine;
      std::array<unsigned int, 2> runs;
    };

    /**
     * The pairs of rows whose cosine exceeds min_cosine, the most parallel
     * first.
     */
    std::vector<ParallelPair>
    find_parallel_pairs(const StencilMatrix     &matrix,
                        const std::vector<char> &may_join)
    {
      // Only the norms of the rows visited so far are set, so each pair is
      // found once.
      std::vector<double> inverse_norms(may_join.empty() ? 0 :
                                                           matrix.range.n_owned,
                                        0);
      std::vector<ParallelPair> pairs;
      for (unsigned int r = 0; r < matrix.runs.size() && !may_join.empty(); ++r)
        if (const StencilMatrix::Run &run = matrix.runs[r];
            run.length == 1 && may_join[run.first_row] != 0)
          {
            const double norm = std::sqrt(run.diagonal);
            for (std::size_t k = run.begin; matrix.columns[k] != run.first_row;
                 ++k)
              if (const double projection = std::abs(matrix.values[k]) *
                                            inverse_norms[matrix.columns[k]];
                  projection > min_cosine * norm)
                pairs.push_back({static_cast<float>(projection / norm),
                                 {{r, matrix.run_of_row[matrix.columns[k]]}}});
            inverse_norms[run.first_row] = 1 / norm;
          }
      std::stable_sort(pairs.begin(),
                       pairs.end(),
                       [](const ParallelPair &a, const ParallelPair &b) {
                         return a.cosine > b.cosine;
                       });
      return pairs;
    }
  } // namespace

  Clusters::Clusters(const StencilMatrix     &matrix,
                     const std::vector<char> &may_join)

  {
    DisjointSets              sets(matrix.runs.size());
    std::vector<unsigned int> sizes(matrix.runs.size(), 1);
    for (const ParallelPair &pair : find_parallel_pairs(matrix, may_join))
      if (const unsigned int a = sets.find(pair.runs[0]),
          b                    = sets.find(pair.runs[1]);
          a != b &&
          sizes[a] + sizes[b] <=
            (pair.cosine > min_cosine_in_larger_clusters ? max_size : 2))
        {
          sizes[std::min(a, b)] = sizes[a] + sizes[b];
          sets.unite(a, b);
        }

    std::vector<unsigned int> &rows = members.entries;
    std::vector<unsigned int>  next_place(matrix.runs.size());
    for (unsigned int r = 0; r < matrix.runs.size(); ++r)
      if (const StencilMatrix::Run &run = matrix.runs[r]; run.length > 1)
        for (unsigned int k = 0; k < run.length && run.length < min_run_length;
             ++k)
          {
            rows.push_back(run.first_row + k);
            members.close_row();
          }
      else
        {
          const unsigned int root = sets.find(r);
          if (root == r)
            {
              next_place[r] = rows.size();
              rows.resize(rows.size() + sizes[r]);
              members.close_row();
            }
          rows[next_place[root]++] = matrix.runs[r].first_row;
        }
  }

  void
  extract_block(const StencilMatrix                 &matrix,
                const ArrayView<const unsigned int> &rows,
                double *const                        block)
  {
    const std::size_t n = rows.size();
    for (std::size_t i = 0; i < n; ++i)
      {
        const StencilMatrix::Row row = matrix.row(rows[i]);
        for (std::size_t j = 0, k = 0; j < i; ++j)
          {
            while (row.column(k) < rows[j])
              ++k;
            block[i * n + j] = block[j * n + i] =
              row.column(k) == rows[j] ? row.values[k] : 0;
          }
        block[i * n + i] = matrix.diagonal(rows[i]);
      }
  }

  void
  invert_block(const std::size_t n, double *const block)
  {
    AssertIndexRange(n, Clusters::max_size + 1);
    constexpr double least_pivot = 1e-12;

    double diagonal[Clusters::max_size];
    for (std::size_t i = 0; i < n; ++i)
      diagonal[i] = block[i * n + i];

    // Gauss-Jordan elimination
    for (std::size_t p = 0; p < n; ++p)
      {
        // A pivot that round-off has swamped is raised. An indefinite matrix is
        // left for CG to report.
        double *const pivot_row = block + p * n;
        const double  factor =
          1 / std::max(std::abs(pivot_row[p]), least_pivot * diagonal[p]);
        pivot_row[p] = 1;
        for (std::size_t j = 0; j < n; ++j)
          pivot_row[j] *= factor;
        for (std::size_t i = 0; i < n; ++i)
          if (i != p)
            {
              const double multiple = std::exchange(block[i * n + p], 0);
              for (std::size_t j = 0; j < n; ++j)
                block[i * n + j] -= multiple * pivot_row[j];
            }
      }
  }
} // namespace Kerf
