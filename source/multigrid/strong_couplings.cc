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
    class CoarseSelection
    {
    public:
      CoarseSelection(const StencilMatrix   &matrix,
                      const StrongCouplings &strong,
                      std::vector<Role>     &roles)
        : matrix(matrix)
        , strong(strong)
        , roles(roles)
        , position(roles.size() + matrix.ghosts.indices.size(), none)
        , priority(strong.rows.size(), 0)
      {
        roles.resize(position.size(), Role::undecided);
        for (unsigned int u = 0; u < strong.rows.size(); ++u)
          position[strong.rows[u]] = u;
      }

      void
      run()
      {
        std::vector<unsigned int> open(strong.rows.size()), at_seam;
        std::iota(open.begin(), open.end(), 0U);
        update_ghosts();
        settle_dependents(open);
        find_dependents(open);

        // Where ranks meet they choose in turn, or both would keep their side
        // of the seam.
        for (const unsigned int u : open)
          if (const auto &run = matrix.runs[matrix.run_of_row[strong.rows[u]]];
              run.n_owned_entries < run.n_entries)
            at_seam.push_back(u);
        const RankColoring colors(matrix);
        for (unsigned int color = 0;
             color < colors.n_colors && colors.n_colors > 1;
             ++color)
          {
            if (color == colors.own)
              choose_among(at_seam);
            update_ghosts();
            settle_dependents(at_seam);
          }
        choose_among(open);
        update_ghosts();
      }

    private:
      static constexpr unsigned int none = numbers::invalid_unsigned_int;

      Role &
      role(const unsigned int u)
      {
        return roles[strong.rows[u]];
      }

      void
      update_ghosts()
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

      /** Unknowns that depend on a coarse one, or on none at all, need not be
       * coarse. They leave @p list. */
      void
      settle_dependents(std::vector<unsigned int> &list)
      {
        for (const unsigned int u : list)
          if (const auto couplings = strong.of(u);
              role(u) == Role::undecided &&
              (couplings.size() == 0 || std::any_of(couplings.begin(),
                                                    couplings.end(),
                                                    [&](const auto &c) {
                                                      return roles[c.column] ==
                                                             Role::coarse;
                                                    })))
            role(u) = Role::algebraic;
        list.erase(std::remove_if(list.begin(),
                                  list.end(),
                                  [&](const unsigned int u) {
                                    return role(u) != Role::undecided;
                                  }),
                   list.end());
      }

      void
      find_dependents(const std::vector<unsigned int> &open)
      {
        for (unsigned int u = 0; u < strong.rows.size(); ++u)
          for (const auto &coupling : strong.of(u))
            if (const unsigned int v = position[coupling.column]; v != none)
              priority[v] += role(u) == Role::undecided ? 1 : 2;

        const auto for_each_pair = [&](const auto &visit) {
          for (const unsigned int u : open)
            for (const auto &coupling : strong.of(u))
              if (const unsigned int v = position[coupling.column];
                  v != none && role(v) == Role::undecided)
                visit(u, v);
        };
        dependent_offsets.assign(strong.rows.size() + 2, 0);
        for_each_pair([&](unsigned int, const unsigned int v) {
          ++dependent_offsets[v + 2];
        });
        std::partial_sum(dependent_offsets.begin(),
                         dependent_offsets.end(),
                         dependent_offsets.begin());
        dependents.resize(dependent_offsets.back());
        for_each_pair([&](const unsigned int u, const unsigned int v) {
          dependents[dependent_offsets[v + 1]++] = u;
        });
      }

      /** Take the unknown that most others depend on, until none of @p
       * candidates is undecided. */
      void
      choose_among(const std::vector<unsigned int> &candidates)
      {
        // An unknown is queued again when its priority rises. Its outdated
        // entries come up later, when it is decided.
        std::vector<char> is_candidate(strong.rows.size(), 0);
        std::vector<std::vector<unsigned int>> buckets;
        const auto enqueue = [&](const unsigned int u) {
          buckets.resize(
            std::max<std::size_t>(buckets.size(), priority[u] + 1));
          buckets[priority[u]].push_back(u);
        };
        for (auto u = candidates.rbegin(); u != candidates.rend(); ++u)
          {
            is_candidate[*u] = 1;
            enqueue(*u);
          }

        while (!buckets.empty())
          {
            if (buckets.back().empty())
              {
                buckets.pop_back();
                continue;
              }
            const unsigned int u = buckets.back().back();
            buckets.back().pop_back();
            if (role(u) != Role::undecided)
              continue;

            role(u) = Role::coarse;
            for (std::size_t k = dependent_offsets[u];
                 k < dependent_offsets[u + 1];
                 ++k)
              if (role(dependents[k]) == Role::undecided)
                {
                  role(dependents[k]) = Role::algebraic;
                  for (const auto &coupling : strong.of(dependents[k]))
                    if (const unsigned int v = position[coupling.column];
                        v != none && role(v) == Role::undecided)
                      {
                        ++priority[v];
                        if (is_candidate[v] != 0)
                          enqueue(v);
                      }
                }
          }
      }

      const StencilMatrix      &matrix;
      const StrongCouplings    &strong;
      std::vector<Role>        &roles;
      std::vector<unsigned int> position, priority, dependents;
      std::vector<std::size_t>  dependent_offsets;
    };
  } // namespace

  void
  select_coarse_unknowns(const StencilMatrix   &matrix,
                         const StrongCouplings &strong,
                         std::vector<Role>     &roles)
  {
    CoarseSelection(matrix, strong, roles).run();
  }
} // namespace Kerf
