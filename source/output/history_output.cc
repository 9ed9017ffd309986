#include "output/history_output.h"

#include <kerf/output/results_table.h>

#include <iomanip>
#include <sstream>

#include "output/markup/html.h"
#include "output/markup/plot.h"
#include "output/report.h"

namespace Kerf
{
  namespace
  {
    /** The columns whose names start with a @p prefix, over the time. Those
     * that are zero throughout are left out if @p skips_zeros. */
    std::string
    plot_history(const Evolution   &evolution,
                 const std::string &title,
                 const std::string &prefix,
                 const bool         skips_zeros)
    {
      constexpr std::size_t      max_marks = 500, max_curves = 12;
      const std::vector<double> &times = evolution["t"];
      const std::size_t          every = 1 + times.size() / max_marks;
      Plot                       plot{title, "Time"};
      for (const auto &[name, values] : evolution.history)
        if (name.rfind(prefix, 0) == 0 && plot.curves.size() < max_curves &&
            (!skips_zeros ||
             std::any_of(values.begin(), values.end(), [](const double value) {
               return std::abs(value) > 0;
             })))
          {
            plot.curves.push_back({name.substr(prefix.size()), {}});
            for (std::size_t k = 0; k < times.size(); ++k)
              if (k % every == 0 || k + 1 == times.size())
                plot.curves.back().marks.push_back({times[k], values[k]});
          }
      return plot.html();
    }
  } // namespace

  void
  Report::time_step(std::vector<NamedValue> figures, const Result &present)
  {
    for (const auto &[material, axis, mean, minimum, maximum] :
         present.statistics)
      figures.insert(figures.end(),
                     {{"mean_" + material, mean},
                      {"min_" + material, minimum},
                      {"max_" + material, maximum}});
    for (const auto &[name, axis, points, samples] : present.probes)
      if (samples.size() == 1 && samples[0])
        figures.push_back({"solution at " + name, samples[0]->value});
    RunResults row;
    tabulate(present, row);
    for (const auto &[name, value] : row.details)
      if (name.rfind("flux ", 0) == 0)
        figures.push_back({name, value});

    if (!result.evolution)
      result.evolution.emplace();
    std::vector<Series> &history = result.evolution->history;
    const std::size_t    n_rows =
      history.empty() ? 1 : history[0].values.size() + 1;
    for (Series &series : history)
      series.values.push_back(std::nan(""));
    for (const NamedValue &figure : figures)
      {
        auto series = std::find_if(history.begin(),
                                   history.end(),
                                   [&](const Series &other) {
                                     return other.name == figure.name;
                                   });
        if (series == history.end())
          series =
            history.insert(series,
                           {figure.name, std::vector(n_rows, std::nan(""))});
        series->values.back() = figure.value;
      }
  }

  void
  Report::evolution(const double          error,
                    const unsigned int    n_rejected,
                    const TimeParameters &time)
  {
    Evolution &found = result.evolution.value();
    found.error      = error;
    progress.print("  Time:         ",
                   found["t"].size() - 1,
                   " steps to t = ",
                   time.end,
                   n_rejected > 0 ?
                     concatenate(", and ", n_rejected, " rejected") :
                     "",
                   ", estimated error in time ",
                   std::setprecision(2),
                   error,
                   " at the outputs");
    progress.print("  Amount:       ",
                   found["amount"].back(),
                   ", from ",
                   found["amount"].front(),
                   " at t = 0");
    if (error > time.tolerable_error)
      warning(concatenate(
        "The error in time is about ",
        std::setprecision(2),
        error,
        " of the solution's spread. ",
        time.step ? "Shorten Time/Step, or remove it so that the steps adapt." :
                    "That is above Time/Tolerance. Lower the tolerance. If the "
                    "solution varies little beside its size, subtract a "
                    "constant from all values."));
  }

  std::string
  history_table(const Result &result)
  {
    std::ostringstream out;
    out << "t,step" << std::setprecision(13);
    if (!result.evolution)
      return out.str();
    const std::vector<Series> &history = result.evolution->history;
    Assert(history.at(1).name == "step", ExcInternalError());
    for (std::size_t c = 2; c < history.size(); ++c)
      out << ',' << csv_field(history[c].name);
    for (std::size_t k = 0; k < history[0].values.size(); ++k)
      for (std::size_t c = 0; c < history.size(); ++c)
        {
          out << (c == 0 ? '\n' : ',');
          if (!std::isnan(history[c].values[k]))
            out << history[c].values[k];
        }
    return out.str() + '\n';
  }

  std::string
  history_figures(const Evolution &evolution)
  {
    return Html::table({"End time",
                        "Time steps",
                        "Estimated error in time",
                        "Amount at the start",
                        "Amount at the end"},
                       {{Html::number(evolution["t"].back()),
                         std::to_string(evolution["t"].size() - 1),
                         Html::number(evolution.error, 2),
                         Html::number(evolution["amount"].front()),
                         Html::number(evolution["amount"].back())}}) +
           Html::element(
             "div class=figures",
             plot_history(
               evolution, "The mean of the solution", "mean_", false) +
               plot_history(evolution,
                            "The solution at the probe points",
                            "solution at ",
                            false) +
               plot_history(evolution, "The fluxes", "flux ", true) +
               plot_history(evolution, "The stored amount", "amount", false));
  }
} // namespace Kerf
