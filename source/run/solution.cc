#include <kerf/kerf.h>

#include <cmath>

#include "problems/backend.h"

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

  std::vector<std::optional<Sample>>
  Solution::sample(const std::vector<Position>      &points,
                   const std::optional<unsigned int> axis) const
  {
    const std::size_t dim = backend->domain().lengths.size();
    if (!figures.conductivity && axis)
      throw input_error(
        "A boundary value problem has one solution. Give no axis.");
    if (figures.conductivity && axis.value_or(dim) >= dim)
      throw input_error("An effective conductivity has one solution per axis. "
                        "Give an axis from 0 to ",
                        dim - 1,
                        '.');
    for (const Position &point : points)
      if (!std::isfinite(point[0] + point[1] + point[2]))
        throw input_error("The point ", describe(point), " is not finite.");
      else if (dim == 2 && point[2] != 0)
        throw input_error("The point ",
                          describe(point),
                          " has a z, but Dimension is 2.");

    // Only the axes that were asked for have a field.
    unsigned int field = 0;
    for (unsigned int d = 0; axis && d <= *axis; ++d)
      if (!std::isnan(figures.conductivity->axes[d].value))
        field += d < *axis ? 1 : 0;
      else if (d == *axis)
        throw input_error("There is no solution for the axis ",
                          "xyz"[d],
                          ", which is none of Analysis/Directions.");
    return backend->sample(field, points);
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
