#include "voxels/aggregation.h"

#include <numeric>

namespace Kerf
{
  namespace
  {
    /** A link is strong for a node from this share of its best on. */
    constexpr double strong_share = 0.15;

    /** A lattice, seen as blocks of one node. */
    template <typename Number>
    struct LatticeGraph
    {
      template <typename Function>
      void
      for_each_node(const Slab::Size &block, const Function &visit) const
      {
        visit(slab.index(block[0], block[1], block[2]));
      }

      template <typename Function>
      void
      for_each_link(const std::size_t node, const Function &visit) const
      {
        for (unsigned int a = 0; a < 3; ++a)
          if (slab.has_axis(a))
            {
              const std::size_t below = node - slab.stride[a];
              visit(below, network.links[a][below]);
              visit(node + slab.stride[a], network.links[a][node]);
            }
      }

      void
      update_ghosts(std::vector<unsigned int> &values) const
      {
        slab.update_ghosts(values);
      }

      /** The ghosts below or above the slab. */
      std::array<std::size_t, 2>
      ghost_range(const unsigned int side) const
      {
        const std::size_t first = side * (slab.n_entries - slab.stride[2]);
        return {{first, first + slab.stride[2]}};
      }

      const LatticeNetwork<Number> &network;
      const Slab                   &slab      = network.slab;
      const Slab::Size              n_blocks  = slab.owned;
      const std::size_t             n_entries = slab.n_entries;
    };

    /** The same view of a coarse network. */
    template <typename Number>
    struct CoarseGraph
    {
      template <typename Function>
      void
      for_each_node(const Slab::Size &block, const Function &visit) const
      {
        const std::size_t b =
          (std::size_t(block[2]) * n_blocks[1] + block[1]) * n_blocks[0] +
          block[0];
        for (std::size_t node = network.block_starts[b];
             node < network.block_starts[b + 1];
             ++node)
          visit(node);
      }

      template <typename Function>
      void
      for_each_link(const std::size_t node, const Function &visit) const
      {
        for (unsigned int k = network.link_starts[node];
             k < network.link_starts[node + 1];
             ++k)
          visit(network.links[k].node, network.links[k].conductance);
      }

      void
      update_ghosts(std::vector<unsigned int> &values) const
      {
        network.update_ghosts(values);
      }

      std::array<std::size_t, 2>
      ghost_range(const unsigned int side) const
      {
        const std::size_t first =
          network.n_owned() + side * network.n_ghosts[0];
        return {{first, first + network.n_ghosts[side]}};
      }

      const CoarseNetwork<Number> &network;
      const Slab                  &slab      = *network.slab;
      const Slab::Size             n_blocks  = network.n_blocks;
      const std::size_t            n_entries = network.spare();
    };

    /** See aggregate(). */
    template <typename Number, typename Graph>
    class Aggregator
    {
    public:
      Aggregator(const Graph               &fine,
                 const Halvings            &halvings,
                 std::vector<unsigned int> &aggregates)
        : fine(fine)
        , halvings(halvings)
        , aggregates(aggregates)
      {
      }

      CoarseNetwork<Number>
      run()
      {
        coarse.slab = &fine.slab;
        for (unsigned int a = 0; a < 3; ++a)
          coarse.n_blocks[a] = (fine.n_blocks[a] + halvings[a]) >> halvings[a];
        aggregates.assign(fine.n_entries, none);
        for_each_block([&](std::size_t /*block*/) { split_block(); });
        number_ghosts();

        // Most nodes have six links. Room that stays unused costs no memory,
        // and growing would.
        coarse.links.reserve(std::size_t(9) * coarse.n_owned());
        coarse.link_starts.reserve(coarse.n_owned() + 1);
        sums.resize(coarse.spare() + 1);
        for_each_block([&](const std::size_t block) {
          for (unsigned int node = coarse.block_starts[block];
               node < coarse.block_starts[block + 1];
               ++node)
            link(node);
        });
        return std::move(coarse);
      }

    private:
      static constexpr unsigned int none = numbers::invalid_unsigned_int;

      /** Call @p visit with #members set to the fine nodes of each coarse
       * block. */
      template <typename Function>
      void
      for_each_block(const Function &visit)
      {
        const auto range = [&](const unsigned int a, const unsigned int block) {
          return std::pair(block << halvings[a],
                           std::min((block + 1) << halvings[a],
                                    fine.n_blocks[a]));
        };
        std::size_t number = 0;
        for (unsigned int z = 0; z < coarse.n_blocks[2]; ++z)
          for (unsigned int y = 0; y < coarse.n_blocks[1]; ++y)
            for (unsigned int x = 0; x < coarse.n_blocks[0]; ++x)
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
        if (greatest == 0 || (std::is_same_v<Graph, LatticeGraph<Number>> &&
                              least >= strong_share * greatest))
          {
            for (const std::size_t node : members)
              aggregates[node] = greatest > 0 ? first : none;
            return coarse.block_starts.push_back(first +
                                                 (greatest > 0 ? 1 : 0));
          }

        join_members(first);
        unsigned int next = first;
        for (unsigned int m = 0; m < n; ++m)
          aggregates[members[m]] = best[m] == 0 ? none :
                                   root(m) == m ? next++ :
                                                  aggregates[members[root(m)]];
        coarse.block_starts.push_back(next);
      }

      /** Fill #parents. For that time, the members have the numbers from @p
       * first on, which tells them from all other nodes. */
      void
      join_members(const unsigned int first)
      {
        const unsigned int n = members.size();
        parents.resize(n);
        std::iota(parents.begin(), parents.end(), 0U);
        for (unsigned int m = 0; m < n; ++m)
          aggregates[members[m]] = first + m;

        for (unsigned int m = 0; m < n; ++m)
          {
            bool         has_peer  = false;
            unsigned int leader    = m;
            Number       to_leader = 0;
            fine.for_each_link(
              members[m], [&](const std::size_t node, const Number c) {
                if (const unsigned int other = aggregates[node] - first;
                    other < n && c > strong_share * best[m])
                  {
                    if (c > strong_share * best[other])
                      {
                        has_peer = true;
                        unite(m, other);
                      }
                    else if (c > to_leader)
                      std::tie(leader, to_leader) = std::pair(other, c);
                  }
              });

            // A speck amid better conductors follows one of them, and so joins
            // no two.
            if (!has_peer)
              unite(m, leader);
          }
      }

      unsigned int
      root(unsigned int m) const
      {
        while (parents[m] != m)
          m = parents[m];
        return m;
      }

      void
      unite(const unsigned int m, const unsigned int other)
      {
        const unsigned int a = root(m), b = root(other);
        parents[std::max(a, b)] = std::min(a, b);
      }

      /** Give the fine ghosts their places among the coarse ones. Collective.
       */
      void
      number_ghosts()
      {
        const std::array<std::array<unsigned int, 2>, 2> own = {
          {coarse.outer_layer(0), coarse.outer_layer(1)}};
        std::array<std::array<unsigned int, 2>, 2> beyond{};
        fine.slab.template exchange<unsigned int>(
          {{{own[0].data(), 2}, {own[1].data(), 2}}},
          {{{beyond[0].data(), 2}, {beyond[1].data(), 2}}});
        coarse.n_ghosts = {{beyond[0][1], beyond[1][1]}};

        fine.update_ghosts(aggregates);
        for (const unsigned int side : {0, 1})
          for (auto [i, end] = fine.ghost_range(side); i < end; ++i)
            if (aggregates[i] != none)
              aggregates[i] +=
                coarse.n_owned() + side * coarse.n_ghosts[0] - beyond[side][0];
        std::replace(aggregates.begin(),
                     aggregates.end(),
                     none,
                     coarse.spare());
      }

      /** Append the links of a coarse @p node among #members. */
      void
      link(const unsigned int node)
      {
        const std::size_t start = coarse.links.size();
        for (const std::size_t member : members)
          if (aggregates[member] == node)
            fine.for_each_link(member,
                               [&](const std::size_t neighbor, const Number c) {
                                 if (const unsigned int other =
                                       aggregates[neighbor];
                                     other != node && c > 0)
                                   {
                                     if (sums[other] == 0)
                                       coarse.links.push_back({other, 0});
                                     sums[other] += c;
                                   }
                               });
        for (std::size_t k = start; k < coarse.links.size(); ++k)
          coarse.links[k].conductance =
            std::exchange(sums[coarse.links[k].node], 0);
        coarse.link_starts.push_back(coarse.links.size());
      }

      const Graph               &fine;
      const Halvings             halvings;
      std::vector<unsigned int> &aggregates;
      CoarseNetwork<Number>      coarse;

      /** The fine nodes of a block, their best links, and a forest of their
       * aggregates. */
      std::vector<std::size_t>  members;
      std::vector<Number>       best;
      std::vector<unsigned int> parents;

      /** The links of one coarse node, by the other's number. */
      std::vector<double> sums;
    };
  } // namespace

  template <typename Number>
  CoarseNetwork<Number>
  aggregate(const LatticeNetwork<Number> &fine,
            const Halvings               &halvings,
            std::vector<unsigned int>    &aggregates)
  {
    return Aggregator<Number, LatticeGraph<Number>>({fine},
                                                    halvings,
                                                    aggregates)
      .run();
  }

  template <typename Number>
  CoarseNetwork<Number>
  aggregate(const CoarseNetwork<Number> &fine,
            const Halvings              &halvings,
            std::vector<unsigned int>   &aggregates)
  {
    return Aggregator<Number, CoarseGraph<Number>>({fine}, halvings, aggregates)
      .run();
  }

  template CoarseNetwork<float>
  aggregate(const LatticeNetwork<float> &,
            const Halvings &,
            std::vector<unsigned int> &);
  template CoarseNetwork<double>
  aggregate(const LatticeNetwork<double> &,
            const Halvings &,
            std::vector<unsigned int> &);
  template CoarseNetwork<float>
  aggregate(const CoarseNetwork<float> &,
            const Halvings &,
            std::vector<unsigned int> &);
  template CoarseNetwork<double>
  aggregate(const CoarseNetwork<double> &,
            const Halvings &,
            std::vector<unsigned int> &);
} // namespace Kerf
