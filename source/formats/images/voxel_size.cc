#include "formats/images/voxel_size.h"

#include <kerf/base/text.h>

#include <algorithm>
#include <cmath>

#include "formats/images/metadata_words.h"
#include "formats/length_units.h"

namespace Kerf
{
  namespace
  {
    /**
     * metres_per(), plus the spellings "in" and "A", which are unambiguous only
     * in a field for units.
     */
    std::optional<double>
    metres_per_stated(const std::string &unit)
    {
      if (unit == "in")
        return metres_per("inch");
      return metres_per(unit == "A" ? "angstrom" : unit);
    }

    /** An entry whose name is that of a voxel size, such as 'spacing_z_um'. */
    struct SizeEntry
    {
      explicit SizeEntry(ImageMetadata::Entry &entry)
        : entry(&entry)
      {
        for (const std::string &word :
             entry_words(entry.meaning.empty() ? entry.name : entry.meaning))
          if (find_name(word, {"x", "y", "z", "xy", "yx", "xyz", "zyx"}))
            axes += word;
          else if (metres_per(word))
            unit = word;
          else if (find_name(word, {"dx", "dy", "dz"}))
            {
              quantity += "spacing";
              axes += word[1];
            }
          else if (word != "in")
            quantity += word;

        // The value may end in its unit.
        const std::size_t end =
          entry.value.find_first_not_of("0123456789+-.eE ,;()[]");
        const std::string tail =
          end == std::string::npos ? "" : trim(entry.value.substr(end));
        const bool has_unit = metres_per_stated(tail).has_value();
        values =
          parse_numbers(has_unit ? entry.value.substr(0, end) : entry.value);
        if (has_unit)
          unit = tail;
      }

      bool
      is_voxel_size() const
      {
        static const std::vector<std::string> quantities = split_at(
          "elementsize elementspacing gridspacing pixelsize pixelspacing "
          "spacing spacings voxellength voxelsize voxelsizes voxelspacing",
          " ");
        return !entry->is_remote && find_name(quantity, quantities) &&
               (!values.empty() || has_usual_name());
      }

      /**
       * Whether the entry has one of the common names. Lists under these names
       * are documented to follow the array's axes.
       */
      bool
      has_usual_name() const
      {
        return entry->name == "element_size_um" ||
               entry->name == "voxel_size" || entry->name == "spacing" ||
               entry->name == "pixel_size";
      }

      /** The axis of each of the #values, or "" if they do not fit the array.
       */
      std::string
      letters(const ArrayAxes &array) const
      {
        if (!axes.empty())
          return values.size() == 1 || values.size() == axes.size() ? axes : "";

        // A single slice may come with or without its thickness.
        std::string kept = array.image_letters();
        if (values.size() == 1 || values.size() == kept.size())
          return kept;
        if (values.size() == array.letters.size())
          return array.letters;
        if (values.size() == 3 && kept == "yx")
          return "zyx";
        if (values.size() == 2 && kept == "zyx" && array.stored_size()[2] == 1)
          return "yx";
        return "";
      }

      ImageMetadata::Entry *entry;
      std::string           quantity, axes, unit;
      std::vector<double>   values;
    };

    /** One unit, or one for each value of the @p size. */
    std::vector<std::string>
    follow_units_of(ImageMetadata &metadata, const SizeEntry &size)
    {
      if (!size.unit.empty())
        return {size.unit};

      // Beside the size, any text is meant as its unit. Elsewhere a text that
      // is no length may be the unit of the voxels' values.
      const std::string &name = size.entry->name;
      for (const std::string &prefix :
           {name, size.quantity, std::string("length"), size.axes, {}})
        for (ImageMetadata::Entry &entry : metadata.entries)
          if (entry.place == size.entry->place &&
              parse_numbers(entry.value).empty() &&
              find_name(plain_entry_name(entry.name),
                        {plain_entry_name(prefix) + "unit",
                         plain_entry_name(prefix) + "units"}))
            {
              entry.state                    = ImageMetadata::State::followed;
              std::vector<std::string> units = split(entry.value, ",");
              if (units.size() == size.values.size())
                return units;
              units.erase(std::unique(units.begin(), units.end()), units.end());
              return {join(units, ", ")};
            }
      return {follow_length_unit(metadata)};
    }

    /** The entries of the first place that has any: first the lists, then the
     * lengths of single axes, then one length for all axes. */
    std::vector<SizeEntry>
    list_size_entries(ImageMetadata &metadata)
    {
      std::vector<SizeEntry> sizes;
      for (ImageMetadata::Entry &entry : metadata.entries)
        if (const SizeEntry size(entry);
            size.is_voxel_size() &&
            (sizes.empty() || entry.place == sizes[0].entry->place))
          sizes.push_back(size);
      const auto rank = [](const SizeEntry &size) {
        return std::tuple(size.values.size() == 1,
                          size.axes.empty() && size.values.size() == 1,
                          !size.has_usual_name(),
                          size.quantity == "pixelsize",
                          size.quantity == "spacing");
      };
      std::stable_sort(sizes.begin(),
                       sizes.end(),
                       [&](const SizeEntry &a, const SizeEntry &b) {
                         return rank(a) < rank(b);
                       });
      return sizes;
    }

    bool
    is_print_resolution(const double per_inch)
    {
      const auto usual = {
        72, 75, 96, 100, 120, 144, 150, 180, 200, 240, 300, 600};
      return std::any_of(usual.begin(), usual.end(), [&](const int dots) {
        return std::abs(per_inch - dots) < 0.5;
      });
    }
  } // namespace

  bool
  names_no_unit(const std::string &unit)
  {
    return find_name(plain_entry_name(unit),
                     {"", "none", "pixel", "pixels", "px", "voxel", "voxels"})
      .has_value();
  }

  void
  set_voxel_size(ImageMetadata              &metadata,
                 const ImageMetadata::Entry &entry,
                 const StatedLengths        &lengths,
                 const AxisMap              &map)
  {
    const auto refuse = [&](const std::string &cause) {
      metadata.voxel_size_fault =
        metadata.file + ": " + entry.describe() + ' ' + cause;
    };
    std::array<double, 3> size{};
    bool                  has_unit = false, lacks_unit = false;
    for (unsigned int s = 0; s < 3; ++s)
      if (lengths[s])
        {
          const auto &[value, unit]          = *lengths[s];
          const std::optional<double> metres = metres_per_stated(unit);
          if (!metres && !names_no_unit(unit))
            return refuse("has the unknown unit " +
                          quote(decode_text(unit, metadata.file)));
          if (!(value > 0 && std::isfinite(value)))
            return refuse("is no voxel size");
          (metres ? has_unit : lacks_unit) = true;
          size[map.image_axis[s]]          = value * metres.value_or(1);
        }
    if (size[0] == 0 || size[1] == 0)
      return refuse("gives the voxel size along some axes only");
    if (has_unit && lacks_unit)
      return refuse("has a unit along some axes only");
    metadata.voxel_size = size;
    if (lacks_unit && (size[0] != 1 || size[1] != 1 || size[2] > 1))
      metadata.note("the voxel size has no unit, so its numbers are taken as "
                    "they stand.");
  }

  std::string
  follow_length_unit(ImageMetadata &metadata)
  {
    static const std::vector<std::string> subjects = split_at(
      "coordinate distance length physical pixel pixelsize space spacing "
      "spatial voxel voxelsize oflength",
      " ");
    std::string unit;
    for (ImageMetadata::Entry &entry : metadata.entries)
      {
        std::string       subject = plain_entry_name(entry.name);
        const std::size_t at      = subject.find("unit");
        if (entry.is_remote || at == std::string::npos ||
            !metres_per_stated(entry.value))
          continue;
        subject.erase(at, subject.compare(at, 5, "units") == 0 ? 5 : 4);
        if (!subject.empty() && !find_name(subject, subjects))
          continue;
        if (unit.empty())
          {
            unit        = entry.value;
            entry.state = ImageMetadata::State::followed;
          }
        else if (metres_per_stated(entry.value) == metres_per_stated(unit))
          entry.state = ImageMetadata::State::settled;
      }
    return unit;
  }

  void
  follow_named_voxel_size(ImageMetadata &metadata, const ArrayAxes &axes)
  {
    std::vector<SizeEntry> sizes = list_size_entries(metadata);

    // A length along z alone is no voxel size, and stays unread.
    const auto gives = [&](const char letter) {
      return std::any_of(sizes.begin(), sizes.end(), [&](const auto &size) {
        return size.axes.empty() || size.axes.find(letter) != std::string::npos;
      });
    };
    if (!gives('x') || !gives('y'))
      return;

    StatedLengths lengths;
    for (const SizeEntry &size : sizes)
      {
        const std::string letters = size.letters(axes);
        if (letters.empty() && &size == &sizes[0])
          {
            size.entry->state = ImageMetadata::State::settled;
            return set_voxel_size(metadata, *size.entry, {{StatedLength{0}}});
          }
        for (std::size_t i = 0; i < letters.size(); ++i)
          if (letters[i] != '-' && !lengths[letters[i] - 'x'])
            {
              const auto units          = follow_units_of(metadata, size);
              lengths[letters[i] - 'x'] = {size.values[i % size.values.size()],
                                           units[i % units.size()]};
              size.entry->state         = ImageMetadata::State::followed;
            }
      }
    const SizeEntry &first = sizes[0];
    set_voxel_size(metadata, *first.entry, lengths);

    // Files repeat their size and their unit in several places.
    for (ImageMetadata::Entry &entry : metadata.entries)
      if (const std::optional<double> metres = metres_per_stated(entry.value);
          entry.state == ImageMetadata::State::unread &&
          ((entry.name == first.entry->name &&
            entry.value == first.entry->value) ||
           (metres && lengths[0] &&
            metres == metres_per_stated(lengths[0]->unit))))
        entry.state = ImageMetadata::State::settled;

    if (first.axes.empty() && first.values.front() != first.values.back())
      {
        const std::string text = first.entry->describe() +
                                 " is read in the order of the array's axes, " +
                                 quote(first.letters(axes)) + '.';
        if (first.has_usual_name())
          metadata.note(text);
        else
          metadata.doubt_voxel_size(text);
      }
  }

  void
  add_resolution(ImageMetadata               &metadata,
                 const std::string           &name,
                 const std::array<double, 2> &pixels,
                 const std::string           &unit)
  {
    // 250 per centimetre is above 600 per inch, the finest of printers.
    constexpr double max_print_resolution = 25000, inch = 0.0254;

    const auto [x, y] = pixels;
    if (!(x > 0 && y > 0) || (x == 1 && y == 1 && unit != "cm"))
      return;
    ImageMetadata::Entry &entry =
      metadata.add(name,
                   concatenate(x, " x ", y, unit.empty() ? "" : " per ", unit));
    entry.is_suspect = true;

    const double metres  = metres_per(unit).value_or(inch);
    const auto   matches = [&](const unsigned int d) {
      return std::abs((*metadata.voxel_size)[d] * pixels[d] / metres - 1) <
             1e-3;
    };
    if (metadata.voxel_size && matches(0) && matches(1))
      entry.state = ImageMetadata::State::settled;
    else if (x == y && is_print_resolution(x / metres * inch))
      {
        entry.state = ImageMetadata::State::settled;
        metadata.note(entry.describe() +
                      " is that of a printer or screen, and no voxel size.");
      }
    else if (!metadata.voxel_size && metadata.voxel_size_fault.empty() &&
             metres != inch && std::min(x, y) / metres > max_print_resolution)
      {
        entry.state = ImageMetadata::State::followed;
        set_voxel_size(metadata,
                       entry,
                       {{StatedLength{1 / x, unit},
                         StatedLength{1 / y, unit}}});
      }
  }
} // namespace Kerf
