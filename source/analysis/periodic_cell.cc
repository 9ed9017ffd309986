#include "analysis/periodic_cell.h"

#include <kerf/base/communication.h>
#include <kerf/lac/connected_components.h>

#include <set>

#include "equations/difference_form.h"

namespace Kerf
{
  namespace
  {
    using Periods = std::array<int, 3>;

    /** One part of the periodic cell touches an image of another. */
    struct Link
    {
      bool
      operator<(const Link &other) const
      {
        return std::tie(from, to, periods) <
               std::tie(other.from, other.to, other.periods);
      }

      unsigned int from, to;
      Periods      periods;
    };

    bool
    wraps(const PeriodicEntry &entry)
    {
      return entry.periods != decltype(entry.periods){};
    }

    /** The links of all ranks, by the part that they start from. */
    std::vector<std::vector<Link>>
    find_links(const AssembledSystem &system)
    {
      const StencilMatrix &matrix = system.matrix;
      const auto          &seam   = system.seam_rows;
      std::vector<char>    is_at_seam(matrix.range.n_owned, 0);
      for (const PeriodicEntry &entry : seam)
        is_at_seam[matrix.local_column(entry.row)] = 1;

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

      std::set<Link> own;
      for (const PeriodicEntry &entry : seam)
        if (wraps(entry))
          own.insert(
            {static_cast<unsigned int>(part_of[matrix.local_column(entry.row)]),
             static_cast<unsigned int>(
               part_of[matrix.local_column(entry.column)]),
             {{entry.periods[0], entry.periods[1], entry.periods[2]}}});

      std::vector<std::vector<Link>> links(parts.n_components);
      for (const Link &link : join_all(matrix.range.communicator,
                                       std::vector(own.begin(), own.end())))
        links[link.from].push_back(link);
      return links;
    }
  } // namespace

  std::array<bool, 3>
  winds_round_axes(const AssembledSystem &system)
  {
    // Lay each part into the period in which a search first meets it. A link
    // that disagrees with those places closes a winding path.
    const std::vector<std::vector<Link>> links = find_links(system);
    std::vector<std::optional<Periods>>  places(links.size());
    std::array<bool, 3>                  winds = {{false, false, false}};
    for (unsigned int start = 0; start < links.size(); ++start)
      if (!places[start])
        {
          places[start].emplace();
          for (std::vector<unsigned int> open = {start}; !open.empty();)
            {
              const unsigned int part = open.back();
              open.pop_back();
              for (const Link &link : links[part])
                {
                  Periods place = *places[part];
                  for (unsigned int d = 0; d < 3; ++d)
                    place[d] += link.periods[d];
                  if (!places[link.to])
                    {
                      places[link.to] = place;
                      open.push_back(link.to);
                    }
                  for (unsigned int d = 0; d < 3; ++d)
                    winds[d] = winds[d] || (*places[link.to])[d] != place[d];
                }
            }
        }
    return winds;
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
