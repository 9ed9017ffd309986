#include "model/time_stops.h"

#include <kerf/base/exceptions.h>

#include <set>

namespace Kerf
{
  namespace
  {
    using Op = Expression::Operation;

    /** Two neighboring doubles between which a function changes. */
    struct Change
    {
      double before, after;
    };

    /** Finds where the parts of formulas switch. */
    class SwitchFinder
    {
    public:
      explicit SwitchFinder(const TimeParameters &time)
        : time(time)
        , samples{0, time.end}
      {
        add_samples(4096);
      }

      /** The operands go first, so that their stops are sampled: abs(t - a) < b
       * holds at t = a, however small b is. */
      void
      search(const Expression &f)
      {
        if (!f.depends_on_time() || f.operands().empty() ||
            !seen.insert(f.identity()).second)
          return;
        for (const Expression &operand : f.operands())
          search(operand);

        const Op          operation = f.operation();
        const Expression &a = f.operands().front(), &b = f.operands().back();
        if (operation == Op::sin || operation == Op::cos)
          follow_oscillation(f);
        if (f.depends_on_position() || f.depends_on_solution())
          return;

        if (operation == Op::less)
          add_stops(sign_changes(a - b), true);
        else if (operation == Op::floor || operation == Op::round)
          {
            extremes(a);
            add_stops(changes(f), true);
          }
        else if (operation == Op::min || operation == Op::max)
          add_stops(sign_changes(a - b), false);
        else if (operation == Op::add || operation == Op::subtract)
          add_stops(sign_changes(f), false);
        else if (operation == Op::exp || operation == Op::cosh)
          add_stops(extremes(a), false);
      }

      std::vector<TimeStop> stops;

    private:
      void
      add_stops(const std::vector<Change> &found, const bool is_jump)
      {
        for (const Change &change : found)
          stops.push_back({change.before, false, is_jump, !is_jump});
      }

      /** Stop on the extremes of a sine or a cosine @p f, if the steps could
       * pass over whole periods. */
      void
      follow_oscillation(Expression f)
      {
        if (f.depends_on_position() || f.depends_on_solution())
          {
            const Expression frequency =
              f.operands()[0].derivative(Expression::time_direction);
            if (!frequency.is_constant() || frequency.is(0))
              return;

            // The phase depends on the position, so each quarter of a period
            // gets a stop.
            f = Expression::apply(Op::sin,
                                  {2 * frequency *
                                   Expression::coordinate(
                                     Expression::time_direction)});
          }
        constexpr double          least_steps = 4;
        const std::vector<Change> found       = extremes(f);
        for (std::size_t k = 1; k < found.size(); ++k)
          if (found[k].before - found[k - 1].before <
              least_steps * time.step.value_or(longest_step_share * time.end))
            stops.push_back({found[k].before, false, false, true});
      }

      std::vector<Change>
      extremes(const Expression &f)
      {
        return changes(
          Expression::apply(Op::less,
                            {f.derivative(Expression::time_direction), 0}));
      }

      /** The extremes are sampled first, since @p f may change its sign only
       * briefly there. */
      std::vector<Change>
      sign_changes(const Expression &f)
      {
        extremes(f);
        return changes(Expression::apply(Op::less, {f, 0}));
      }

      /** All changes of a piecewise constant @p f. Their times join the
       * #samples. */
      std::vector<Change>
      changes(const Expression &f)
      {
        if (f.is_constant())
          return {};

        // If changes are frequent, some may lie in pairs between two samples.
        constexpr std::size_t samples_per_change = 8;
        const Field           field({f.at_time(Expression::coordinate(0))});
        std::vector<Change>   found = bisect(field);
        while (samples_per_change * found.size() > n_spread)
          {
            add_samples(2 * samples_per_change * found.size());
            found = bisect(field);
          }
        for (const auto &[before, after] : found)
          samples.insert({before, after});
        return found;
      }

      /** The changes of a @p field of x that show between the #samples. */
      std::vector<Change>
      bisect(const Field &field) const
      {
        constexpr std::size_t most_changes = 20000;
        const auto            value        = [&](const double t) {
          const Point<2> point(t, 0);
          double         result = 0;
          field.evaluate_unchecked(&point, 1, &result);
          return std::isnan(result) ? -1 : result;
        };

        std::vector<Change> found;
        double              before = 0;
        for (const double sample : samples)
          {
            while (value(before) != value(sample))
              {
                double after = sample;
                for (double middle = (before + after) / 2;
                     before < middle && middle < after;
                     middle = (before + after) / 2)
                  (value(middle) == value(before) ? before : after) = middle;
                found.push_back({before, after});
                before = after;
                if (found.size() > most_changes)
                  throw input_error(
                    "The data switch or turn more than ",
                    most_changes,
                    " times before Time/End. Use their mean over a period.");
              }
            before = sample;
          }
        return found;
      }

      /** Spread samples by the golden ratio, which no period matches, until
       * there are @p n such. */
      void
      add_samples(const std::size_t n)
      {
        constexpr double golden = 0.6180339887498949;
        while (n_spread < n)
          samples.insert(
            time.end * std::fmod(golden * static_cast<double>(++n_spread), 1.));
      }

      const TimeParameters  &time;
      std::set<double>       samples;
      std::size_t            n_spread = 0;
      std::set<const void *> seen;
    };
  } // namespace

  std::vector<TimeStop>
  find_time_stops(const std::vector<Expression> &formulas,
                  const TimeParameters          &time)
  {
    SwitchFinder finder(time);
    for (const Expression &formula : formulas)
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
          last.may_peak |= stop.may_peak;
        }
      else if (stop.is_output || stop.time > round_off * round_off * time.end)
        stops.push_back(stop);
    return stops;
  }
} // namespace Kerf
