#include <kerf/kerf.h>
#include <kerf/output/results_table.h>

#include <cmath>

#include "output/html_report/html_report.h"
#include "run/field_analysis.h"

namespace Kerf
{
  namespace
  {
    std::string
    describe(const Position &point)
    {
      return concatenate('(', point[0], ", ", point[1], ", ", point[2], ')');
    }
  } // namespace

  unsigned int
  Solution::dimension() const
  {
    return parameters->dimension;
  }

  unsigned int
  Solution::field_of(const std::optional<unsigned int> axis) const
  {
    const unsigned int dim = dimension();
    if (!figures.conductivity && axis)
      throw input_error(
        "A boundary value problem has one solution. Give no axis.");
    if (figures.conductivity && axis.value_or(dim) >= dim)
      throw input_error("An effective conductivity has one solution per axis. "
                        "Give an axis from 0 to ",
                        dim - 1,
                        '.');

    // Only the axes that were asked for have a field.
    unsigned int field = 0;
    for (unsigned int d = 0; axis && d <= *axis; ++d)
      if (!std::isnan(figures.conductivity->axes[d].value))
        field += d < *axis ? 1 : 0;
      else if (d == *axis)
        throw input_error("There is no solution for the axis ",
                          "xyz"[d],
                          ", which is none of Analysis/Directions.");
    return field;
  }

  std::vector<std::optional<Sample>>
  Solution::sample(const std::vector<Position>      &points,
                   const std::optional<unsigned int> axis) const
  {
    const unsigned int field = field_of(axis);
    for (const Position &point : points)
      if (!std::isfinite(point[0] + point[1] + point[2]))
        throw input_error("The point ", describe(point), " is not finite.");
      else if (dimension() == 2 && point[2] != 0)
        throw input_error("The point ",
                          describe(point),
                          " has a z, but Dimension is 2.");
    return backend->sample(field, points);
  }

  VoxelField
  Solution::on_voxels(const std::optional<unsigned int> axis) const
  {
    if (!parameters->image)
      throw input_error("This problem has no image, and so no voxels. Sample "
                        "the solution at points.");
    return sample_voxels(*backend, *parameters, field_of(axis), communicator);
  }

  std::string
  Solution::report(const std::vector<Solution> &runs, const std::string &title)
  {
    std::vector<std::string> names;
    std::vector<ReportedRun> reported;
    for (const Solution &solution : runs)
      {
        ReportedRun              run{reported.size() + 1};
        std::vector<std::string> own_names;
        for (const auto &[name, value] : solution.swept_settings)
          {
            own_names.push_back(name);
            run.swept_values.push_back(value);
          }
        if (!reported.empty() && own_names != names)
          throw input_error("The runs of a report must come from one sweep.");
        names = own_names;

        RunResults row;
        tabulate(solution.figures, row);
        run.columns     = std::move(row.columns);
        run.result      = solution.figures;
        run.is_detailed = is_shown_in_detail(reported.size(), runs.size());
        if (run.is_detailed)
          add_slice(*solution.backend, *solution.parameters, *run.result);
        reported.push_back(std::move(run));
      }
    return html_report(title, names, reported);
  }

  Sample
  Solution::sample_or_throw(const Position                   &point,
                            const std::optional<unsigned int> axis) const
  {
    if (const std::optional<Sample> found = sample({point}, axis)[0])
      return *found;
    throw input_error("There is no solution at ",
                      describe(point),
                      ", which lies in a void or outside the domain.");
  }

  double
  Solution::value(const Position                   &point,
                  const std::optional<unsigned int> axis) const
  {
    return sample_or_throw(point, axis).value;
  }

  std::array<double, 3>
  Solution::flux(const Position                   &point,
                 const std::optional<unsigned int> axis) const
  {
    return sample_or_throw(point, axis).flux;
  }
} // namespace Kerf
