#include "results/periodic_cell.h"

#include <kerf/lac/connected_components.h>

#include "base/connectivity.h"
#include "solvers/equations/difference_form.h"

namespace Kerf
{
  std::array<bool, 3>
  winds_round_axes(const AssembledSystem &system)
  {
    const StencilMatrix &matrix = system.matrix;
    const auto          &seam   = system.seam_rows;
    std::vector<char>    is_at_seam(matrix.range.n_owned, 0);
    for (const PeriodicEntry &entry : seam)
      is_at_seam[matrix.local_column(entry.row)] = 1;

    // The parts are connected without crossing a periodic side.
    const ConnectedComponents parts(
      matrix, [&](const unsigned int row, const unsigned int column) {
        return is_at_seam[row] != 0 &&
               !std::binary_search(
                 seam.begin(),
                 seam.end(),
                 PeriodicEntry{matrix.global_column(row),
                               matrix.global_column(column),
                               {},
                               0},
                 [](const PeriodicEntry &a, const PeriodicEntry &b) {
                   return std::tie(a.row, a.column, a.periods) <
                          std::tie(b.row, b.column, b.periods);
                 });
      });
    std::vector<double> part_of(parts.of_row.begin(), parts.of_row.end()),
      of_ghosts;
    matrix.ghosts.import(part_of.data(), of_ghosts);
    part_of.insert(part_of.end(), of_ghosts.begin(), of_ghosts.end());

    std::set<Junction> junctions;
    for (const PeriodicEntry &entry : seam)
      if (entry.periods != decltype(entry.periods){})
        junctions.insert(
          {static_cast<unsigned int>(part_of[matrix.local_column(entry.row)]),
           static_cast<unsigned int>(
             part_of[matrix.local_column(entry.column)]),
           {{entry.periods[0], entry.periods[1], entry.periods[2]}}});
    return spanned_axes(JoinedParts(junctions, parts.communicator).windings,
                        parts.communicator);
  }

  std::vector<double>
  periodic_conductivity(const AssembledSystem            &system,
                        const std::vector<PreciseVector> &solutions,
                        const std::array<bool, 3>        &percolates,
                        const double                      volume)
  {
    const std::size_t   dim = solutions.size();
    std::vector<double> tensor(dim * dim);
    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int e = 0; e <= d; ++e)
        if (percolates[d] && percolates[e])
          tensor[d * dim + e] = tensor[e * dim + d] =
            DifferenceForm::energy(system, solutions[d], d, solutions[e], e) /
            volume;
    return tensor;
  }
} // namespace Kerf
