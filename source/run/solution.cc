#include <kerf/base/text.h>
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

    void
    check_points(const std::vector<Position> &points, const unsigned int dim)
    {
      for (const Position &point : points)
        if (!std::isfinite(point[0] + point[1] + point[2]))
          throw input_error("The point ", describe(point), " is not finite.");
        else if (dim == 2 && point[2] != 0)
          throw input_error("The point ",
                            describe(point),
                            " has a z, but Dimension is 2.");
    }

    void
    check_has_voxels(const Parameters &parameters)
    {
      if (!parameters.image)
        throw input_error("This problem has no image, and so no voxels. Sample "
                          "the solution at points.");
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
    if (figures.elasticity)
      throw input_error("Elasticity has no scalar solution and no flux. Ask "
                        "for the displacement or the stress.");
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
    check_points(points, dimension());
    return backend->sample(field, points);
  }

  VoxelField
  Solution::on_voxels(const std::optional<unsigned int> axis) const
  {
    check_has_voxels(*parameters);
    return sample_voxels(*backend, *parameters, field_of(axis), communicator);
  }

  unsigned int
  Solution::field_of_load(const std::optional<std::string> &load) const
  {
    if (!figures.elasticity)
      throw input_error("Diffusion has no displacement and no stress.");
    const std::vector<std::string> &loads = figures.elasticity->loads;
    if (!load && loads.size() == 1)
      return 0;
    if (const auto found = find_name(load.value_or(""), loads))
      return *found;
    if (loads[0].empty())
      throw input_error(
        "A boundary value problem has one solution. Give no load.");
    throw input_error("There is one solution for each load. Name one of ",
                      join(loads, ", "),
                      '.');
  }

  std::vector<std::optional<ElasticSample>>
  Solution::sample_solid(const std::vector<Position>      &points,
                         const std::optional<std::string> &load) const
  {
    const unsigned int field = field_of_load(load);
    check_points(points, dimension());
    return backend->sample_solid(field, points);
  }

  SolidVoxels
  Solution::solid_on_voxels(const std::optional<std::string> &load) const
  {
    check_has_voxels(*parameters);
    return sample_solid_voxels(*backend, *parameters, field_of_load(load));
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
