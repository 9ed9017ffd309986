#include <kerf/base/communication.h>
#include <kerf/lac/rank_coloring.h>

#include <set>

namespace Kerf
{
  RankColoring::RankColoring(const StencilMatrix &matrix)
    : RankColoring(matrix.domain, matrix.ghosts)
  {
  }

  RankColoring::RankColoring(const IndexPartition &columns,
                             const GhostIndices   &ghosts)
    : of_rank(columns.starts.size() - 1, 0)
  {
    const MPI_Comm     communicator = columns.communicator;
    const unsigned int rank = Utilities::MPI::this_mpi_process(communicator);
    std::set<std::array<unsigned int, 2>> pairs;
    for (const GlobalIndex ghost : ghosts.indices)
      pairs.insert(
        std::array<unsigned int, 2>{{std::max(rank, columns.owner(ghost)),
                                     std::min(rank, columns.owner(ghost))}});

    std::vector<std::vector<unsigned int>> lower_neighbors(of_rank.size());
    for (const auto &[higher, lower] :
         join_all(communicator, std::vector(pairs.begin(), pairs.end())))
      lower_neighbors[higher].push_back(lower);

    for (unsigned int r = 0; r < of_rank.size(); ++r)
      {
        while (std::any_of(lower_neighbors[r].begin(),
                           lower_neighbors[r].end(),
                           [&](const unsigned int other) {
                             return of_rank[other] == of_rank[r];
                           }))
          ++of_rank[r];
        n_colors = std::max(n_colors, of_rank[r] + 1);
      }
    own = of_rank[rank];
  }

  unsigned int
  RankColoring::phase(const StencilMatrix      &matrix,
                      const StencilMatrix::Run &run) const
  {
    for (std::size_t k = run.begin + run.n_owned_entries;
         k < run.begin + run.n_entries;
         ++k)
      if (of_rank[matrix.domain.owner(
            matrix.global_column(matrix.columns[k]))] < own)
        return own;
    return 0;
  }
} // namespace Kerf
