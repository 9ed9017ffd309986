#include "problems/time/time_stops.h"

#include <kerf/base/exceptions.h>

#include <set>

#include "model/time_dependence.h"

namespace Kerf
{
  namespace
  {
    /** Finds where the parts of formulas switch. */
    class SwitchFinder
    {
    public:
      explicit SwitchFinder(const double end)
      {
        constexpr unsigned int n = 4096;
        for (unsigned int k = 0; k <= n; ++k)
          samples.insert(end * k / n);
      }

      /** The operands go first, so that their stops are sampled: abs(t - a) < b
       * holds at t = a, however small b is. */
      void
      search(const Expression &f)
      {
        using Op = Expression::Operation;
        if (!f.depends_on_time() || f.operands().empty() ||
            !seen.insert(f.identity()).second)
          return;
        for (const Expression &operand : f.operands())
          search(operand);
        if (f.depends_on_position())
          return;

        const Op operation = f.operation();
        if (operation == Op::less || operation == Op::floor ||
            operation == Op::round)
          find_changes(f, true);
        else if (operation == Op::add || operation == Op::subtract)
          find_changes(Expression::apply(Op::less, {f, 0}), false);
        else if (operation == Op::min || operation == Op::max)
          find_changes(Expression::apply(Op::less, f.operands()), false);
      }

      std::vector<TimeStop> stops;

    private:
      /** Add a stop at the last time before each change of a piecewise constant
       * @p f. */
      void
      find_changes(const Expression &f, const bool is_jump)
      {
        constexpr std::size_t most_stops = 100000;
        const Field           field({f.at_time(Expression::coordinate(0))});
        const auto            value = [&](const double t) {
          const Point<2> point(t, 0);
          double         result = 0;
          field.evaluate_unchecked(&point, 1, &result);
          return std::isnan(result) ? -1 : result;
        };

        const std::size_t n_known = stops.size();
        double            before  = 0;
        for (const double sample : samples)
          {
            while (value(before) != value(sample))
              {
                double after = sample;
                for (double middle = (before + after) / 2;
                     before < middle && middle < after;
                     middle = (before + after) / 2)
                  (value(middle) == value(before) ? before : after) = middle;
                stops.push_back({before, false, is_jump, !is_jump});
                before = after;
                if (stops.size() > most_stops)
                  throw input_error(
                    "The data switch more than ",
                    most_stops,
                    " times before Time/End. Use their mean over a period.");
              }
            before = sample;
          }
        for (std::size_t k = n_known; k < stops.size(); ++k)
          samples.insert(stops[k].time);
      }

      std::set<double>       samples;
      std::set<const void *> seen;
    };
  } // namespace

  std::vector<TimeStop>
  find_time_stops(const FormParameters &form)
  {
    const TimeParameters &time = form.time.value();
    SwitchFinder          finder(time.end);
    for (const Expression &formula : formulas_in_time(form))
      finder.search(formula);
    std::vector<TimeStop> &found = finder.stops;
    for (const double output : time.outputs)
      found.push_back({output, true});
    std::sort(found.begin(),
              found.end(),
              [](const TimeStop &a, const TimeStop &b) {
                return a.time < b.time;
              });

    // Times that differ by round-off are one stop, which must not lie after a
    // jump.
    constexpr double      round_off = 1e-12;
    std::vector<TimeStop> stops;
    for (const TimeStop &stop : found)
      if (!stops.empty() && stop.time <= (1 + round_off) * stops.back().time)
        {
          TimeStop &last = stops.back();
          last.time = last.is_jump || last.is_output ? last.time : stop.time;
          last.is_output |= stop.is_output;
          last.is_jump |= stop.is_jump;
          last.is_mark |= stop.is_mark;
        }
      else if (stop.is_output || stop.time > round_off * round_off * time.end)
        stops.push_back(stop);
    return stops;
  }
} // namespace Kerf
