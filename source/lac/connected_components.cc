#include <kerf/base/disjoint_sets.h>
#include <kerf/lac/connected_components.h>

#include "base/connectivity.h"

namespace Kerf
{
  ConnectedComponents::ConnectedComponents(const StencilMatrix &matrix)
    : ConnectedComponents(matrix, {})
  {
  }

  ConnectedComponents::ConnectedComponents(
    const StencilMatrix                                   &matrix,
    const std::function<bool(unsigned int, unsigned int)> &is_cut)
    : communicator(matrix.range.communicator)
    , of_row(matrix.range.n_owned)
  {
    // The rows of a run are connected among themselves, so runs can stand for
    // them.
    const auto &runs    = matrix.runs;
    const auto  couples = [&](const StencilMatrix::Run &run,
                             const std::size_t         k) {
      return !is_cut || run.length > 1 ||
             !is_cut(run.first_row, matrix.columns[k]);
    };
    DisjointSets local(runs.size());
    for (unsigned int r = 0; r < runs.size(); ++r)
      for (std::size_t k = runs[r].begin;
           k < runs[r].begin + runs[r].n_owned_entries;
           ++k)
        for (unsigned int j = matrix.columns[k];
             j < matrix.columns[k] + runs[r].length && couples(runs[r], k);)
          {
            const unsigned int other = matrix.run_of_row[j];
            local.unite(r, other);
            j = runs[other].first_row + runs[other].length;
          }

    std::vector<unsigned int> part_of_run(runs.size());
    unsigned int              n_parts = 0;
    for (unsigned int r = 0; r < runs.size(); ++r)
      part_of_run[r] =
        local.find(r) == r ? n_parts++ : part_of_run[local.find(r)];
    const IndexPartition parts(n_parts, communicator);

    // A part is a component within one rank. Every rank joins the parts of all
    // ranks, which are far fewer than the unknowns.
    std::set<Junction> junctions;
    if (parts.starts.size() > 2)
      {
        std::vector<double> part_of_row(of_row.size()), part_of_ghost;
        for (unsigned int i = 0; i < of_row.size(); ++i)
          part_of_row[i] = parts.first + part_of_run[matrix.run_of_row[i]];
        matrix.ghosts.import(part_of_row.data(), part_of_ghost);
        for (const auto &run : runs)
          for (std::size_t k = run.begin + run.n_owned_entries;
               k < run.begin + run.n_entries;
               ++k)
            if (couples(run, k))
              junctions.insert(
                {static_cast<std::uint64_t>(part_of_row[run.first_row]),
                 static_cast<std::uint64_t>(
                   part_of_ghost[matrix.columns[k] - of_row.size()])});
      }
    const JoinedParts joined(junctions, communicator);

    std::vector<unsigned int> component_of_part(parts.size());
    for (unsigned int p = 0; p < parts.size(); ++p)
      {
        const std::uint64_t first = joined.first_of_cluster(p);
        component_of_part[p] =
          first == p ? n_components++ : component_of_part[first];
      }
    for (unsigned int r = 0; r < runs.size(); ++r)
      std::fill_n(of_row.begin() + runs[r].first_row,
                  runs[r].length,
                  component_of_part[parts.first + part_of_run[r]]);
  }
} // namespace Kerf
