#include "problems/nonlinear/enthalpy_table.h"

#include <kerf/base/exceptions.h>

#include "model/time_stops.h"

namespace Kerf
{
  std::array<double, 2>
  IntegralTable::Interval::at(const double s) const
  {
    const double linear    = 4 * c[1] - 3 * c[0] - c[2],
                 quadratic = 2 * (c[0] - 2 * c[1] + c[2]);
    return {
      {integral + width * s * (c[0] + s * (linear / 2 + s * quadratic / 3)),
       c[0] + s * (linear + s * quadratic)}};
  }

  IntegralTable::IntegralTable(const Expression &function, const double length)
    : field({function})
    , first_length(length)
  {
    negligible = 1e-12 * value(0);
  }

  double
  IntegralTable::value(const double x) const
  {
    const Point<2> point(x, 0);
    double         c = 0;
    field.evaluate_unchecked(&point, 1, &c);
    return c > negligible && std::isfinite(c) ? c : std::nan("");
  }

  void
  IntegralTable::subdivide(const double                 a,
                           const double                 b,
                           const std::array<double, 3> &c)
  {
    constexpr std::size_t most_intervals = 1000000;
    is_closed =
      is_closed || std::isnan(c[0]) || intervals.size() > most_intervals;
    if (is_closed)
      return;

    // In a very short interval, the formula's own round-off may exceed the
    // tolerance.
    const double width = b - a, scale = first_length + b,
                 tolerance = width < 1e-10 * scale ? 1e-3 : 1e-8,
                 first = value(a + width / 4), third = value(b - width / 4);
    Interval   whole{a, width, c, total};
    const bool is_resolved = std::abs(whole.at(0.25)[1] - first) <=
                               tolerance * first + negligible / 100 &&
                             std::abs(whole.at(0.75)[1] - third) <=
                               tolerance * third + negligible / 100;
    if (!is_resolved && width > 5e-16 * scale)
      {
        subdivide(a, (a + b) / 2, {{c[0], first, c[1]}});
        return subdivide((a + b) / 2, b, {{c[1], third, c[2]}});
      }

    is_closed = std::isnan(c[1] + c[2]);
    if (is_closed)
      return;

    // At a jump, a parabola could turn negative.
    if (!is_resolved)
      whole.c.fill(c[1]);
    intervals.push_back(whole);
    end   = b;
    total = whole.at(1)[0];
  }

  bool
  IntegralTable::grow()
  {
    constexpr double farthest = 1e30;
    if (is_closed || end > farthest)
      return false;

    // The search for switches in time serves, with x = begin + t. The outputs
    // are uneven, so that no period of c hides between them.
    const double   begin = end;
    TimeParameters range;
    range.end = std::max(begin, first_length);
    for (const double share : {0.13, 0.31, 0.47, 0.71, 0.89, 1.})
      range.outputs.push_back(share * range.end);
    const Expression formula = field.components()[0].substitute(
      0, begin + Expression::coordinate(Expression::time_direction));
    try
      {
        for (const TimeStop &stop : find_time_stops({formula}, range))
          if (const double b = begin + stop.time; b > end)
            subdivide(end, b, {{value(end), value((end + b) / 2), value(b)}});
      }
    catch (const Error &)
      {
        // Only a wild guess lies thousands of turns of c away.
        is_closed = true;
      }
    return true;
  }

  std::optional<std::array<double, 2>>
  IntegralTable::evaluate(const double x)
  {
    while (x >= end && grow())
      continue;
    if (intervals.empty() || !(x <= end))
      return {};
    const Interval &interval = *std::prev(std::partition_point(
      intervals.begin() + 1, intervals.end(), [&](const Interval &other) {
        return other.begin <= x;
      }));
    return interval.at((x - interval.begin) / interval.width);
  }

  double
  IntegralTable::invert(const double integral)
  {
    while (integral >= total && grow())
      continue;
    if (intervals.empty() || !(integral <= total))
      return end + 1e-9 * (first_length + end);
    const Interval &interval = *std::prev(std::partition_point(
      intervals.begin() + 1, intervals.end(), [&](const Interval &other) {
        return other.integral <= integral;
      }));

    // Newton's method, within the interval
    constexpr unsigned int max_steps = 50;
    double                 s         = 0;
    for (unsigned int step = 0; step < max_steps; ++step)
      {
        const auto [found, c] = interval.at(s);
        const double last     = s;
        s = std::clamp(s + (integral - found) / (c * interval.width), 0., 1.);
        if (std::abs(s - last) < 1e-9)
          break;
      }
    return interval.begin + s * interval.width;
  }

  namespace
  {
    /** The table of c from a @p typical value on, in the direction of the @p
     * sign. */
    IntegralTable
    table_from(const MaterialParameters &material,
               const double              typical,
               const double              sign)
    {
      return {material.capacity_factor.components()[0].at_solution(
                material.solubility *
                (typical + sign * Expression::coordinate(0))),
              typical == 0 ? 1 : std::abs(typical)};
    }
  } // namespace

  EnthalpyTable::EnthalpyTable(const MaterialParameters &material,
                               const double              typical)
    : typical(typical)
    , below(table_from(material, typical, -1))
    , above(table_from(material, typical, 1))
  {
    // A capacity such as u^3 ends just before 0, and adds nothing from there
    // on.
    constexpr double nearly_all = 0.999;
    IntegralTable   &to_zero    = typical > 0 ? below : above;
    if (const auto at_zero = to_zero.evaluate(std::abs(typical)))
      offset = std::copysign((*at_zero)[0], typical);
    else if (const auto before =
               to_zero.evaluate(nearly_all * std::abs(typical));
             before && (*before)[1] < to_zero.evaluate(0).value()[1])
      offset = std::copysign(to_zero.total, typical);
  }

  std::optional<std::array<double, 2>>
  EnthalpyTable::evaluate(const double u)
  {
    auto found = (u < typical ? below : above).evaluate(std::abs(u - typical));
    if (found)
      (*found)[0] = offset + std::copysign((*found)[0], u - typical);
    return found;
  }

  double
  EnthalpyTable::invert(const double enthalpy)
  {
    return enthalpy < offset ? typical - below.invert(offset - enthalpy) :
                               typical + above.invert(enthalpy - offset);
  }
} // namespace Kerf
