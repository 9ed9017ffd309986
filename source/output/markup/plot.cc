#include "output/markup/plot.h"

#include <kerf/base/exceptions.h>

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "output/markup/html.h"

namespace Kerf
{
  namespace
  {
    // The picture, and the frame of the plot in it
    constexpr double width = 460, height = 280, left = 72, right = 440,
                     top = 10, bottom = 236;

    /** More curves, or more dots on a line, would hide each other. */
    constexpr std::size_t max_curves = 16, max_dots = 40;

    /** Maps the values of one axis to the picture. */
    class Scale
    {
    public:
      /**
       * A scale that shows @p values, of which there is at least one, between
       * the coordinates @p from and @p to.
       */
      Scale(const std::vector<double> &values,
            const bool                 is_log,
            const double               from,
            const double               to)
        : is_log(is_log)
        , are_whole(
            std::all_of(values.begin(),
                        values.end(),
                        [](const double x) { return x == std::round(x); }))
        , low(warp(*std::min_element(values.begin(), values.end())))
        , high(warp(*std::max_element(values.begin(), values.end())))
        , from(from)
        , to(to)
      {
        // Round-off is not to be blown up.
        const double size   = std::max(std::abs(low), std::abs(high)),
                     margin = high - low > 1e-7 * size ? (high - low) / 25 :
                              is_log || size == 0      ? 0.5 :
                                                         size / 20;
        low -= margin;
        high += margin;
      }

      double
      operator()(const double value) const
      {
        return from + (warp(value) - low) / (high - low) * (to - from);
      }

      /** Round values within the scale, for its labels. */
      std::vector<double>
      ticks() const
      {
        std::vector<double> list;
        if (is_log && high - low > 0.7)
          {
            const int step = static_cast<int>(std::ceil((high - low) / 7));
            for (int power = static_cast<int>(std::floor(low / step)) * step;
                 power <= high;
                 power += step)
              for (const double factor : {1, 2, 5})
                if (const double value = factor * std::pow(10., power);
                    (factor == 1 || high - low < 2.3) && warp(value) >= low &&
                    warp(value) <= high)
                  list.push_back(value);
            return list;
          }
        const double first = is_log ? std::pow(10., low) : low,
                     last  = is_log ? std::pow(10., high) : high,
                     least = (last - first) / 6,
                     unit  = std::pow(10., std::floor(std::log10(least))),
                     step  = std::max(are_whole ? 1. : 0.,
                                     unit * (least <= 2 * unit ?
                                               2 :
                                               (least <= 5 * unit ? 5 : 10)));
        for (double k = std::ceil(first / step); k * step <= last; ++k)
          list.push_back(k * step);
        return list;
      }

    private:
      double
      warp(const double value) const
      {
        return is_log ? std::log10(value) : value;
      }

      const bool   is_log, are_whole;
      double       low, high;
      const double from, to;
    };

    std::string
    point(const double x, const double y)
    {
      return concatenate(std::fixed, std::setprecision(1), x, ' ', y);
    }

    std::string
    path(const std::string &steps,
         const std::string &colour,
         const double       thickness)
    {
      return Html::element(
        concatenate("path fill=none stroke-linecap=round stroke=\"",
                    colour,
                    "\" stroke-width=",
                    thickness,
                    " d=\"",
                    steps,
                    '"'),
        "");
    }

    std::string
    label(const double       x,
          const double       y,
          const char *const  anchor,
          const std::string &text)
    {
      return Html::text_element(
        concatenate("text fill=currentColor text-anchor=",
                    anchor,
                    " x=",
                    std::round(x),
                    " y=",
                    std::round(y)),
        text);
    }

    std::string
    draw_axes(const Plot &plot, const Scale &x, const Scale &y)
    {
      const auto digits = [](const double value) {
        return concatenate(std::setprecision(std::abs(value) < 1e5 ? 9 : 5),
                           value + 0.);
      };
      std::string grid, labels;
      for (const double tick : y.ticks())
        {
          grid += concatenate('M', point(left, y(tick)), 'H', right);
          labels += label(left - 6, y(tick) + 4, "end", digits(tick));
        }
      const auto add_tick = [&](const double value, const std::string &text) {
        grid += concatenate('M', point(x(value), top), 'V', bottom);
        labels += label(x(value), bottom + 16, "middle", text);
      };
      for (std::size_t c = 0; c < plot.categories.size(); ++c)
        add_tick(static_cast<double>(c), plot.categories[c]);
      for (const double tick :
           plot.categories.empty() ? x.ticks() : std::vector<double>())
        add_tick(tick, digits(tick));
      return path(grid, "#e3e7ec", 1) +
             path(concatenate('M', point(left, top), 'V', bottom, 'H', right),
                  "#566070",
                  1) +
             labels +
             label((left + right) / 2, height - 8, "middle", plot.x_label);
    }
  } // namespace

  std::string
  Plot::html() const
  {
    const auto can_show = [&](const Mark &mark) {
      return std::isfinite(mark.x + mark.y) && (!has_log_x || mark.x > 0) &&
             (!has_log_y || mark.y > 0);
    };
    const auto bar_of = [&](const Mark &mark) {
      return std::pair(std::max(mark.y - mark.error,
                                has_log_y ? mark.y / 10 : mark.y - mark.error),
                       mark.y + mark.error);
    };
    const std::size_t   n_curves = std::min(curves.size(), max_curves);
    std::vector<double> xs, ys;
    for (std::size_t c = 0; c < n_curves; ++c)
      for (const Mark &mark : curves[c].marks)
        if (can_show(mark))
          {
            xs.push_back(mark.x);
            ys.insert(ys.end(), {bar_of(mark).first, bar_of(mark).second});
          }
    if (xs.empty())
      return "";
    if (!categories.empty())
      xs.insert(xs.end(), {-0.3, static_cast<double>(categories.size()) - 0.7});

    const Scale x(xs, has_log_x, left, right), y(ys, has_log_y, bottom, top);
    std::string picture = draw_axes(*this, x, y), legend;
    for (std::size_t c = 0; c < n_curves; ++c)
      {
        const std::vector<Mark> &marks = curves[c].marks;
        const bool  is_line = curves[c].is_line && categories.empty();
        std::string line, dots, bars, last;
        for (const Mark &mark : marks)
          if (!can_show(mark))
            last.clear();
          else if (const std::string at = point(x(mark.x), y(mark.y));
                   at != last)
            {
              line += (last.empty() || !is_line ? "M" : "L") + at;
              dots +=
                marks.size() <= max_dots || !is_line ? 'M' + at + "h0" : "";
              if (mark.error > 0)
                bars += concatenate('M',
                                    point(x(mark.x), y(bar_of(mark).first)),
                                    'V',
                                    y(bar_of(mark).second));
              last = at;
            }
        const unsigned int colour = Html::distinct_colour(c);
        for (const auto &[steps, thickness] :
             {std::pair(line, 1.6), {dots, 6.}, {bars, 1.}})
          picture += steps.empty() ?
                       "" :
                       path(steps, Html::colour_code(colour), thickness);
        if (!curves[c].name.empty())
          legend += Html::swatch(colour, curves[c].name);
      }
    if (n_curves < curves.size())
      legend += Html::text_element("span class=aside",
                                   concatenate(curves.size() - n_curves,
                                               " more curves are left out."));
    return Html::element(
             "figure class=plot",
             Html::text_element("figcaption", title) +
               Html::element(concatenate("svg role=img viewBox=\"0 0 ",
                                         width,
                                         ' ',
                                         height,
                                         '"'),
                             picture) +
               legend) +
           '\n';
  }
} // namespace Kerf
