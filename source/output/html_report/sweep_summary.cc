#include "output/html_report/sweep_summary.h"

#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>

#include <boost/algorithm/string/predicate.hpp>
#include <boost/algorithm/string/replace.hpp>

#include <cmath>
#include <iomanip>
#include <regex>
#include <set>

#include "output/markup/html.h"
#include "output/markup/plot.h"
#include "output/rounding.h"

namespace Kerf
{
  namespace
  {
    using Names = std::vector<std::string>;

    const Names error_columns        = {"l2_error", "h1_error", "energy_error"},
                conductivity_columns = {"k_xx", "k_yy", "k_zz"},
                best_columns         = {"k_best_xx", "k_best_yy", "k_best_zz"},
                tensor_columns       = {"c_1111", "c_2222", "c_3333", "c_1212"},
                modulus_columns      = {"young_modulus_x",
                                        "young_modulus_y",
                                        "young_modulus_z"};

    /**
     * For each run, the first number in the value of a swept parameter that
     * tells the values apart, as in "0, 109" and "0, 119". Empty if no number
     * does, or if the values differ in more than their numbers.
     */
    std::vector<double>
    varying_numbers(const std::vector<ReportedRun> &runs,
                    const std::size_t               parameter)
    {
      static const std::regex number(
        R"((^-)?(\d{1,20}\.?\d{0,20}|\.\d{1,20})([eE][-+]?\d{1,3})?)");
      std::vector<std::vector<double>> fields;
      std::set<std::string>            forms;
      for (const ReportedRun &run : runs)
        {
          const std::string &text = run.swept_values[parameter];
          forms.insert(std::regex_replace(text, number, "#"));
          std::size_t f = 0;
          for (std::sregex_iterator match(text.begin(), text.end(), number),
               end;
               match != end;
               ++match)
            {
              fields.resize(std::max(fields.size(), ++f));
              const bool is_negative =
                match->position() > 0 && text[match->position() - 1] == '-';
              fields[f - 1].push_back((is_negative ? -1 : 1) *
                                      to_number(match->str()).value_or(0));
            }
        }
      for (const std::vector<double> &field : fields)
        {
          std::map<double, std::string> texts;
          bool                          tells_apart = forms.size() == 1;
          for (std::size_t r = 0; r < field.size() && tells_apart; ++r)
            tells_apart =
              texts.emplace(field[r], runs[r].swept_values[parameter])
                .first->second == runs[r].swept_values[parameter];
          if (tells_apart)
            return field;
        }
      return {};
    }

    /** The runs, arranged as curves over one of the swept parameters. */
    class SweepTable
    {
    public:
      SweepTable(const Names &names, const std::vector<ReportedRun> &runs)
        : names(names)
        , runs(runs)
        , previous(runs.size())
      {
        if (names.empty())
          return;
        choose_abscissa();
        group_runs();
      }

      /** A plot of some @p columns over the abscissa, as HTML. */
      std::string
      plot(const std::string &title, const Names &columns) const
      {
        if (names.empty())
          return "";
        const auto [least, most] = std::minmax_element(x.begin(), x.end());
        Plot result{title, names[abscissa]};
        result.has_log_x =
          categories.empty() && *least > 0 &&
          (*most > 50 * *least || names[abscissa] == "Mesh/Subdivisions");
        result.categories = categories;
        double low = std::numeric_limits<double>::max(), high = 0;
        for (const std::string &column : columns)
          for (const auto &[name, members] : groups)
            {
              Plot::Curve curve{
                concatenate(column, name.empty() ? "" : ", ", name), {}};
              bool has_value = false;
              for (const std::size_t r : members)
                {
                  const double y = value(r, column).value_or(std::nan(""));
                  curve.marks.push_back(
                    {x[r], y, error(r, column).value_or(0)});
                  has_value = has_value || std::isfinite(y);
                  low       = std::min(low, y);
                  high      = std::max(high, y);
                }
              if (has_value)
                result.curves.push_back(std::move(curve));
            }
        result.has_log_y =
          low > 0 && (high > 50 * low || columns == error_columns);
        return result.html();
      }

      /** The value of a @p column in the run @p r. A failed run has none. */
      std::optional<double>
      value(const std::size_t r, const std::string &column) const
      {
        return runs[r].column("converged") == 1. ? runs[r].column(column) :
                                                   std::nullopt;
      }

      /** The absolute error, if a @p column holds a conductivity or a stiffness
       * that has one.
       */
      std::optional<double>
      error(const std::size_t r, const std::string &column) const
      {
        if (find_name(column, best_columns))
          return value(r, "k_half_width_" + column.substr(column.size() - 2));
        // Only a uniaxial test has the error of its moduli.
        const bool is_stiffness =
          find_name(column, tensor_columns) ||
          (find_name(column, modulus_columns) && !value(r, "bulk_modulus"));
        const auto k        = value(r, column),
                   relative = value(r, is_stiffness ? "c_error" : "k_error");
        if (k && relative &&
            (is_stiffness || find_name(column, conductivity_columns)))
          return *k * *relative;
        return {};
      }

      /**
       * The observed order of a @p column, up to the run @p r. See
       * sweep_summary().
       */
      std::optional<double>
      order(const std::size_t r, const std::string &column) const
      {
        const auto before = previous[r];
        if (!is_mesh(abscissa) || !categories.empty() || !before)
          return {};
        const auto at = [&](const std::size_t run) {
          return value(run, column).value_or(std::nan(""));
        };
        const double step = log_density(r) - log_density(*before);
        if (column[0] != 'k')
          return std::log(at(*before) / at(r)) / step;

        // Changes in the last digits are the solver's.
        const auto first = previous[*before];
        if (!first ||
            std::abs(log_density(*before) - log_density(*first) - step) >
              1e-3 * step ||
            std::abs(at(*before) - at(r)) < 1e-9 * at(r))
          return {};
        return std::log((at(*first) - at(*before)) / (at(*before) - at(r))) /
               step;
      }

    private:
      bool
      is_mesh(const std::size_t parameter) const
      {
        return parameter < names.size() &&
               find_name(names[parameter],
                         {"Mesh/Refinements", "Mesh/Subdivisions"});
      }

      /** log(1 / h), up to a constant. */
      double
      log_density(const std::size_t r) const
      {
        return names[abscissa] == "Mesh/Refinements" ? x[r] * std::log(2.) :
                                                       std::log(x[r]);
      }

      /**
       * Choose the parameter that refines the mesh, or else the last one with
       * numbers, or else the last of all.
       */
      void
      choose_abscissa()
      {
        abscissa = names.size() - 1;
        for (std::size_t p = 0; p < names.size(); ++p)
          if (std::vector<double> numbers = varying_numbers(runs, p);
              !numbers.empty() &&
              (x.empty() || is_mesh(p) || !is_mesh(abscissa)))
            {
              abscissa = p;
              x        = std::move(numbers);
            }
        while (x.size() < runs.size())
          {
            const std::string &text = runs[x.size()].swept_values[abscissa];
            const auto         place =
              std::find(categories.begin(), categories.end(), text);
            x.push_back(static_cast<double>(place - categories.begin()));
            if (place == categories.end())
              categories.push_back(text);
          }
      }

      /** A parameter that advances together with the abscissa starts no new
       * curve. If it refines the mesh too, there are no orders. */
      void
      group_runs()
      {
        std::vector<Names> keys(runs.size());
        bool               has_orders = true;
        for (std::size_t p = 0; p < names.size(); ++p)
          {
            std::set<std::pair<double, std::string>> pairs;
            for (std::size_t r = 0; r < runs.size(); ++r)
              pairs.emplace(x[r], runs[r].swept_values[p]);
            if (pairs.size() > std::set(x.begin(), x.end()).size())
              for (std::size_t r = 0; r < runs.size(); ++r)
                keys[r].push_back(names[p].substr(names[p].rfind('/') + 1) +
                                  " = " + runs[r].swept_values[p]);
            else if (p != abscissa && is_mesh(p))
              has_orders = false;
          }

        std::map<std::string, std::size_t> places;
        for (std::size_t r = 0; r < runs.size(); ++r)
          {
            const auto [place, is_new] =
              places.emplace(join(keys[r], ", "), groups.size());
            if (is_new)
              groups.push_back({place->first, {}});
            groups[place->second].second.push_back(r);
          }
        for (auto &[name, members] : groups)
          {
            std::stable_sort(members.begin(),
                             members.end(),
                             [&](const auto a, const auto b) {
                               return x[a] < x[b];
                             });
            for (std::size_t k = 1; k < members.size() && has_orders; ++k)
              previous[members[k]] = members[k - 1];
          }
      }

      const Names                    &names;
      const std::vector<ReportedRun> &runs;

      /** The swept parameter along the x axis, and its value in each run. */
      std::size_t         abscissa = 0;
      std::vector<double> x;
      Names               categories;

      /** The name and the runs of each curve. */
      std::vector<std::pair<std::string, std::vector<std::size_t>>> groups;

      /** For each run, the one on the next coarser mesh. */
      std::vector<std::optional<std::size_t>> previous;
    };
  } // namespace

  std::string
  sweep_summary(const std::vector<std::string> &swept_names,
                const std::vector<ReportedRun> &runs)
  {
    constexpr std::size_t max_rows = 1000, max_means = 8;
    const SweepTable      sweep(swept_names, runs);
    std::set<std::string> all_means;
    for (const ReportedRun &run : runs)
      for (const auto &[name, value] : run.columns)
        if (boost::starts_with(name, "mean_") && all_means.size() < max_means)
          all_means.insert(name);
    const Names means(all_means.begin(), all_means.end());

    // A long name may break after its subsection.
    Names header = {"Run"};
    for (const std::string &name : swept_names)
      header.push_back(boost::replace_all_copy(name, "/", "/\u200B"));
    std::vector<Names> rows;
    for (std::size_t r = 0; r < std::min(runs.size(), max_rows); ++r)
      {
        rows.push_back(
          {concatenate(runs[r].number,
                       sweep.value(r, "converged") ? "" : " (failed)")});
        rows[r].insert(rows[r].end(),
                       runs[r].swept_values.begin(),
                       runs[r].swept_values.end());
      }
    const auto add_columns =
      [&](const Names &columns, const int n_digits, const bool has_orders) {
        for (const std::string &column : columns)
          {
            header.insert(header.end(), {column, "order"});
            for (std::size_t r = 0; r < rows.size(); ++r)
              {
                const double order =
                  has_orders ? sweep.order(r, column).value_or(std::nan("")) :
                               std::nan("");
                const auto value = sweep.value(r, column),
                           error = sweep.error(r, column);
                rows[r].insert(
                  rows[r].end(),
                  {value && error ? rounded(*value, error) :
                                    Html::number(value, n_digits),
                   std::isfinite(order) ?
                     concatenate(std::fixed, std::setprecision(2), order) :
                     ""});
              }
          }
      };
    add_columns({"dofs", "iterations"}, 6, false);
    add_columns(best_columns, 6, false);
    add_columns({"k_half_width_xx", "k_half_width_yy", "k_half_width_zz"},
                2,
                false);
    add_columns(conductivity_columns, 6, true);
    header.emplace_back("k_error");
    for (std::size_t r = 0; r < rows.size(); ++r)
      {
        const auto &result = runs[r].result;
        rows[r].push_back(
          result && result->conductivity &&
              !result->conductivity->why_error_is_unknown.empty() ?
            "unknown" :
            Html::number(sweep.value(r, "k_error"), 2));
      }
    add_columns(tensor_columns, 6, true);
    add_columns(modulus_columns, 6, false);
    add_columns({"c_error", "k_spread", "error_in_time"}, 2, false);
    add_columns(error_columns, 4, true);
    const std::string errors = sweep.plot("Errors", error_columns);
    if (errors.empty())
      add_columns(means, 6, false);
    add_columns({"condition_number", "time_total"}, 3, false);

    return Html::element(
             "div class=figures",
             sweep.plot("Best conductivity, with its guaranteed bounds",
                        best_columns) +
               sweep.plot("Effective conductivity, with its estimated error",
                          conductivity_columns) +
               sweep.plot("Effective stiffness, in tensor components",
                          tensor_columns) +
               sweep.plot("Young's modulus", modulus_columns) +
               (errors.empty() ? sweep.plot("Mean of the solution", means) :
                                 errors) +
               sweep.plot("Condition number", {"condition_number"}) +
               sweep.plot("Steps of the solver", {"iterations"})) +
           Html::table(header, rows) +
           (runs.size() > max_rows ?
              Html::text_element("p class=aside",
                                 "results.csv has the other runs.") :
              "");
  }
} // namespace Kerf
