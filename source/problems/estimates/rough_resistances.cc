#include "problems/estimates/rough_resistances.h"

#include <kerf/base/communication.h>
#include <kerf/base/interruption.h>

#include <unordered_map>

#include "geometry/level_sets/unchecked_value.h"
#include "geometry/medium/coefficient_survey.h"
#include "geometry/medium/sheet.h"

namespace Kerf
{
  namespace
  {
    /** The pairs of conductors, each with a cell of this rank's share that both
     * reach, whose resistance is not constant. */
    template <int dim>
    std::vector<RoughResistance>
    list_varying_cells(const ExactMedium<dim> &medium,
                       const MPI_Comm          communicator)
    {
      const GeometryParameters                &parameters = medium.parameters;
      std::vector<std::array<unsigned int, 2>> pairs;
      for (unsigned int a = 0; a < parameters.materials.size(); ++a)
        for (unsigned int b = 0; b < a; ++b)
          if (!parameters.interface(a, b).resistance.is_constant() &&
              !parameters.materials[a].is_void() &&
              !parameters.materials[b].is_void())
            pairs.push_back({{a, b}});

      std::vector<RoughResistance> found;
      const auto share = share_of_rank(medium.n_cells(), communicator);
      for (std::size_t cell = share[0]; cell < share[1] && !pairs.empty();
           ++cell)
        {
          if (cell % 1024 == 0)
            InterruptionWatch::check();

          // An interface on a face belongs to both cells.
          const BoundingBox<dim> box =
            widened(medium.box(medium.cell(cell)), 1e-3 * medium.width);
          std::vector<Point<dim>> corners(1U << dim);
          for (unsigned int v = 0; v < corners.size(); ++v)
            corners[v] = medium.fold(box.vertex(v));
          const std::vector<unsigned int> present =
            medium.materials_at(corners);
          for (const auto &pair : pairs)
            if (std::count(present.begin(), present.end(), pair[0]) > 0 &&
                std::count(present.begin(), present.end(), pair[1]) > 0)
              found.push_back({pair, cell, {}});
        }
      return found;
    }
  } // namespace

  template <int dim>
  std::vector<RoughResistance>
  find_rough_resistances(const ExactMedium<dim> &medium,
                         const MPI_Comm          communicator)
  {
    std::vector<RoughResistance> cells, rough;
    collectively(communicator,
                 [&]() { cells = list_varying_cells(medium, communicator); });
    const unsigned int n_points = scattered_points_per_cell(
      Utilities::MPI::sum<double>(cells.size(), communicator) + 1);

    const CoefficientSurvey<dim> survey(2);
    collectively(communicator, [&]() {
      for (RoughResistance &entry : cells)
        {
          InterruptionWatch::check();
          const auto [a, b]          = entry.materials;
          const BoundingBox<dim> box = medium.box(medium.cell(entry.cell));
          const Field           &resistance =
            medium.parameters.interface(a, b).resistance;

          // What is far below the resistance of the cell itself does not
          // matter.
          const double alpha =
            std::min(trace(medium.coefficient(a, box.center())),
                     trace(medium.coefficient(b, box.center())));
          if (!survey(resistance,
                      box,
                      n_points,
                      alpha > 0 ? medium.width / alpha : 0)
                 .is_rough())
            continue;
          entry.range = {{std::numeric_limits<double>::max(), 0}};
          for (const Point<dim> &point : survey.points_in(box, n_points))
            {
              const double value = medium.resistance(a, b, point);
              entry.range        = {{std::min(entry.range[0], value),
                                     std::max(entry.range[1], value)}};
            }
          rough.push_back(entry);
        }
    });
    return join_all(communicator, rough);
  }

  void
  level_resistances(const std::vector<RoughResistance> &rough,
                    const bool                          poorer,
                    Parameters                         &parameters)
  {
    using Table = std::unordered_map<std::size_t, double>;
    std::map<std::array<unsigned int, 2>, Table> tables;
    for (const auto &[materials, cell, range] : rough)
      tables[materials][cell] = range[poorer ? 1 : 0];

    for (auto &[materials, table] : tables)
      {
        parameters.mesh.half_end_cells = false;
        const auto [a, b]              = materials;
        const Field given              = parameters.interface(a, b).resistance;
        const Field levelled(
          {Expression::lookup(
            [given,
             values = std::make_shared<const Table>(std::move(table)),
             mesh   = parameters.mesh,
             dim    = parameters.dimension](const auto &point) {
              std::size_t cell = 0;
              for (unsigned int d = dim; d-- > 0;)
                {
                  const double n = mesh.n_cells(d),
                               place =
                                 (point[d] - mesh.lower_corner[d]) * n /
                                 (mesh.upper_corner[d] - mesh.lower_corner[d]);
                  cell = cell * static_cast<std::size_t>(n) +
                         static_cast<std::size_t>(std::clamp(place, 0., n - 1));
                }
              const auto found = values->find(cell);
              return found != values->end() ?
                       found->second :
                       unchecked_value(given,
                                       Point<3>(point[0], point[1], point[2]));
            })},
          given.origin());
        for (const auto &[first, second] : {std::pair(a, b), std::pair(b, a)})
          {
            InterfaceParameters conditions =
              parameters.interface(first, second);
            conditions.resistance                  = levelled;
            parameters.interfaces[{first, second}] = conditions;
          }
      }
  }

  KERF_INSTANTIATE(find_rough_resistances);
} // namespace Kerf
