#include "output/rounding.h"

#include <kerf/base/exceptions.h>

#include <algorithm>
#include <cmath>
#include <iomanip>

namespace Kerf
{
  namespace
  {
    constexpr int most_digits = 8;

    /** The power of ten of the first digit. */
    int
    first_place(const double value)
    {
      return static_cast<int>(std::floor(std::log10(std::abs(value)) + 1e-12));
    }

    /**
     * The power of ten of the last digit to show, unless the @p error is
     * round-off. A value smaller than its error keeps one digit.
     */
    std::optional<int>
    last_place(const double value, const double error)
    {
      if (!std::isfinite(value + error) ||
          error <= std::abs(value) * std::pow(10., 1 - most_digits))
        return {};
      const int place = first_place(error / 3);
      return value == 0 ? place : std::min(place, first_place(value));
    }

    /** The number @p count times 10 to the power @p place, with all its digits.
     */
    std::string
    spell(const double count, const int place)
    {
      const double value = count * std::pow(10., place) + 0.;
      if (count == 0)
        return "0";
      if (const int first = first_place(value); first < -4 || first > 5)
        return concatenate(std::scientific,
                           std::setprecision(first - place),
                           value);
      return concatenate(std::fixed,
                         std::setprecision(std::max(0, -place)),
                         value);
    }
  } // namespace

  std::string
  rounded(const double value, const std::optional<double> error)
  {
    const std::optional<int> place = last_place(value, error.value_or(0));
    return place ? spell(std::round(value / std::pow(10., *place)), *place) :
                   concatenate(std::setprecision(most_digits), value + 0.);
  }

  std::array<std::string, 2>
  rounded_with_error(const double value, const double error)
  {
    const std::optional<int> place = last_place(value, error);
    const std::string        text  = rounded(value, error);
    const double             total =
      error + std::abs(std::strtod(text.c_str(), nullptr) - value);
    if (total == 0 || !std::isfinite(total))
      return {{text, concatenate(error)}};
    const int second_place = first_place(total) - 1,
              error_place =
                std::max(place.value_or(second_place), second_place);
    return {
      {text,
       spell(std::ceil(total / std::pow(10., error_place)), error_place)}};
  }

  std::array<std::string, 2>
  rounded_outward(const std::array<double, 2> &ends)
  {
    const double half_width = (ends[1] - ends[0]) / 2;
    const auto   round_end  = [&](const double end, const double sign) {
      const std::optional<int> place = last_place(end, half_width);
      return place ? spell(sign * std::ceil(sign * end / std::pow(10., *place)),
                           *place) :
                        rounded(end, {});
    };
    return {{round_end(ends[0], -1), round_end(ends[1], 1)}};
  }
} // namespace Kerf
