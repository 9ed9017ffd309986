#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>
#include <kerf/results/result.h>

#include <cmath>

namespace Kerf
{
  namespace
  {
    double
    value_of(const std::string             &name,
             const std::vector<NamedValue> &list,
             const char *const              what)
    {
      std::vector<std::string> names;
      names.reserve(list.size());
      for (const NamedValue &item : list)
        names.push_back(item.name);
      if (const auto index = find_name(name, names))
        return list[*index].value;
      throw input_error("The result has no ",
                        what,
                        ' ',
                        quote(name),
                        ". It has ",
                        names.empty() ? "none" :
                                        "that of '" + join(names, "', '") + "'",
                        '.');
    }
  } // namespace

  const std::vector<double> &
  Evolution::operator[](const std::string &name) const
  {
    for (const Series &series : history)
      if (series.name == name)
        return series.values;
    throw input_error("The history has no column ", quote(name), '.');
  }

  unsigned int
  Result::most_iterations() const
  {
    unsigned int most = 0;
    for (const SolveRecord &record : solves)
      most = std::max(most, record.n_iterations);
    return most;
  }

  double
  ProbeValues::distance(const std::size_t point) const
  {
    const Position &from = points.front(), &to = points.at(point);
    return std::hypot(to[0] - from[0], to[1] - from[1], to[2] - from[2]);
  }

  double
  Result::volume(const std::string &material) const
  {
    return value_of(material, volumes, "volume of");
  }

  double
  Result::flux_out_of(const std::string &boundary) const
  {
    return value_of(boundary, boundary_fluxes, "flux out of");
  }
} // namespace Kerf
