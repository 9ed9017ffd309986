#include "formats/length_units.h"

#include <kerf/base/text.h>

#include <map>

namespace Kerf
{
  std::optional<double>
  metres_per(const std::string &unit)
  {
    // There are two letters mu, and ImageJ escapes one of them.
    static const std::map<std::string, double> units = {{"m", 1},
                                                        {"meter", 1},
                                                        {"meters", 1},
                                                        {"metre", 1},
                                                        {"metres", 1},
                                                        {"cm", 1e-2},
                                                        {"mm", 1e-3},
                                                        {"um", 1e-6},
                                                        {"\u00B5m", 1e-6},
                                                        {"\u03BCm", 1e-6},
                                                        {"\xB5m", 1e-6},
                                                        {"\\u00b5m", 1e-6},
                                                        {"micron", 1e-6},
                                                        {"microns", 1e-6},
                                                        {"micrometer", 1e-6},
                                                        {"micrometers", 1e-6},
                                                        {"micrometre", 1e-6},
                                                        {"micrometres", 1e-6},
                                                        {"millimeter", 1e-3},
                                                        {"millimeters", 1e-3},
                                                        {"nanometer", 1e-9},
                                                        {"nanometers", 1e-9},
                                                        {"nm", 1e-9},
                                                        {"inch", 0.0254}};
    const auto entry = units.find(canonical(unit));
    return entry == units.end() ? std::nullopt : std::optional(entry->second);
  }
} // namespace Kerf
