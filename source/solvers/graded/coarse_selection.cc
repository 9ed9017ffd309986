#include <kerf/lac/rank_coloring.h>
#include <kerf/solvers/graded/strong_couplings.h>

#include <algorithm>
#include <numeric>

#include "lac/with_ghosts.h"

namespace Kerf
{
  namespace
  {
    /**
     * The first pass of Ruge and Stueben. Every unknown ends up coarse, or
     * depends strongly on a coarse one. Priorities that rise as neighbors are
     * decided follow an anisotropy, which fixed ones do not.
     */
    class CoarseSelection
    {
    public:
      CoarseSelection(const StencilMatrix   &matrix,
                      const StrongCouplings &strong,
                      std::vector<Role>     &roles)
        : matrix(matrix)
        , strong(strong)
        , roles(roles)
      {
      }

      void
      run()
      {
        update_ghosts();
        for (unsigned int u = 0; u < strong.rows.size(); ++u)
          if (is_covered(u))
            roles[strong.rows[u]] = Role::algebraic;
          else
            open.push_back(u);
        make_graph();

        // Where ranks meet they choose in turn, or both would keep their side
        // of the seam.
        std::vector<unsigned int> all(open.size()), at_seam;
        std::iota(all.begin(), all.end(), 0U);
        const RankColoring colors(matrix);
        if (colors.n_colors > 1)
          std::copy_if(all.begin(),
                       all.end(),
                       std::back_inserter(at_seam),
                       [&](const unsigned int v) {
                         const auto &run =
                           matrix.runs[matrix.run_of_row[strong.rows[open[v]]]];
                         return run.n_owned_entries < run.n_entries;
                       });
        for (unsigned int color = 0;
             color < colors.n_colors && colors.n_colors > 1;
             ++color)
          {
            if (color == colors.own)
              choose_among(at_seam);
            update_ghosts();
            for (const unsigned int v : at_seam)
              if (is_undecided[v] != 0 && is_covered(open[v]))
                decide(v, Role::algebraic);
          }
        choose_among(all);
        update_ghosts();
      }

    private:
      void
      update_ghosts()
      {
        roles = with_ghosts(matrix, std::move(roles));
      }

      /** An unknown that depends on a coarse one, or on none at all, need not
       * be coarse. */
      bool
      is_covered(const unsigned int u) const
      {
        const auto couplings = strong.of(u);
        return couplings.size() == 0 ||
               std::any_of(couplings.begin(),
                           couplings.end(),
                           [&](const auto &c) {
                             return roles[c.column] == Role::coarse;
                           });
      }

      /**
       * The strong couplings among the open unknowns, and their first
       * priorities.
       */
      void
      make_graph()
      {
        // Unknowns that are not open get a spare number.
        const unsigned int        spare = open.size();
        std::vector<unsigned int> vertex_of(roles.size(), spare);
        for (unsigned int v = 0; v < open.size(); ++v)
          vertex_of[strong.rows[open[v]]] = v;

        priorities.assign(open.size(), 0);
        is_undecided.assign(open.size(), 1);
        // An unknown that is already algebraic counts twice, as in Ruge and
        // Stueben's measure.
        for (unsigned int u = 0; u < strong.rows.size(); ++u)
          {
            const bool is_open = vertex_of[strong.rows[u]] != spare;
            for (const auto &coupling : strong.of(u))
              if (const unsigned int v = vertex_of[coupling.column]; v != spare)
                {
                  priorities[v] += is_open ? 1 : 2;
                  if (is_open)
                    dependencies.entries.push_back(v);
                }
            if (is_open)
              dependencies.close_row();
          }
        dependents =
          RaggedArray<unsigned int>::gather(open.size(), [&](const auto &add) {
            for (unsigned int v = 0; v < open.size(); ++v)
              for (const unsigned int w : dependencies[v])
                add(w, v);
          });
      }

      void
      decide(const unsigned int v, const Role role)
      {
        is_undecided[v]             = 0;
        roles[strong.rows[open[v]]] = role;
      }

      /** Take the vertex that most others depend on, until none of @p
       * candidates is undecided. */
      void
      choose_among(const std::vector<unsigned int> &candidates)
      {
        // A vertex is queued again when its priority rises. Its outdated
        // entries come up only after it is decided, and are skipped.
        std::vector<char>                      is_candidate(open.size(), 0);
        std::vector<std::vector<unsigned int>> buckets;
        const auto enqueue = [&](const unsigned int v) {
          if (priorities[v] >= buckets.size())
            buckets.resize(priorities[v] + 1);
          buckets[priorities[v]].push_back(v);
        };
        for (auto v = candidates.rbegin(); v != candidates.rend(); ++v)
          {
            is_candidate[*v] = 1;
            enqueue(*v);
          }

        std::vector<unsigned int> covered;
        while (!buckets.empty())
          {
            if (buckets.back().empty())
              {
                buckets.pop_back();
                continue;
              }
            const unsigned int chosen = buckets.back().back();
            buckets.back().pop_back();
            if (is_undecided[chosen] == 0)
              continue;

            // Deciding all dependents first spares them from being queued
            // again.
            decide(chosen, Role::coarse);
            covered.clear();
            for (const unsigned int v : dependents[chosen])
              if (is_undecided[v] != 0)
                {
                  decide(v, Role::algebraic);
                  covered.push_back(v);
                }
            for (const unsigned int v : covered)
              for (const unsigned int w : dependencies[v])
                if (is_undecided[w] != 0)
                  {
                    ++priorities[w];
                    if (is_candidate[w] != 0)
                      enqueue(w);
                  }
          }
      }

      const StencilMatrix   &matrix;
      const StrongCouplings &strong;
      std::vector<Role>     &roles;

      /** The rows of #strong that are left to choose from. They are the
       * vertices of a graph, to which the other members refer. */
      std::vector<unsigned int> open;
      RaggedArray<unsigned int> dependencies, dependents;
      std::vector<unsigned int> priorities;
      std::vector<char>         is_undecided;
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
