#include "problems/nonlinear/enthalpy_table.h"

#include <kerf/base/exceptions.h>

#include "model/time_stops.h"

namespace Kerf
{
  std::array<double, 2>
  EnthalpyTable::Interval::at(const double s) const
  {
    const double linear    = 4 * c[1] - 3 * c[0] - c[2],
                 quadratic = 2 * (c[0] - 2 * c[1] + c[2]);
    return {
      {enthalpy + width * s * (c[0] + s * (linear / 2 + s * quadratic / 3)),
       c[0] + s * (linear + s * quadratic)}};
  }

  EnthalpyTable::EnthalpyTable(const MaterialParameters &material,
                               const double              typical)
    : field({material.capacity_factor.components()[0].at_solution(
        material.solubility * Expression::coordinate(0))})
    , typical(typical)
    , least_capacity(1e-12 * std::abs(raw_capacity(typical)))
    , ends{{typical, typical}}
  {
    // A capacity such as u^3 or 1/u ends beside 0.
    const unsigned int side = typical > 0 ? 0 : 1;
    if (const auto at_zero = evaluate(0))
      offset = -(*at_zero)[0];
    else if (std::abs(ends[side]) < 1e-3 * std::abs(typical) &&
             capacity(ends[side]) < capacity(typical))
      offset = -end_enthalpies[side];
  }

  double
  EnthalpyTable::raw_capacity(const double u) const
  {
    const Point<2> point(u, 0);
    double         c = 0;
    field.evaluate_unchecked(&point, 1, &c);
    return c;
  }

  double
  EnthalpyTable::capacity(const double u) const
  {
    const double c = raw_capacity(u);
    return c > least_capacity && std::isfinite(c) ? c : std::nan("");
  }

  void
  EnthalpyTable::subdivide(const double                 a,
                           const double                 b,
                           const std::array<double, 3> &c,
                           std::vector<Interval>       &list) const
  {
    constexpr double      tolerance = 1e-8, resolution = 1e-15;
    constexpr std::size_t most_intervals = 1000000;
    if (list.size() > most_intervals)
      return list.push_back({a, b - a, {{std::nan(""), 0, 0}}, 0});

    const Interval whole{a, b - a, c, 0};
    const double   first   = capacity(a + (b - a) / 4),
                 third     = capacity(b - (b - a) / 4);
    const bool is_resolved = std::abs(whole.at(0.25)[1] - first) <=
                               tolerance * first + least_capacity / 100 &&
                             std::abs(whole.at(0.75)[1] - third) <=
                               tolerance * third + least_capacity / 100;
    if (is_resolved ||
        (std::isnan(c[0]) && std::isnan(c[1]) && std::isnan(c[2])))
      list.push_back(whole);
    else if (b - a <= resolution * std::max({std::abs(a),
                                             std::abs(b),
                                             1e-3 * (ends[1] - ends[0]),
                                             std::abs(typical),
                                             1e-16}))
      {
        // At a jump, a parabola could turn negative.
        const double least = std::isnan(c[0] + c[1] + c[2]) ?
                               std::nan("") :
                               std::min({c[0], c[1], c[2]});
        list.push_back({a, b - a, {{least, least, least}}, 0});
      }
    else
      {
        subdivide(a, (a + b) / 2, {{c[0], first, c[1]}}, list);
        subdivide((a + b) / 2, b, {{c[1], third, c[2]}}, list);
      }
  }

  bool
  EnthalpyTable::grow(const unsigned int side)
  {
    constexpr double farthest = 1e30;
    const double     length   = std::max(std::abs(ends[side] - typical),
                                   typical == 0 ? 1 : std::abs(typical));
    if (is_closed[side] || length > farthest)
      return false;

    // The search for switches in time serves, with u = begin + t. The outputs
    // are uneven, so that no period of c hides between them.
    const double   begin = side == 0 ? ends[0] - length : ends[1];
    TimeParameters range;
    range.end = length;
    for (const double share : {0.13, 0.31, 0.47, 0.71, 0.89, 1.})
      range.outputs.push_back(share * length);
    const Expression formula = field.components()[0].substitute(
      0, begin + Expression::coordinate(Expression::time_direction));
    std::vector<TimeStop> stops;
    try
      {
        stops = find_time_stops({formula}, range);
      }
    catch (const Error &)
      {
        // Only a wild guess lies thousands of turns of c away.
        is_closed[side] = true;
      }
    std::vector<Interval> list;
    double                a = begin;
    for (const TimeStop &stop : stops)
      if (const double b =
            side == 0 && stop.time >= length ? ends[0] : begin + stop.time;
          b > a)
        {
          subdivide(a,
                    b,
                    {{capacity(a), capacity((a + b) / 2), capacity(b)}},
                    list);
          a = b;
        }

    if (side == 0)
      std::reverse(list.begin(), list.end());
    for (Interval &interval : list)
      {
        const double integral = interval.at(1)[0];
        is_closed[side]       = std::isnan(integral);
        if (is_closed[side])
          break;
        if (side == 0)
          {
            ends[0]           = interval.begin;
            interval.enthalpy = end_enthalpies[0] -= integral;
            intervals.push_front(interval);
          }
        else
          {
            ends[1]           = interval.begin + interval.width;
            interval.enthalpy = end_enthalpies[1];
            end_enthalpies[1] += integral;
            intervals.push_back(interval);
          }
      }
    return true;
  }

  std::optional<std::array<double, 2>>
  EnthalpyTable::evaluate(const double u)
  {
    while ((u <= ends[0] && grow(0)) || (u >= ends[1] && grow(1)))
      continue;
    if (intervals.empty() || !(u >= ends[0] && u <= ends[1]))
      return {};
    const Interval &interval = *std::prev(std::partition_point(
      intervals.begin() + 1, intervals.end(), [&](const Interval &other) {
        return other.begin <= u;
      }));
    const auto [enthalpy, c] =
      interval.at(std::min(1., (u - interval.begin) / interval.width));
    return {{{enthalpy + offset, c}}};
  }

  double
  EnthalpyTable::invert(double enthalpy)
  {
    enthalpy -= offset;
    while ((enthalpy <= end_enthalpies[0] && grow(0)) ||
           (enthalpy >= end_enthalpies[1] && grow(1)))
      continue;
    const double beyond = 1e-9 * (ends[1] - ends[0]) + 1e-300;
    if (intervals.empty() || !(enthalpy >= end_enthalpies[0]))
      return ends[0] - beyond;
    if (enthalpy > end_enthalpies[1])
      return ends[1] + beyond;
    const Interval &interval = *std::prev(std::partition_point(
      intervals.begin() + 1, intervals.end(), [&](const Interval &other) {
        return other.enthalpy <= enthalpy;
      }));

    // Newton's method, within the interval
    constexpr unsigned int max_steps = 50;
    double                 s         = 0;
    for (unsigned int step = 0; step < max_steps; ++step)
      {
        const auto [value, c] = interval.at(s);
        const double last     = s;
        s = std::clamp(s + (enthalpy - value) / (c * interval.width), 0., 1.);
        if (std::abs(s - last) < 1e-9)
          break;
      }
    return interval.begin + s * interval.width;
  }
} // namespace Kerf
