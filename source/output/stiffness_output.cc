#include "output/stiffness_output.h"

#include <kerf/base/text.h>

#include <deal.II/base/numbers.h>

#include <iomanip>

#include "output/markup/html.h"
#include "output/markup/plot.h"
#include "output/report.h"
#include "output/rounding.h"
#include "results/stiffness.h"

namespace Kerf
{
  namespace
  {
    using TextRows = std::vector<std::vector<std::string>>;

    constexpr const char *shear_convention =
      "tensor components, so sigma_xy = 2 c_1212 epsilon_xy";

    unsigned int
    dimension_of(const EffectiveStiffness &stiffness)
    {
      return std::isnan(stiffness.voigt_bound[2][2]) ? 2 : 3;
    }

    /** Such as "1122". */
    std::string
    entry_digits(const unsigned int i, const unsigned int j)
    {
      return concatenate(voigt_axes[i][0] + 1,
                         voigt_axes[i][1] + 1,
                         voigt_axes[j][0] + 1,
                         voigt_axes[j][1] + 1);
    }

    /** The upper triangle of a @p matrix, each entry named by a @p prefix and
     * its entry_digits(). */
    std::vector<NamedValue>
    named_entries(const std::string &prefix,
                  const VoigtMatrix &matrix,
                  const unsigned int dim)
    {
      std::vector<NamedValue> entries;
      for (const unsigned int i : voigt_indices(dim))
        for (const unsigned int j : voigt_indices(dim))
          if (i <= j)
            entries.push_back({prefix + entry_digits(i, j), matrix[i][j]});
      return entries;
    }

    /** Some figures of one kind: its title, and the start of their columns. */
    struct ModulusGroup
    {
      std::string title, column;

      /** Whether each figure has its own relative error. If not, all are as
       * uncertain as the largest. */
      bool                    is_modulus;
      std::vector<NamedValue> values = {};
    };

    std::vector<ModulusGroup>
    engineering_figures(const EffectiveStiffness &stiffness,
                        const unsigned int        dim)
    {
      ModulusGroup young{"Young", "young_modulus_", true},
        shear{"Shear", "shear_modulus_", true},
        poisson{"Poisson", "poisson_ratio_", false},
        expansion{"Expansion", "expansion_", false};
      for (const unsigned int k : voigt_indices(dim))
        {
          if (k < 3)
            young.values.push_back({{"xyz"[k]}, stiffness.young_moduli[k]});
          else
            shear.values.push_back(
              {voigt_name(k), stiffness.shear_moduli[k - 3]});
          for (unsigned int b = 0; b < dim && k < 3; ++b)
            if (b != k)
              poisson.values.push_back(
                {{"xyz"[k], "xyz"[b]}, stiffness.poisson_ratios[k][b]});
          expansion.values.push_back(
            {voigt_name(k),
             stiffness.expansion ? (*stiffness.expansion)[k] : std::nan("")});
        }
      return {young,
              shear,
              poisson,
              {"Bulk", "bulk_modulus", true, {{"", stiffness.bulk_modulus}}},
              expansion};
    }

    /** The relative error that decides on the digits. An unknown one leaves
     * three or four. */
    double
    error_for_digits(const EffectiveStiffness &stiffness)
    {
      constexpr double seven_digits = 2e-7;
      if (!stiffness.why_error_is_unknown.empty())
        return 0.01;
      return std::max(stiffness.error.value_or(stiffness.algebraic_error),
                      seven_digits);
    }

    /** A @p value whose error is this share of a @p scale. */
    std::string
    text_within(const double value, const double share, const double scale)
    {
      if (std::isnan(value))
        return "";
      const double error = std::min(share, 0.1) * scale;
      return std::abs(value) <= error / 3 ? "0" : rounded(value, error);
    }

    /** The rows of a @p matrix that has this relative error, each after its
     * name. */
    TextRows
    matrix_rows(const VoigtMatrix &matrix,
                const unsigned int dim,
                const double       error)
    {
      TextRows rows;
      for (const unsigned int i : voigt_indices(dim))
        if (!std::isnan(matrix[i][i]))
          {
            rows.push_back({voigt_name(i)});
            for (const unsigned int j : voigt_indices(dim))
              rows.back().push_back(
                text_within(matrix[i][j],
                            error,
                            std::sqrt(matrix[i][i]) * std::sqrt(matrix[j][j])));
          }
      return rows;
    }

    /** For each kind of engineering figure that is known, its title and such as
     * "x 1.25, y 1.31". */
    TextRows
    engineering_rows(const EffectiveStiffness &stiffness)
    {
      TextRows rows;
      for (const auto &[title, column, is_modulus, values] :
           engineering_figures(stiffness, dimension_of(stiffness)))
        {
          double largest = 0;
          for (const NamedValue &figure : values)
            largest = std::max(largest, std::abs(figure.value));
          std::vector<std::string> parts;
          for (const auto &[axes, value] : values)
            if (!std::isnan(value))
              parts.push_back(trim(axes + ' ' +
                                   text_within(value,
                                               error_for_digits(stiffness),
                                               is_modulus ? value : largest)));
          if (!parts.empty())
            rows.push_back({title, join(parts, ", ")});
        }
      return rows;
    }

    /** Young's modulus round each plane of two axes. */
    std::string
    modulus_by_direction(const VoigtMatrix &tensor, const unsigned int dim)
    {
      const InverseStiffness compliance(tensor, dim);
      Plot                   plot{"Young's modulus by direction",
                "Angle from the plane's first axis [\u00B0]"};
      for (unsigned int k = 5; k >= (dim == 2 ? 5 : 3); --k)
        {
          plot.curves.push_back({"in the plane " + voigt_name(k), {}});
          for (int degrees = 0; degrees <= 180; degrees += 3)
            {
              std::array<double, 3> direction{};
              direction[voigt_axes[k][0]] =
                std::cos(degrees * numbers::PI / 180);
              direction[voigt_axes[k][1]] =
                std::sin(degrees * numbers::PI / 180);
              plot.curves.back().marks.push_back(
                {static_cast<double>(degrees),
                 compliance.young_modulus(direction)});
            }
        }
      return Html::element("div class=figures", plot.html());
    }
  } // namespace

  void
  Report::stiffness(const EffectiveStiffness &found)
  {
    // print_stiffness() shows the stiffness later, once its error is known.
    result.elasticity.value().stiffness = found;
    for (unsigned int d = 0; d < dimension_of(found); ++d)
      if (found.diagonal(d) == 0)
        note(concatenate("The mesh has no solid that holds together along ",
                         "xyz"[d],
                         '.'));
  }

  void
  print_stiffness(const EffectiveStiffness &stiffness, Progress &progress)
  {
    const unsigned int dim = dimension_of(stiffness);
    const auto print = [&](const std::string &title, const std::string &text) {
      progress.print("  ", std::left, std::setw(14), title, text);
    };
    if (stiffness.tensor)
      {
        print("Stiffness:", shear_convention);
        for (const auto &row :
             matrix_rows(*stiffness.tensor, dim, error_for_digits(stiffness)))
          {
            std::string line;
            for (std::size_t k = 1; k < row.size(); ++k)
              line += concatenate(std::left, std::setw(12), row[k], ' ');
            print("  " + row[0], trim(line));
          }
        for (const auto &[title, bound] :
             {std::pair("Voigt bound:", &stiffness.voigt_bound),
              {"Reuss bound:", &stiffness.reuss_bound}})
          {
            std::vector<std::string> parts;
            for (const unsigned int k : voigt_indices(dim))
              parts.push_back(concatenate("c_",
                                          entry_digits(k, k),
                                          ' ',
                                          Html::number((*bound)[k][k], 4)));
            print(title, join(parts, ", "));
          }
      }
    for (const auto &row : engineering_rows(stiffness))
      print(row[0] + ':', row[1]);
    if (stiffness.error)
      print("c_error:", concatenate(std::setprecision(2), *stiffness.error));
    else if (!stiffness.why_error_is_unknown.empty())
      print("c_error:", "unknown");
  }

  std::vector<std::string>
  stiffness_columns(const unsigned int dim)
  {
    std::vector<std::string> columns;
    for (const NamedValue &entry : named_entries("c_", {}, dim))
      columns.push_back(entry.name);
    columns.emplace_back("c_error");
    for (const ModulusGroup &group :
         engineering_figures(unknown_stiffness(), dim))
      for (const NamedValue &figure : group.values)
        columns.push_back(group.column + figure.name);
    columns.insert(columns.end(), {"loose_clusters", "loose_share"});
    return columns;
  }

  void
  tabulate_stiffness(const EffectiveStiffness &stiffness, RunResults &row)
  {
    const unsigned int      dim = dimension_of(stiffness);
    std::vector<NamedValue> figures;
    if (stiffness.tensor)
      figures = named_entries("c_", *stiffness.tensor, dim);
    figures.push_back({"c_error", stiffness.error.value_or(std::nan(""))});
    for (const ModulusGroup &group : engineering_figures(stiffness, dim))
      for (const auto &[axes, value] : group.values)
        figures.push_back({group.column + axes, value});
    for (const auto &[name, value] : figures)
      if (!std::isnan(value))
        row.columns[name] = value;
    for (const auto &bound :
         {named_entries("voigt_", stiffness.voigt_bound, dim),
          named_entries("reuss_", stiffness.reuss_bound, dim)})
      for (const auto &[name, value] : bound)
        row.details.emplace_back(name, value);
    if (stiffness.roughness > 0)
      row.details.emplace_back("roughness", stiffness.roughness);
  }

  std::string
  stiffness_figures(const EffectiveStiffness &stiffness)
  {
    const unsigned int dim   = dimension_of(stiffness);
    const auto         table = [&](const std::string &title,
                           const VoigtMatrix &matrix,
                           const double       error) {
      std::vector<std::string> header = {title};
      for (const unsigned int k : voigt_indices(dim))
        header.push_back(voigt_name(k));
      return Html::table(header, matrix_rows(matrix, dim, error));
    };

    std::string remark;
    if (stiffness.error)
      remark = concatenate("The estimated relative error c_error is ",
                           Html::number(*stiffness.error, 2),
                           " (",
                           Html::number(100 * *stiffness.error, 2),
                           "%). ");
    else if (!stiffness.why_error_is_unknown.empty())
      remark = "The error is unknown: " + stiffness.why_error_is_unknown + ". ";
    const std::string moduli = Html::table({"Engineering figures", "By axis"},
                                           engineering_rows(stiffness));
    if (!stiffness.tensor)
      return moduli +
             Html::text_element(
               "p class=aside",
               remark + "The sample is stretched between frictionless sides.");

    constexpr double four_digits = 2e-4;
    return table("Stiffness", *stiffness.tensor, error_for_digits(stiffness)) +
           Html::text_element("p class=aside",
                              remark + "All tensors have " + shear_convention +
                                '.') +
           moduli +
           (std::isnan(stiffness.bulk_modulus) ?
              "" :
              modulus_by_direction(*stiffness.tensor, dim)) +
           table("Voigt's bound", stiffness.voigt_bound, four_digits) +
           table("Reuss's bound", stiffness.reuss_bound, four_digits);
  }
} // namespace Kerf
