#include "output/html_report/html_report.h"

#include <kerf/base/text.h>

#include <algorithm>

#include "output/block_output.h"
#include "output/conductivity_output.h"
#include "output/elastic_output.h"
#include "output/electrode_output.h"
#include "output/history_output.h"
#include "output/html_report/slice_pictures.h"
#include "output/html_report/sweep_summary.h"
#include "output/markup/html.h"
#include "output/markup/plot.h"
#include "output/report.h"
#include "output/stiffness_output.h"

namespace Kerf
{
  namespace
  {
    using Html::number;
    using Rows = std::vector<std::vector<std::string>>;

    /** A heading and its @p content, or nothing if the content is empty. */
    std::string
    section(const std::string &tag,
            const std::string &title,
            const std::string &content)
    {
      return content.empty() ?
               "" :
               '\n' + Html::text_element(tag, title) + '\n' + content;
    }

    /** Each message once, with the runs that have it. */
    std::string
    list_messages(
      const std::vector<ReportedRun> &runs,
      const std::string              &tag,
      const std::function<std::vector<std::string>(const ReportedRun &)>
        &messages_of)
    {
      constexpr std::size_t    max_messages = 50, max_numbers = 10;
      std::vector<std::string> messages;
      std::map<std::string, std::vector<std::string>> numbers;
      for (const ReportedRun &run : runs)
        for (const std::string &message : messages_of(run))
          {
            if (numbers[message].empty())
              messages.push_back(message);
            numbers[message].push_back(std::to_string(run.number));
          }

      std::string content;
      for (std::size_t m = 0; m < std::min(messages.size(), max_messages); ++m)
        {
          const std::vector<std::string> &list = numbers[messages[m]];
          const std::string               who =
            list.size() == runs.size() ?
                            "" :
                          list.size() > max_numbers ?
                            concatenate(list.size(), " runs, from run ", list[0], " on: ") :
                            "Run " + join(list, ", ") + ": ";
          content += Html::text_element(tag, who + messages[m]) + '\n';
        }
      if (messages.size() > max_messages)
        content +=
          Html::text_element(tag,
                             concatenate(messages.size() - max_messages,
                                         " more are left out."));
      return content;
    }

    std::string
    material_tables(const ReportedRun &run)
    {
      Rows shares, values;
      for (const auto &[name, volume] : run.result->volumes)
        {
          shares.push_back({name, number(volume)});
          for (const char *const kind :
               {"fraction_", "connected_", "closed_", "area_"})
            shares.back().push_back(number(run.column(kind + name), 4));
        }
      for (const auto &[material, axis, mean, minimum, maximum] :
           run.result->statistics)
        values.push_back({material + along(axis),
                          number(mean),
                          number(minimum),
                          number(maximum)});
      return Html::table({"Material",
                          "Volume",
                          "Fraction",
                          "Connected",
                          "Closed",
                          "Interface area"},
                         shares) +
             Html::table({"Solution in", "Mean", "Minimum", "Maximum"}, values);
    }

    std::string
    flux_table(const Result &result)
    {
      Rows rows;
      for (const auto &[boundary, flux] : result.boundary_fluxes)
        rows.push_back({"out of " + boundary, number(flux)});
      for (const auto &[from, into, flux] : result.interface_fluxes)
        rows.push_back(
          {concatenate("from ", from, " into ", into), number(flux)});
      return Html::table({"Flux", "Total"}, rows);
    }

    std::string
    probe_figures(const Result &result)
    {
      constexpr std::size_t max_marks = 500;
      Rows                  rows;
      Plot                  lines{"The solution along the probe lines",
                 "Distance from the start"};
      for (const ProbeValues &probe : result.probes)
        if (const std::string name = probe.name + along(probe.axis);
            probe.points.size() > 1)
          {
            lines.curves.push_back({name, {}});
            for (std::size_t p = 0; p < probe.points.size();
                 p += 1 + probe.points.size() / max_marks)
              lines.curves.back().marks.push_back(
                {probe.distance(p),
                 probe.samples[p] ? probe.samples[p]->value : std::nan("")});
          }
        else if (const std::optional<Sample> &sample = probe.samples[0])
          {
            const auto triple = [](const std::array<double, 3> &v) {
              return concatenate(
                number(v[0]), ", ", number(v[1]), ", ", number(v[2]));
            };
            rows.push_back({name,
                            triple(probe.points[0]),
                            result.volumes[sample->material].name,
                            number(sample->value),
                            triple(sample->flux)});
          }
      const std::string plot = lines.html();
      return Html::table({"Probe", "At", "Material", "Solution", "Flux"},
                         rows) +
             (plot.empty() ? "" : Html::element("div class=figures", plot));
    }

    std::string
    solver_figures(const ReportedRun &run)
    {
      constexpr std::size_t    max_marks = 500;
      const Result            &result    = *run.result;
      std::vector<std::string> row       = {result.backend};
      for (const char *const name : {"dofs",
                                     "cut_cells",
                                     "iterations",
                                     "true_residual",
                                     "condition_number",
                                     "time_total",
                                     "peak_memory_mb"})
        row.push_back(number(run.column(name), 3));

      // An axis along which nothing conducts may have been skipped.
      std::vector<std::string> names;
      for (const bool skips : {false, true})
        if (result.conductivity && names.size() != result.solves.size())
          {
            names.clear();
            for (unsigned int d = 0; d < result.conductivity->axes.size(); ++d)
              if (const double k = result.conductivity->axes[d].value;
                  skips ? k > 0 : k >= 0)
                names.push_back(trim(along(d)));
          }
      if (result.elasticity &&
          result.elasticity->loads.size() == result.solves.size())
        names = result.elasticity->loads;
      names.resize(result.solves.size());

      Plot history{"The solver's residual, relative to the first",
                   "Step",
                   false,
                   true};
      for (std::size_t s = 0; s < result.solves.size(); ++s)
        {
          const std::vector<double> &residuals = result.solves[s].residuals;
          history.curves.push_back({names[s], {}});
          for (std::size_t k = 0; k < residuals.size();
               k += 1 + residuals.size() / max_marks)
            history.curves.back().marks.push_back(
              {static_cast<double>(k + 1), residuals[k]});
        }

      Plot meshes{
        "The estimated error on each mesh", "Unknowns", true, true, {{}}};
      for (const CycleRecord &cycle : result.cycles)
        meshes.curves[0].marks.push_back(
          {static_cast<double>(cycle.n_dofs),
           cycle.relative_error().value_or(
             cycle.conductivity ? 0 : cycle.estimate.value_or(0))});
      return Html::table({"Backend",
                          "Unknowns",
                          "Cut cells",
                          "Steps",
                          "True residual",
                          "Condition number",
                          "Seconds",
                          "Memory [MB]"},
                         {row}) +
             Html::element("div class=figures", history.html() + meshes.html());
    }

    /** A run that has failed shows how far it came, and no solution. */
    std::string
    describe_run(const ReportedRun &run, const std::string &tag)
    {
      const Result &result = *run.result;
      std::string   content;
      if (result.converged)
        {
          if (result.conductivity)
            content += section(tag,
                               "Effective conductivity",
                               conductivity_tables(*result.conductivity)) +
                       section(tag, "Blocks", block_figures(result));
          if (result.elasticity && result.elasticity->stiffness)
            content +=
              section(tag,
                      "Effective stiffness",
                      stiffness_figures(*result.elasticity->stiffness));
          if (result.electrode)
            content +=
              section(tag, "Electrode", electrode_figures(*result.electrode));
          if (result.evolution)
            content += section(
              tag,
              "In time",
              history_figures(*result.evolution) +
                snapshot_pictures(result.evolution->snapshots) +
                Html::text_element("p class=aside",
                                   "All that follows is at the end time."));
          if (const auto &errors = result.errors)
            content += section(tag,
                               "Error against the exact solution",
                               Html::table({"L\u00B2", "H\u00B9", "Energy"},
                                           {{number(errors->l2, 4),
                                             number(errors->h1, 4),
                                             number(errors->energy, 4)}}));
          if (result.slice)
            content += section(tag, "Pictures", slice_pictures(result));
          if (result.elasticity)
            content +=
              section(tag, "Forces", force_tables(*result.elasticity)) +
              section(tag, "Probes", elastic_probe_figures(result));
          content += section(tag, "Fluxes", flux_table(result)) +
                     section(tag, "Probes", probe_figures(result));
        }
      content += section(tag, "Materials", material_tables(run));
      return result.n_dofs ?
               content + section(tag, "Solver", solver_figures(run)) :
               content;
    }
  } // namespace

  std::string
  ReportedRun::assignments(const std::vector<std::string> &swept_names) const
  {
    std::vector<std::string> parts(swept_names.size());
    for (std::size_t s = 0; s < parts.size(); ++s)
      parts[s] = swept_names[s] + " = " + swept_values.at(s);
    return join(parts, "; ");
  }

  std::optional<double>
  ReportedRun::column(const std::string &name) const
  {
    const auto entry = columns.find(name);
    return entry == columns.end() ? std::nullopt : std::optional(entry->second);
  }

  bool
  is_shown_in_detail(const std::size_t run, const std::size_t n_runs)
  {
    constexpr std::size_t n_steps = 3;
    for (std::size_t step = 0; step <= n_steps; ++step)
      if (run == (n_runs - 1) * step / n_steps)
        return true;
    return false;
  }

  std::string
  html_report(const std::string              &title,
              const std::vector<std::string> &swept_names,
              const std::vector<ReportedRun> &runs)
  {
    using Texts = std::vector<std::string>;
    const auto n_earlier =
      std::count_if(runs.begin(), runs.end(), [](const ReportedRun &run) {
        return !run.result;
      });
    std::string content =
      Html::text_element("h1", title) +
      Html::text_element("p class=aside",
                         concatenate("Kerf " KERF_VERSION ", ",
                                     runs.size(),
                                     runs.size() == 1 ? " run" : " runs")) +
      list_messages(runs,
                    "p class=failure",
                    [](const ReportedRun &run) {
                      if (run.failure.empty() && run.column("converged") == 1.)
                        return Texts();
                      return Texts{"Failed. " + run.failure};
                    }) +
      list_messages(runs, "p class=warning", [](const ReportedRun &run) {
        return run.result ? run.result->warnings : Texts();
      });
    if (n_earlier > 0)
      content += Html::text_element(
        "p class=warning",
        concatenate(n_earlier,
                    " run(s) are from an earlier call. Their figures are those "
                    "of results.csv, without warnings or pictures."));

    const bool is_sweep = runs.size() > 1 || n_earlier > 0;
    if (is_sweep)
      content += section("h2", "All runs", sweep_summary(swept_names, runs));
    for (const ReportedRun &run : runs)
      if (run.is_detailed && is_sweep)
        content += section(
          "h2",
          concatenate("Run ", run.number, ": ", run.assignments(swept_names)),
          describe_run(run, "h3"));
      else if (run.is_detailed)
        content += Html::text_element("p", run.assignments(swept_names)) +
                   describe_run(run, "h2");
    content += section("h2",
                       "How the input was understood",
                       list_messages(runs, "p", [](const ReportedRun &run) {
                         return run.result ? run.result->notes : Texts();
                       }));
    return Html::page(title, content);
  }
} // namespace Kerf
