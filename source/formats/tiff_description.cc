#include "formats/tiff_description.h"

#include <kerf/base/text.h>

#include <boost/algorithm/string.hpp>

#include "formats/length_units.h"

namespace Kerf
{
  namespace
  {
    /** The text between the first @p key and the next of @p ends. */
    std::string
    value_after(const std::string &text,
                const std::string &key,
                const char *const  ends)
    {
      const std::size_t found = text.find(key);
      if (found == std::string::npos)
        return {};
      const std::size_t begin = found + key.size();
      return trim(text.substr(begin, text.find_first_of(ends, begin) - begin));
    }

    unsigned int
    to_count(const std::string &text)
    {
      return static_cast<unsigned int>(
        std::clamp(to_number(text).value_or(1), 1., 4e9));
    }

    std::optional<double>
    to_length(const std::string &text, const double unit)
    {
      const auto length = to_number(text);
      return length && *length != 0 ? std::optional(std::abs(*length) * unit) :
                                      std::nullopt;
    }
  } // namespace

  TiffDescription::TiffDescription(const std::string &text)
    : is_imagej(boost::starts_with(text, "ImageJ"))
  {
    std::vector<unsigned int> counts; // the slices first
    if (is_imagej)
      {
        const auto entry = [&](const std::string &key) {
          return value_after(text, "\n" + key + "=", "\n");
        };
        n_pages = to_count(entry("images"));
        counts  = {to_count(entry("slices")),
                   to_count(entry("channels")),
                   to_count(entry("frames"))};
        unit    = metres_per(entry("unit"));
        voxel_size[2] =
          to_length(entry("spacing"),
                    metres_per(entry("zunit")).value_or(unit.value_or(1)));
      }
    else if (boost::contains(text, "OME") && boost::contains(text, "SizeZ=\""))
      {
        const auto entry = [&](const std::string &key) {
          return value_after(text, " " + key + "=\"", "\"");
        };
        std::vector<boost::iterator_range<std::string::const_iterator>> series;
        boost::find_all(series, text, " SizeZ=\"");
        counts = {to_count(entry("SizeZ")),
                  to_count(entry("SizeC")) / to_count(entry("SamplesPerPixel")),
                  to_count(entry("SizeT")),
                  static_cast<unsigned int>(series.size())};
        for (unsigned int d = 0; d < 3; ++d)
          {
            const std::string key  = std::string("PhysicalSize") + "XYZ"[d],
                              name = entry(key + "Unit");
            if (const auto metres =
                  metres_per(name.empty() || name == "&#181;m" ? "um" : name))
              voxel_size[d] = to_length(entry(key), *metres);
          }
      }
    else if (const std::string list = value_after(text, "\"shape\": [", "]");
             !list.empty())
      for (const std::string &length : split(list, ","))
        shape.push_back(to_count(length));

    std::copy_if(counts.begin(),
                 counts.end(),
                 std::back_inserter(outer_axes),
                 [](const unsigned int n) { return n > 1; });
    has_misnamed_slices = outer_axes.size() == 1 && counts[0] == 1;
  }
} // namespace Kerf
