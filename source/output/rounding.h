#ifndef kerf_output_rounding_h
#define kerf_output_rounding_h

#include <kerf/base/config.h>

#include <array>
#include <optional>
#include <string>

namespace Kerf
{
  // Numbers for people, with the digits that their error leaves meaningful.
  // They end at the error's first digit, or at its second if the first is 1
  // or 2. Tables for programs keep all digits.

  /**
   * A @p value as text. Without an @p error, or with one that is round-off, it
   * has eight digits.
   */
  std::string
  rounded(double value, std::optional<double> error);

  /** A value and its error. The error is rounded up, and covers the rounding of
   * the value too. */
  std::array<std::string, 2>
  rounded_with_error(double value, double error);

  /** The ends of an interval, rounded outward. */
  std::array<std::string, 2>
  rounded_outward(const std::array<double, 2> &ends);
} // namespace Kerf

#endif
