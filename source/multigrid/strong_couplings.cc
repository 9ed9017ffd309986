#include <kerf/base/counting_sort.h>
#include <kerf/lac/rank_coloring.h>
#include <kerf/multigrid/strong_couplings.h>

#include <algorithm>
#include <numeric>


namespace Kerf
{

  namespace
  {
    /** The size of the most negative entry of a row, and the sum of all. */
    std::pair<double, double>
    summarize(const StencilMatrix::Row &row)
    {
      double lowest = 0, sum = 0;
#pragma omp simd reduction(min : lowest) reduction(+ : sum)
      for (std::size_t k = 0; k < row.size; ++k)
        {
          lowest = row.values[k] < lowest ? row.values[k] : lowest;
          sum += row.values[k];
        }
      return {-lowest, sum};
    }
  } // namespace

  StrongCouplings::StrongCouplings(const StencilMatrix     &matrix,
                                   const std::vector<Role> &roles)
    : offsets(1, 0)
  {
    // On stretched Q1 cells, the diagonal neighbors reach a quarter of the true
    // strong ones.
    constexpr double  threshold = 0.26;
    const std::size_t n_rows =
      std::count(roles.begin(), roles.end(), Role::undecided);
    rows.reserve(n_rows);
    leaks.reserve(n_rows);
    offsets.reserve(n_rows + 1);
    couplings.reserve(12 * n_rows);
    std::vector<Coupling> candidates;
    for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
      if (roles[i] == Role::undecided)
        {
          const StencilMatrix::Row row = matrix.row(i);
          const auto [largest, sum]    = summarize(row);

          // The smoother alone takes care of a row that its diagonal dominates.
          const bool is_balanced =
            matrix.runs[matrix.run_of_row[i]].is_balanced ||
            sum < 1e-12 * largest;
          if (largest > 0 && (is_balanced || sum < 20 * largest))
            {
              // Which entries are strong cannot be predicted, so nothing
              // branches on it.
              candidates.resize(
                std::max<std::size_t>(candidates.size(), row.size));
              Coupling    *next  = candidates.data();
              const double scale = -1 / largest;
              for (unsigned int k = 0; k < row.size; ++k)
                {
                  const double strength = row.values[k] * scale;
                  *next = {row.column(k), static_cast<float>(strength)};
                  next += strength >= threshold ? 1 : 0;
                }
              couplings.insert(couplings.end(), candidates.data(), next);
            }
          rows.push_back(i);
          leaks.push_back(is_balanced || largest == 0 ? 0 : sum / largest);
          offsets.push_back(couplings.size());
        }
  }

  namespace
  {
    void
    import_roles(const StencilMatrix &matrix, std::vector<Role> &roles)
    {
      const unsigned int n_owned = matrix.range.n_owned;
      if (matrix.range.starts.size() == 2)
        return;
      std::vector<double> owned(n_owned), ghosts;
      for (unsigned int i = 0; i < n_owned; ++i)
        owned[i] = static_cast<double>(roles[i]);
      matrix.ghosts.import(owned.data(), ghosts);
      for (std::size_t g = 0; g < ghosts.size(); ++g)
        roles[n_owned + g] = static_cast<Role>(ghosts[g]);
    }

    bool
    needs_no_coarse_role(const StrongCouplings   &strong,
                         const unsigned int       u,
                         const std::vector<Role> &roles)
    {
      bool is_covered = strong.of(u).size() == 0;
      for (const auto &coupling : strong.of(u))
        is_covered |= roles[coupling.column] == Role::coarse;
      return is_covered;
    }

    /** The rows of @p strong that depend on no coarse unknown yet. Those that
     * most others depend on come first. */
    std::vector<unsigned int>
    rank_candidates(const StrongCouplings &strong, std::vector<Role> &roles)
    {
      // A dependent that will surely be interpolated counts twice.
      std::vector<std::uint16_t> demand(roles.size(), 0);
      std::vector<unsigned int>  open;
      for (unsigned int u = 0; u < strong.rows.size(); ++u)
        {
          const bool is_settled = needs_no_coarse_role(strong, u, roles);
          if (is_settled)
            roles[strong.rows[u]] = Role::algebraic;
          else
            open.push_back(u);
          for (const auto &coupling : strong.of(u))
            demand[coupling.column] += is_settled ? 2 : 1;
        }

      constexpr unsigned int    highest = 255;
      std::vector<unsigned int> ranked =
        CountingSort()(open.size(), [&](const unsigned int k) {
          return highest -
                 std::min<unsigned int>(demand[strong.rows[open[k]]], highest);
        });
      for (unsigned int &k : ranked)
        k = open[k];
      return ranked;
    }
  } // namespace

  void
  select_coarse_unknowns(const StencilMatrix   &matrix,
                         const StrongCouplings &strong,
                         std::vector<Role>     &roles)
  {
    roles.resize(roles.size() + matrix.ghosts.indices.size(), Role::undecided);
    import_roles(matrix, roles);
    const std::vector<unsigned int> candidates = rank_candidates(strong, roles);
    const auto                      decide     = [&](const unsigned int u) {
      if (Role &role = roles[strong.rows[u]]; role == Role::undecided)
        role = needs_no_coarse_role(strong, u, roles) ? Role::algebraic :
                                                                                 Role::coarse;
    };

    // Where ranks meet they choose in turn, or both would keep their side of
    // the seam.
    const RankColoring colors(matrix);
    for (unsigned int color = 0; color < colors.n_colors && colors.n_colors > 1;
         ++color)
      {
        for (std::size_t k = 0; k < candidates.size() && color == colors.own;
             ++k)
          if (const auto &run =
                matrix.runs[matrix.run_of_row[strong.rows[candidates[k]]]];
              run.n_owned_entries < run.n_entries)
            decide(candidates[k]);
        import_roles(matrix, roles);
      }
    std::for_each(candidates.begin(), candidates.end(), decide);
    import_roles(matrix, roles);
  }
} // namespace Kerf
