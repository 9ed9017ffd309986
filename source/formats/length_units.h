#ifndef kerf_formats_length_units_h
#define kerf_formats_length_units_h

#include <optional>
#include <string>

namespace Kerf
{
  /** The metres in a unit such as "mm" or "micron", in any letter case. */
  std::optional<double>
  metres_per(const std::string &unit);
} // namespace Kerf

#endif
