#include <kerf/base/text.h>
#include <kerf/input/readers.h>

#include "input/readers/steps.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      /** The numbers between the semicolons of a @p setting. Each item may
       * stand in parentheses. */
      std::vector<std::vector<double>>
      read_items(const Setting &setting)
      {
        std::vector<std::vector<double>> items;
        for (const std::string &item : split(setting.text(), ";"))
          if (!item.empty())
            {
              items.emplace_back();
              for (const std::string &part : split(item, ","))
                {
                  std::vector<std::string> formulas;
                  if (part.size() > 2 && part.front() == '(' &&
                      part.back() == ')')
                    formulas = split(part.substr(1, part.size() - 2), ",");
                  if (formulas.size() < 2)
                    formulas = {part};
                  for (const std::string &formula : formulas)
                    items.back().push_back(
                      setting.expression(formula, 0).value());
                }
            }
        return items;
      }

      /**
       * The point with these @p coordinates, one per dimension. If round-off
       * has put it just outside the box, it is moved onto the side.
       */
      std::array<double, 3>
      read_point(const Setting      &setting,
                 const std::string  &probe,
                 const double *const coordinates,
                 const Parameters   &parameters)
      {
        const MeshParameters &mesh = parameters.mesh;
        std::array<double, 3> point{};
        for (unsigned int d = 0; d < parameters.dimension; ++d)
          {
            const double lower = mesh.lower_corner[d],
                         upper = mesh.upper_corner[d];
            point[d]           = mesh.file ? coordinates[d] :
                                             std::clamp(coordinates[d], lower, upper);
            if (std::abs(point[d] - coordinates[d]) > 1e-6 * (upper - lower))
              throw setting.error(probe,
                                  " has ",
                                  "xyz"[d],
                                  " = ",
                                  coordinates[d],
                                  ", but the box reaches from ",
                                  lower,
                                  " to ",
                                  upper,
                                  '.');
          }
        return point;
      }
    } // namespace

    void
    read_probes(const Settings &settings, Parameters &parameters)
    {
      const auto get = settings.in({SectionKind::analysis});

      const auto statistics = get("Statistics").choice<Switch>();
      parameters.wants_statistics =
        statistics == Switch::yes ||
        (statistics == Switch::automatic &&
         parameters.homogenization == Homogenization::none &&
         !get("Electrode inlet").is_given());

      const std::size_t dim = parameters.dimension;
      const Setting points = get("Probe points"), lines = get("Probe lines");
      unsigned int  number = 0;
      for (const std::vector<double> &item : read_items(points))
        {
          const std::string name = concatenate("point ", ++number);
          if (item.size() != dim)
            throw points.error(name,
                               " has ",
                               item.size(),
                               " numbers, but Dimension is ",
                               dim,
                               ". Commas part the coordinates, and semicolons "
                               "the points.");
          parameters.probes.push_back(
            {name, {read_point(points, name, item.data(), parameters)}});
        }

      number = 0;
      for (const std::vector<double> &item : read_items(lines))
        {
          Probe line{concatenate("line ", ++number), {}};
          if (item.size() != 2 * dim && item.size() != 2 * dim + 1)
            throw lines.error(line.name,
                              " has ",
                              item.size(),
                              " numbers. It needs ",
                              2 * dim,
                              " for its two ends, and may have the number of "
                              "its points. Semicolons part the lines.");
          const auto start =
                       read_point(lines, line.name, item.data(), parameters),
                     end = read_point(lines, line.name, &item[dim], parameters);
          line.points.resize(item.size() > 2 * dim ?
                               lines.as_integer(item.back(), 2, 100000) :
                               101);
          for (std::size_t p = 0; p < line.points.size(); ++p)
            for (unsigned int d = 0; d < dim; ++d)
              line.points[p][d] =
                start[d] + (end[d] - start[d]) * static_cast<double>(p) /
                             static_cast<double>(line.points.size() - 1);
          parameters.probes.push_back(std::move(line));
        }
    }
  } // namespace Readers
} // namespace Kerf
