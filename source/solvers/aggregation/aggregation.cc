#include "solvers/aggregation/aggregation.h"

#include <algorithm>

#include "solvers/aggregation/aggregator.h"

namespace Kerf
{
  namespace
  {
    /** A lattice as the Graph of an Aggregator, with one node in each block. */
    template <typename Number>
    struct LatticeGraph
    {
      template <typename Function>
      void
      for_each_node(const Brick::Size &block, const Function &visit) const
      {
        visit(brick.index(block[0], block[1], block[2]));
      }

      template <typename Function>
      void
      for_each_link(const std::size_t node, const Function &visit) const
      {
        for (unsigned int a = 0; a < 3; ++a)
          if (brick.has_axis(a))
            {
              const std::size_t below = node - brick.stride[a];
              visit(below, network.links[a][below]);
              visit(node + brick.stride[a], network.links[a][node]);
            }
      }

      void
      update_ghosts(std::vector<unsigned int> &values) const
      {
        brick.update_ghosts(values);
      }

      std::array<std::array<std::size_t, 2>, 1>
      ghost_ranges(const unsigned int side) const
      {
        const std::size_t first = side * (brick.n_entries - brick.stride[2]);
        return {{{{first, first + brick.stride[2]}}}};
      }

      static bool
      is_box(const std::vector<std::size_t> & /*members*/)
      {
        return true;
      }

      Number
      to_sides(const std::size_t node) const
      {
        Number sum = 0;
        for (const auto &ends : network.terminals)
          for (const auto &end : ends)
            if (const auto terminal =
                  std::partition_point(end.begin(),
                                       end.end(),
                                       [&](const auto &entry) {
                                         return entry.point < node;
                                       });
                terminal != end.end() && terminal->point == node)
              sum += terminal->conductance;
        return sum;
      }

      const LatticeNetwork<Number> &network;
      const Brick                  &brick     = network.brick;
      const Brick::Size             n_blocks  = brick.owned;
      const std::size_t             n_entries = brick.n_entries;
    };

    /** A coarse network as the Graph of an Aggregator. */
    template <typename Number>
    struct CoarseGraph
    {
      template <typename Function>
      void
      for_each_node(const Brick::Size &block, const Function &visit) const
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

      std::array<std::array<std::size_t, 2>, 1>
      ghost_ranges(const unsigned int side) const
      {
        const std::size_t first =
          network.n_owned() + side * network.n_ghosts[0];
        return {{{{first, first + network.n_ghosts[side]}}}};
      }

      static bool
      is_box(const std::vector<std::size_t> & /*members*/)
      {
        return false;
      }

      Number
      to_sides(const std::size_t node) const
      {
        return network.to_sides[node];
      }

      const CoarseNetwork<Number> &network;
      const Brick                 &brick     = *network.brick;
      const Brick::Size            n_blocks  = network.n_blocks;
      const std::size_t            n_entries = network.spare();
    };

  } // namespace

  template <typename Number>
  CoarseNetwork<Number>
  aggregate(const LatticeNetwork<Number> &fine,
            const Halvings               &halvings,
            std::vector<unsigned int>    &aggregates)
  {
    CoarseNetwork<Number> coarse =
      Aggregator<Number, LatticeGraph<Number>>({fine}, halvings, aggregates)
        .run();
    for (const auto &ends : fine.terminals)
      for (const auto &end : ends)
        for (const auto &[point, conductance] : end)
          coarse.to_sides[aggregates[point]] += conductance;
    return coarse;
  }

  template <typename Number>
  CoarseNetwork<Number>
  aggregate(const CoarseNetwork<Number> &fine,
            const Halvings              &halvings,
            const Joining                joining,
            std::vector<unsigned int>   &aggregates)
  {
    CoarseNetwork<Number> coarse = Aggregator<Number, CoarseGraph<Number>>(
                                     {fine}, halvings, aggregates, joining)
                                     .run();
    for (unsigned int i = 0; i < fine.n_owned(); ++i)
      coarse.to_sides[aggregates[i]] += fine.to_sides[i];
    return coarse;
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
            Joining,
            std::vector<unsigned int> &);
  template CoarseNetwork<double>
  aggregate(const CoarseNetwork<double> &,
            const Halvings &,
            Joining,
            std::vector<unsigned int> &);
} // namespace Kerf
