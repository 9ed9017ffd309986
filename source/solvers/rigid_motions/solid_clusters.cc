#include "solvers/rigid_motions/solid_clusters.h"

#include <kerf/base/communication.h>

namespace Kerf
{
  template <int dim>
  SolidClusters<dim>::SolidClusters(Links                 links,
                                    const IndexPartition &partition,
                                    const GhostIndices   &ghosts,
                                    const Tensor<1, dim> &periods)
    : part_of_node(partition.n_owned + ghosts.indices.size())
  {
    const MPI_Comm     communicator = partition.communicator;
    const unsigned int rank    = Utilities::MPI::this_mpi_process(communicator);
    unsigned int       n_parts = 0;
    for (unsigned int i = 0; i < part_of_node.size(); ++i)
      part_of_node[i] = links.within.find(i) == i ?
                          n_parts++ :
                          part_of_node[links.within.find(i)];

    // A ghost that no term joins to anything would only add a junction.
    std::vector<unsigned int> n_uses(n_parts);
    for (const unsigned int part : part_of_node)
      ++n_uses[part];
    std::set<Junction> junctions;
    for (const auto &[from, to, steps] : links.across)
      {
        junctions.insert({part_name(rank, part_of_node[from]),
                          part_name(rank, part_of_node[to]),
                          steps});
        ++n_uses[part_of_node[from]];
        ++n_uses[part_of_node[to]];
      }
    std::vector<unsigned int> owners_parts(ghosts.indices.size());
    ghosts.import(part_of_node.data(), owners_parts.data());
    for (std::size_t g = 0; g < owners_parts.size(); ++g)
      if (const unsigned int part = part_of_node[partition.n_owned + g];
          n_uses[part] > 1)
        junctions.insert(
          {part_name(rank, part),
           part_name(partition.owner(ghosts.indices[g]), owners_parts[g])});
    const JoinedParts joined(junctions, communicator);

    // The parts with owned nodes come first. Each rank numbers the clusters of
    // all of them alike.
    part_of_node.resize(partition.n_owned);
    parts.resize(part_of_node.empty() ?
                   0 :
                   *std::max_element(part_of_node.begin(), part_of_node.end()) +
                     1);
    std::vector<std::uint64_t> firsts(parts.size());
    for (unsigned int p = 0; p < parts.size(); ++p)
      firsts[p] = joined.first_of_cluster(part_name(rank, p));
    std::map<std::uint64_t, unsigned int> numbers;
    for (const std::uint64_t first : join_all(communicator, firsts))
      numbers.try_emplace(first, numbers.size());
    size = numbers.size();

    const auto length_of = [&](const std::array<int, 3> &steps) {
      Tensor<1, dim> length;
      for (unsigned int d = 0; d < dim; ++d)
        length[d] = steps[d] * periods[d];
      return length;
    };
    for (unsigned int p = 0; p < parts.size(); ++p)
      parts[p] = {numbers.at(firsts[p]),
                  length_of(joined.periods_of(part_name(rank, p)))};
    windings.resize(size);
    for (const Junction &loop : joined.loops)
      windings[numbers.at(loop.from)].push_back(length_of(loop.periods) /
                                                length_of(loop.periods).norm());
  }

  template struct SolidClusters<2>;
  template struct SolidClusters<3>;
} // namespace Kerf
