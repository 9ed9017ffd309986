#include "output/conductivity_output.h"

#include <algorithm>
#include <iomanip>

#include "output/markup/html.h"
#include "output/rounding.h"
#include "results/best_conductivity.h"

namespace Kerf
{
  namespace
  {
    /** The error that decides on the digits along the axis @p d. An unknown one
     * leaves three or four. */
    std::optional<double>
    error_for_digits(const EffectiveConductivity &k, const unsigned int d)
    {
      if (!k.why_error_is_unknown.empty())
        return 0.01 * k.axes[d].value;
      return absolute_error(k, d);
    }

    /** An entry of the tensor. One off the diagonal is as uncertain as the
     * geometric mean of the diagonal's errors. */
    std::string
    entry_text(const EffectiveConductivity &k,
               const unsigned int           d,
               const unsigned int           e)
    {
      const double value = d == e ? k.axes[d].value : k.tensor.value()[d][e];
      const auto   first = error_for_digits(k, d),
                 second  = error_for_digits(k, e);
      if (std::isnan(value))
        return "";
      if (!first || !second)
        return rounded(value, {});
      const double error = std::sqrt(*first) * std::sqrt(*second);
      return d != e && std::abs(value) < error / 30 ? "0" :
                                                      rounded(value, error);
    }

    std::string
    tortuosity_text(const EffectiveConductivity &k, const unsigned int d)
    {
      const EffectiveConductivity::Axis &axis = k.axes[d];
      if (!axis.tortuosity)
        return "";
      const double error =
        error_for_digits(k, d).value_or(0) / axis.value * *axis.tortuosity;
      return error > 1e-6 * *axis.tortuosity ?
               rounded(*axis.tortuosity, error) :
               Html::number(axis.tortuosity);
    }

    /** A line of the console, with its values in their column. */
    void
    print_figure(Progress          &progress,
                 const std::string &name,
                 const std::string &text)
    {
      progress.print("  ", std::left, std::setw(14), name + ':', text);
    }

    /** Whether a conductivity of zero along the axis @p d is that of the
     * sample, and not only of the mesh. A k_error of 1 allows any value. */
    bool
    is_zero_exact(const EffectiveConductivity &k, const unsigned int d)
    {
      if (const auto &bounds = k.axes[d].bounds)
        return (*bounds)[1] == 0;
      return k.error && *k.error < 1;
    }

    /** The backend's own value along the axis @p d, and what goes with it. */
    std::string
    describe_axis(const EffectiveConductivity &k, const unsigned int d)
    {
      const EffectiveConductivity::Axis &axis = k.axes[d];
      std::string                        text = entry_text(k, d, d);
      if (const auto error = absolute_error(k, d); error && axis.value > 0)
        text += " +/- " + rounded_with_error(axis.value, *error)[1];
      if (const auto &bounds = axis.wiener_bounds)
        text +=
          concatenate(", Wiener bounds ",
                      (*bounds)[0],
                      " and ",
                      (*bounds)[1],
                      k.has_perfect_contact ? "" : " for perfect contact");
      if (axis.tortuosity)
        text += ", tortuosity factor " + tortuosity_text(k, d);
      if (axis.value == 0 && is_zero_exact(k, d))
        text += concatenate(": the sample does not percolate along ", "xyz"[d]);
      else if (axis.value == 0)
        text += concatenate(": the mesh has no path along ",
                            "xyz"[d],
                            ", but the sample may");
      return text;
    }
  } // namespace

  void
  print_conductivity(const EffectiveConductivity &k, Progress &progress)
  {
    const unsigned int dim = k.axes.size();
    for (unsigned int d = 0; d < dim; ++d)
      if (const auto best = best_conductivity(k.axes[d]);
          best && best->value > 0)
        {
          const auto [value, error] =
            rounded_with_error(best->value, best->half_width);
          const auto [lower, upper] = rounded_outward(k.axes[d].bounds.value());
          print_figure(
            progress,
            "k_best_" + std::string(2, "xyz"[d]),
            concatenate(value,
                        " +/- ",
                        error,
                        ", guaranteed for these voxels by the bounds ",
                        lower,
                        " and ",
                        upper));
        }
    for (unsigned int d = 0; d < dim; ++d)
      if (!std::isnan(k.axes[d].value))
        print_figure(progress,
                     "k_" + std::string(2, "xyz"[d]),
                     describe_axis(k, d));
    for (unsigned int d = 0; d < dim && k.tensor; ++d)
      for (unsigned int e = d + 1; e < dim; ++e)
        if (!std::isnan((*k.tensor)[d][e]))
          print_figure(progress,
                       concatenate("k_", "xyz"[d], "xyz"[e]),
                       entry_text(k, d, e));
    if (k.error)
      print_figure(progress,
                   "k_error",
                   concatenate(std::setprecision(2), *k.error));
    else if (!k.why_error_is_unknown.empty())
      print_figure(progress, "k_error", "unknown");
  }

  std::string
  conductivity_tables(const EffectiveConductivity &k)
  {
    using Html::number;
    std::vector<std::vector<std::string>> best_values, axes, tensor;
    for (unsigned int d = 0; d < k.axes.size(); ++d)
      {
        const EffectiveConductivity::Axis &axis = k.axes[d];
        const std::string                  name(1, "xyz"[d]);
        if (std::isnan(axis.value))
          continue;
        if (const auto best = best_conductivity(axis))
          {
            const auto [value, error] =
              rounded_with_error(best->value, best->half_width);
            const auto [lower, upper] = rounded_outward(axis.bounds.value());
            best_values.push_back({name,
                                   value,
                                   "\u00B1 " + error,
                                   concatenate(lower, " to ", upper)});
          }

        std::string error = k.why_error_is_unknown.empty() ? "" : "unknown",
                    wiener;
        if (k.error && axis.value == 0 && !is_zero_exact(k, d))
          error = "unknown";
        else if (k.error)
          error =
            concatenate("\u00B1 ",
                        rounded_with_error(axis.value,
                                           absolute_error(k, d).value())[1]);
        if (const auto &bounds = axis.wiener_bounds)
          wiener = (k.has_perfect_contact ? number((*bounds)[0]) + " to " :
                                            "at most ") +
                   number((*bounds)[1]);
        axes.push_back(
          {name, entry_text(k, d, d), error, wiener, tortuosity_text(k, d)});
        tensor.push_back({name, "", "", ""});
        for (unsigned int e = 0; e < k.axes.size() && k.tensor; ++e)
          tensor.back()[1 + e] = entry_text(k, d, e);
      }

    std::string remark;
    if (k.error)
      remark = concatenate(
        "k is the backend's own value. Its k_error, the worst of the axes, is ",
        number(*k.error, 2),
        " (",
        number(100 * *k.error, 2),
        "%).");
    else if (!k.why_error_is_unknown.empty())
      remark = "The error is unknown: " + k.why_error_is_unknown;
    return Html::table({"Along", "k_best", "Half-width", "Guaranteed bounds"},
                       best_values) +
           Html::table(
             {"Along", "k", "Estimated error", "Wiener bounds", "Tortuosity"},
             axes) +
           (remark.empty() ? "" : Html::text_element("p class=aside", remark)) +
           (tensor.size() > 1 ? Html::table({"Tensor", "x", "y", "z"}, tensor) :
                                "");
  }
} // namespace Kerf
