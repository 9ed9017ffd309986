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
          (std::size_t(block[2]) * brick.owned[1] + block[1]) * brick.owned[0] +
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
      const Brick                 &brick     = network.blocks;
      const std::size_t            n_entries = network.spare();
    };
  } // namespace

  Brick
  halve(const Brick &fine, const Halvings &halvings)
  {
    Brick::Seams seams;
    for (unsigned int a = 0; a < 3; ++a)
      {
        seams[a] = {0};
        for (unsigned int k = 0; k < fine.n_bricks(a); ++k)
          seams[a].push_back(
            seams[a].back() +
            ((fine.seams[a][k + 1] - fine.seams[a][k] + halvings[a]) >>
             halvings[a]));
      }
    return {std::move(seams), 3, fine.periodic, fine.communicator};
  }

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
