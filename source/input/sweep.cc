#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>
#include <kerf/input/parameter_file.h>

#include <optional>
#include <set>

namespace Kerf
{
  namespace
  {
    constexpr std::size_t max_runs = 10000;

    /** A stretch of a value: plain text, or the alternatives along one axis of
     * the sweep. */
    struct Segment
    {
      std::vector<std::string>    alternatives;
      std::optional<unsigned int> axis;
    };

    struct Axes
    {
      std::vector<std::size_t>    sizes;
      std::optional<unsigned int> shared; // the axis of all {{a | b}}
      std::size_t                 n_runs = 1;
    };

    /** Split the value of @p entry at its braces, and add their @p axes. */
    std::vector<Segment>
    find_segments(const Entry &entry, Axes &axes)
    {
      const std::string &value = entry.value;
      const auto         error = [&](const auto &...cause) {
        return input_error(
          entry.locations.back(), ": ", join(entry.path, "/"), ": ", cause...);
      };

      std::vector<Segment> segments;
      for (std::size_t position = 0;;)
        {
          const std::size_t open = value.find_first_of("{}", position);
          segments.push_back({{value.substr(position, open - position)}, {}});
          if (open == std::string::npos)
            return segments;

          const std::size_t width = value.compare(open, 2, "{{") == 0 ? 2 : 1;
          const std::size_t close = value.find_first_of("{}", open + width);
          if (value[open] == '}' || close == std::string::npos ||
              value.compare(close, width, "}}", width) != 0)
            throw error("the braces of the sweep do not match in ",
                        quote(value),
                        '.');
          position = close + width;

          Segment segment{
            split(value.substr(open + width, close - open - width), "|"), {}};
          const std::size_t size = segment.alternatives.size();
          for (const std::string &alternative : segment.alternatives)
            if (alternative.empty())
              throw error("the sweep in ",
                          quote(value),
                          " has an empty alternative.");

          if (width == 2 && axes.shared)
            {
              if (axes.sizes[*axes.shared] != size)
                throw error(
                  "all {{...}} lists advance together, but this one has ",
                  size,
                  " values and an earlier one has ",
                  axes.sizes[*axes.shared],
                  '.');
              segment.axis = axes.shared;
            }
          else
            {
              segment.axis = axes.sizes.size();
              axes.sizes.push_back(size);
              if (width == 2)
                axes.shared = segment.axis;
              axes.n_runs *= size;
              if (axes.n_runs > max_runs)
                throw error("the sweep has more than the limit of ",
                            max_runs,
                            " runs.");
            }
          segments.push_back(segment);
        }
    }

    std::vector<Entry>
    without_overridden(const std::vector<Entry> &entries)
    {
      std::vector<Entry>    kept;
      std::set<std::string> seen;
      for (auto entry = entries.rbegin(); entry != entries.rend(); ++entry)
        if (seen.insert(canonical(join(entry->path, "/"))).second)
          kept.push_back(*entry);
      return {kept.rbegin(), kept.rend()};
    }
  } // namespace

  std::vector<std::string>
  swept_values(const Variant &variant)
  {
    std::vector<std::string> values;
    values.reserve(variant.swept.size());
    for (const unsigned int e : variant.swept)
      values.push_back(variant.entries[e].value);
    return values;
  }

  std::vector<Variant>
  expand_sweeps(const std::vector<Entry> &entries)
  {
    Variant                           base{without_overridden(entries), {}};
    Axes                              axes;
    std::vector<std::vector<Segment>> segments;
    for (const Entry &entry : base.entries)
      {
        segments.push_back(find_segments(entry, axes));
        if (segments.back().size() > 1)
          base.swept.push_back(segments.size() - 1);
      }

    std::vector<Variant>     variants(axes.n_runs, base);
    std::vector<std::size_t> choice(axes.sizes.size());
    for (Variant &variant : variants)
      {
        for (const unsigned int e : variant.swept)
          {
            std::string &value = variant.entries[e].value;
            value.clear();
            for (const Segment &segment : segments[e])
              value +=
                segment.alternatives[segment.axis ? choice[*segment.axis] : 0];
          }
        for (std::size_t a = choice.size();
             a-- > 0 && ++choice[a] == axes.sizes[a];)
          choice[a] = 0;
      }
    return variants;
  }
} // namespace Kerf
