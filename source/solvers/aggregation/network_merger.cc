#include "solvers/aggregation/network_merger.h"

#include <kerf/base/communication.h>
#include <kerf/base/counting_sort.h>

namespace Kerf
{
  namespace
  {
    /** A node on its way to the leader. */
    struct MovedNode
    {
      GlobalIndex  number;
      Brick::Size  block;
      unsigned int n_links;
    };

    template <typename Number>
    std::vector<MovedNode>
    list_nodes(const CoarseNetwork<Number> &network)
    {
      const Brick           &blocks = network.blocks;
      std::vector<MovedNode> nodes;
      auto                   end = network.block_starts.begin() + 1;
      for (unsigned int z = 0; z < blocks.owned[2]; ++z)
        for (unsigned int y = 0; y < blocks.owned[1]; ++y)
          for (unsigned int x = 0; x < blocks.owned[0]; ++x, ++end)
            for (unsigned int i = nodes.size(); i < *end; ++i)
              nodes.push_back(
                {network.global_number(i),
                 {{blocks.first[0] + x,
                   blocks.first[1] + y,
                   blocks.first[2] + z}},
                 network.link_starts[i + 1] - network.link_starts[i]});
      return nodes;
    }

    /** The place of this rank's leader. Of two bricks it is the outer one,
     * which has no more neighbors than the inner one. */
    Brick::Size
    place_of_leader(const Brick &blocks)
    {
      Brick::Size place{};
      for (unsigned int a = 0; a < 3; ++a)
        {
          const unsigned int lower = blocks.place[a] / 2 * 2,
                             n     = blocks.n_bricks(a);
          place[a] = 2 * lower >= n && lower + 1 < n ? lower + 1 : lower;
        }
      return place;
    }

    /** The @p items of all ranks that this one leads, in the order of the
     * ranks. Collective. */
    template <typename T>
    std::vector<T>
    send_to_leader(const Brick &blocks, std::vector<T> items)
    {
      Mail<T> outgoing;
      if (!items.empty())
        outgoing[blocks.rank_of(place_of_leader(blocks))] = std::move(items);
      std::vector<T> received;
      for (const auto &[rank, list] : deliver(blocks.communicator, outgoing))
        received.insert(received.end(), list.begin(), list.end());
      return received;
    }

    Brick::Seams
    every_other_seam(const Brick &blocks)
    {
      Brick::Seams seams;
      for (unsigned int a = 0; a < 3; ++a)
        {
          for (unsigned int k = 0; k < blocks.n_bricks(a); k += 2)
            seams[a].push_back(blocks.seams[a][k]);
          seams[a].push_back(blocks.size[a]);
        }
      return seams;
    }

    /** Set the block starts of a @p network from its @p nodes, and return their
     * order there. */
    template <typename Number>
    std::vector<unsigned int>
    sort_into_blocks(const std::vector<MovedNode> &nodes,
                     CoarseNetwork<Number>        &network)
    {
      const Brick &blocks   = network.blocks;
      const auto   block_of = [&](const unsigned int k) {
        std::size_t number = 0;
        for (unsigned int a = 3; a-- > 0;)
          number =
            number * blocks.owned[a] + nodes[k].block[a] - blocks.first[a];
        return number;
      };
      std::vector<unsigned int> &starts = network.block_starts;
      starts.resize(
        std::size_t(blocks.owned[0]) * blocks.owned[1] * blocks.owned[2] + 1);
      for (unsigned int k = 0; k < nodes.size(); ++k)
        ++starts[block_of(k) + 1];
      std::partial_sum(starts.begin(), starts.end(), starts.begin());
      return sort_by_key(nodes.size(), block_of);
    }
  } // namespace

  template <typename Number>
  NetworkMerger<Number>::NetworkMerger(
    const CoarseNetwork<Number>          &spread,
    std::optional<CoarseNetwork<Number>> &merged)
    : n_owned(spread.n_owned())
  {
    const Brick &blocks = spread.blocks;
    const bool   is_leader =
      blocks.owned[2] > 0 && blocks.place == place_of_leader(blocks);
    const int status = MPI_Comm_split(blocks.communicator,
                                      is_leader ? 0 : MPI_UNDEFINED,
                                      0,
                                      &leaders);
    AssertThrowMPI(status);

    const std::vector<MovedNode> nodes =
      send_to_leader(blocks, list_nodes(spread));
    std::vector<GlobalIndex> old_numbers;
    std::vector<std::size_t> first_links = {0};
    for (const MovedNode &node : nodes)
      {
        old_numbers.push_back(node.number);
        first_links.push_back(first_links.back() + node.n_links);
      }
    led = GhostIndices(spread.partition, old_numbers);

    std::vector<unsigned int> order, new_numbers(nodes.size());
    if (is_leader)
      {
        merged.emplace(
          Brick(every_other_seam(blocks), 3, blocks.periodic, leaders));
        order = sort_into_blocks(nodes, *merged);
        for (const unsigned int k : order)
          origins.push_back(spread.partition.is_owned(old_numbers[k]) ?
                              old_numbers[k] - spread.partition.first :
                              n_owned + led.position(old_numbers[k]));
        merged->number_nodes();
        std::iota(new_numbers.begin(),
                  new_numbers.end(),
                  merged->partition.first);
      }

    // Each rank gives its links their new ends before it sends them.
    std::vector<unsigned int> renamed(spread.spare());
    scatter(is_leader ? &new_numbers : nullptr, renamed);
    spread.update_ghosts(renamed);
    auto links = spread.links;
    for (auto &link : links)
      link.node = renamed[link.node];
    links = send_to_leader(blocks, std::move(links));

    if (is_leader)
      {
        for (const unsigned int k : order)
          {
            merged->links.insert(merged->links.end(),
                                 links.data() + first_links[k],
                                 links.data() + first_links[k + 1]);
            merged->link_starts.push_back(merged->links.size());
          }
        merged->localize_links();
        merged->to_sides.resize(merged->spare() + 1);
      }
    gather(spread.to_sides, is_leader ? &merged->to_sides : nullptr);
  }

  template <typename Number>
  NetworkMerger<Number>::~NetworkMerger()
  {
    if (leaders != MPI_COMM_NULL)
      MPI_Comm_free(&leaders);
  }

  template <typename Number>
  void
  NetworkMerger<Number>::gather(const Vector &spread,
                                Vector *const merged) const
  {
    Assert((merged == nullptr) == (leaders == MPI_COMM_NULL),
           ExcMessage("Exactly the leaders have a merged vector."));
    Vector received(led.indices.size());
    led.import(spread.data(), received.data());
    for (std::size_t i = 0; i < origins.size() && merged != nullptr; ++i)
      (*merged)[i] = origins[i] < n_owned ? spread[origins[i]] :
                                            received[origins[i] - n_owned];
  }

  template <typename Number>
  template <typename T>
  void
  NetworkMerger<Number>::scatter(const std::vector<T> *const merged,
                                 std::vector<T>             &spread) const
  {
    Assert((merged == nullptr) == (leaders == MPI_COMM_NULL),
           ExcMessage("Exactly the leaders have a merged vector."));
    std::vector<double> own(n_owned), outgoing(led.indices.size());
    for (std::size_t i = 0; i < origins.size() && merged != nullptr; ++i)
      (origins[i] < n_owned ? own[origins[i]] :
                              outgoing[origins[i] - n_owned]) = (*merged)[i];
    led.add_to_owners(outgoing, own.data());
    std::copy(own.begin(), own.end(), spread.begin());
  }

  template class NetworkMerger<float>;
  template class NetworkMerger<double>;
  template void
  NetworkMerger<float>::scatter(const Vector *, Vector &) const;
  template void
  NetworkMerger<double>::scatter(const Vector *, Vector &) const;
} // namespace Kerf
