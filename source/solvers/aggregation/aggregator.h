#ifndef kerf_solvers_aggregation_aggregator_h
#define kerf_solvers_aggregation_aggregator_h

#include <kerf/base/disjoint_sets.h>

#include "solvers/aggregation/aggregation.h"

namespace Kerf
{
  /**
   * Carries out aggregate() for any @p Graph of nodes in a lattice of blocks.
   * That has
   * - its <tt>brick</tt> of blocks, and the <tt>n_entries</tt> of a vector;
   * - <tt>for_each_node(block, visit)</tt>, and <tt>for_each_link(node,
   * visit)</tt>;
   * - <tt>update_ghosts(values)</tt>;
   * - <tt>is_box(nodes)</tt>: whether these are points of a lattice, with all
   * its six links;
   * - <tt>to_sides(node)</tt>: its conductance to the ends of all axes.
   */
  template <typename Number, typename Graph>
  class Aggregator
  {
  public:
    Aggregator(const Graph               &fine,
               const Halvings            &halvings,
               std::vector<unsigned int> &aggregates,
               const Joining              joining = Joining::by_strength)
      : fine(fine)
      , halvings(halvings)
      , aggregates(aggregates)
      , joining(joining)
      , coarse(halve(fine.brick, halvings))
    {
    }

    CoarseNetwork<Number>
    run()
    {
      aggregates.assign(fine.n_entries, none);
      for_each_block([&](std::size_t /*block*/) { split_block(); });
      coarse.number_nodes();

      // Until all links are made, the aggregates go by their global numbers.
      const unsigned int first = coarse.partition.first;
      if (first > 0)
        for (unsigned int &node : aggregates)
          node += node != none ? first : 0;
      fine.update_ghosts(aggregates);

      // Most nodes have six links. Unused capacity costs no memory, while
      // growing would hold two copies.
      coarse.links.reserve(std::size_t(9) * coarse.n_owned());
      coarse.link_starts.reserve(coarse.n_owned() + 1);
      sums.resize(coarse.n_owned());
      for_each_block([&](const std::size_t block) {
        for (unsigned int node = coarse.block_starts[block];
             node < coarse.block_starts[block + 1];
             ++node)
          link(first + node);
      });
      coarse.localize_links();
      coarse.to_sides.resize(coarse.spare() + 1);
      for (unsigned int &node : aggregates)
        node = coarse.partition.is_owned(node) ? node - first : coarse.spare();
      return std::move(coarse);
    }

  private:
    static constexpr unsigned int none = numbers::invalid_unsigned_int;

    /**
     * A link is strong for a node if it exceeds this share of the node's best
     * link.
     */
    static constexpr double strong_share = 0.15;

    /** The work of join_by_quality() grows with the cube of a block's nodes. */
    static constexpr unsigned int most_for_quality = 64;

    /** Call @p visit with #members set to the fine nodes of each coarse
     * block. */
    template <typename Function>
    void
    for_each_block(const Function &visit)
    {
      const auto range = [&](const unsigned int a, const unsigned int block) {
        return std::pair(block << halvings[a],
                         std::min((block + 1) << halvings[a],
                                  fine.brick.owned[a]));
      };
      std::size_t number = 0;
      for (unsigned int z = 0; z < coarse.blocks.owned[2]; ++z)
        for (unsigned int y = 0; y < coarse.blocks.owned[1]; ++y)
          for (unsigned int x = 0; x < coarse.blocks.owned[0]; ++x)
            {
              members.clear();
              for (auto [k, k_end] = range(2, z); k < k_end; ++k)
                for (auto [j, j_end] = range(1, y); j < j_end; ++j)
                  for (auto [i, i_end] = range(0, x); i < i_end; ++i)
                    fine.for_each_node({{i, j, k}},
                                       [&](const std::size_t node) {
                                         members.push_back(node);
                                       });
              visit(number++);
            }
    }

    /** Number the aggregates of #members. */
    void
    split_block()
    {
      const unsigned int first = coarse.n_owned(), n = members.size();
      best.resize(n);
      Number greatest = 0, least = std::numeric_limits<Number>::max();
      for (unsigned int m = 0; m < n; ++m)
        {
          Number own = 0;
          fine.for_each_link(members[m],
                             [&](std::size_t /*other*/, const Number c) {
                               own   = std::max(own, c);
                               least = std::min(least, c);
                             });
          best[m]  = own;
          greatest = std::max(greatest, own);
        }

      // Amid one material or a void, a block of the lattice needs no search.
      if (greatest == 0 ||
          (least >= strong_share * greatest && fine.is_box(members)))
        {
          for (const std::size_t node : members)
            aggregates[node] = greatest > 0 ? first : none;
          return coarse.block_starts.push_back(first + (greatest > 0 ? 1 : 0));
        }

      parts.reinit(n);
      for (unsigned int m = 0; m < n; ++m)
        aggregates[members[m]] = first + m;
      if (joining == Joining::by_quality && n <= most_for_quality)
        join_by_quality(first);
      else
        join_by_strength(first);
      unsigned int next = first;
      for (unsigned int m = 0; m < n; ++m)
        aggregates[members[m]] =
          best[m] == 0       ? none :
          parts.find(m) == m ? next++ :
                               aggregates[members[parts.find(m)]];
      coarse.block_starts.push_back(next);
    }

    /**
     * Fill #parts. Meanwhile #aggregates numbers the members from @p first on,
     * which tells them from all other nodes.
     */
    void
    join_by_strength(const unsigned int first)
    {
      const unsigned int n = members.size();
      for (unsigned int m = 0; m < n; ++m)
        {
          bool         has_peer = false;
          unsigned int host     = m;
          Number       to_host  = 0;
          fine.for_each_link(
            members[m], [&](const std::size_t node, const Number c) {
              if (const unsigned int other = aggregates[node] - first;
                  other < n && c > strong_share * best[m])
                {
                  if (c > strong_share * best[other])
                    {
                      has_peer = true;
                      parts.unite(m, other);
                    }
                  else if (c > to_host)
                    std::tie(host, to_host) = std::pair(other, c);
                }
            });

          // A speck amid better conductors follows one of them, its host, and
          // so joins no two. A speck that a side holds far more firmly stays
          // alone: it would tie its host to that side, and the solver would
          // stall unseen.
          constexpr Number firmer = 30;
          if (!has_peer && host != m &&
              fine.to_sides(members[m]) <= firmer * to_host)
            parts.unite(m, host);
        }
    }

    /**
     * The same for Joining::by_quality. Two parts A and B, whose nodes have the
     * diagonals D in sum, have the quality c_AB (1 / D_A + 1 / D_B). That is
     * the energy of the mode that joining them loses, over its size as the
     * smoother sees it. The best pair is joined for as long as it is good
     * enough.
     */
    void
    join_by_quality(const unsigned int first)
    {
      const unsigned int n = members.size();
      between.assign(std::size_t(n) * n, 0);
      inverse_diagonals.resize(n);
      open.clear();
      for (unsigned int m = 0; m < n; ++m)
        if (best[m] > 0)
          {
            double diagonal = std::max<double>(fine.to_sides(members[m]), 0);
            fine.for_each_link(members[m],
                               [&](const std::size_t node, const Number c) {
                                 diagonal += c;
                                 if (const unsigned int other =
                                       aggregates[node] - first;
                                     other < n)
                                   between[m * n + other] += c;
                               });
            inverse_diagonals[m] = 1 / diagonal;
            open.push_back(m);
          }

      // In a uniform lattice, each pair up to the whole block has a third.
      constexpr double least_quality = 0.25;
      while (true)
        {
          double                     quality = least_quality;
          std::array<std::size_t, 2> pair{};
          for (std::size_t j = 1; j < open.size(); ++j)
            for (std::size_t i = 0; i < j; ++i)
              if (const double own =
                    between[open[j] * n + open[i]] *
                    (inverse_diagonals[open[i]] + inverse_diagonals[open[j]]);
                  own > quality)
                {
                  quality = own;
                  pair    = {{i, j}};
                }
          if (pair[1] == 0)
            return;
          const unsigned int a = open[pair[0]], b = open[pair[1]];
          parts.unite(a, b);
          inverse_diagonals[a] =
            1 / (1 / inverse_diagonals[a] + 1 / inverse_diagonals[b]);
          open.erase(open.begin() + static_cast<std::ptrdiff_t>(pair[1]));
          for (const unsigned int other : open)
            between[other * n + a] = between[a * n + other] +=
              between[b * n + other];
        }
    }

    /** Append the links of a coarse @p node among #members. */
    void
    link(const unsigned int node)
    {
      const IndexPartition &partition = coarse.partition;
      const auto sum_for = [&](const unsigned int other) -> double & {
        return partition.is_owned(other) ? sums[other - partition.first] :
                                           remote_sums[other];
      };
      const std::size_t start = coarse.links.size();
      for (const std::size_t member : members)
        if (aggregates[member] == node)
          fine.for_each_link(member,
                             [&](const std::size_t neighbor, const Number c) {
                               if (const unsigned int other =
                                     aggregates[neighbor];
                                   other != node && other != none && c > 0)
                                 {
                                   double &sum = sum_for(other);
                                   if (sum == 0)
                                     coarse.links.push_back({other, 0});
                                   sum += c;
                                 }
                             });
      for (std::size_t k = start; k < coarse.links.size(); ++k)
        coarse.links[k].conductance =
          std::exchange(sum_for(coarse.links[k].node), 0);
      coarse.link_starts.push_back(coarse.links.size());
      remote_sums.clear();
    }

    const Graph               &fine;
    const Halvings             halvings;
    std::vector<unsigned int> &aggregates;
    const Joining              joining;
    CoarseNetwork<Number>      coarse;

    /**
     * The fine nodes of a block, the best conductance of each, and their
     * grouping into aggregates.
     */
    std::vector<std::size_t> members;
    std::vector<Number>      best;
    DisjointSets             parts{0};

    /** For join_by_quality(): the first member of each part, the conductances
     * between parts, and one over their diagonals. */
    std::vector<unsigned int> open;
    std::vector<double>       between, inverse_diagonals;

    /** The conductances from one coarse node, to this rank's nodes and to those
     * of other ranks. */
    std::vector<double>            sums;
    std::map<unsigned int, double> remote_sums;
  };
} // namespace Kerf

#endif
