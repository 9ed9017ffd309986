#include "formats/length_units.h"

#include <kerf/base/text.h>

#include <map>

namespace Kerf
{
  namespace
  {
    /** The metres in each unit, by its spellings in lower case. */
    std::map<std::string, double>
    list_length_units()
    {
      std::map<std::string, double> units;
      const auto                    add = [&](const double                    metres,
                           const std::vector<std::string> &spellings) {
        for (const std::string &spelling : spellings)
          units[spelling] = metres;
      };
      const auto add_metric = [&](const double       metres,
                                  const std::string &symbol,
                                  const std::string &prefix) {
        add(metres,
            {symbol,
             prefix + "meter",
             prefix + "meters",
             prefix + "metre",
             prefix + "metres"});
      };
      add_metric(1e3, "km", "kilo");
      add_metric(1, "m", "");
      add_metric(1e-1, "dm", "deci");
      add_metric(1e-2, "cm", "centi");
      add_metric(1e-3, "mm", "milli");
      add_metric(1e-6, "um", "micro");
      add_metric(1e-9, "nm", "nano");
      add_metric(1e-12, "pm", "pico");
      add(0.0254, {"inch", "inches"});

      // Unicode has two letters mu and two capital A with a ring. They also
      // come in Latin-1, and escaped by ImageJ.
      add(1e-6, {"micron", "microns"});
      add(1e-6, {"\u00B5m", "\u03BCm", "\xB5m", "\\u00b5m", "\\u03bcm"});
      add(1e-10, {"angstrom", "angstroms", "angstroem"});
      add(1e-10, {"\u00C5ngstr\u00F6m", "\u00E5ngstr\u00F6m"});
      add(1e-10, {"\u00C5", "\u212B", "\u00E5", "\xC5", "\\u00c5", "\\u212b"});
      return units;
    }
  } // namespace

  std::optional<double>
  metres_per(const std::string &unit)
  {
    static const std::map<std::string, double> units = list_length_units();
    const auto entry = units.find(canonical(unit));
    return entry == units.end() ? std::nullopt : std::optional(entry->second);
  }
} // namespace Kerf
