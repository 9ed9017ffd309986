#include "formats/images/image_metadata.h"

#include <kerf/base/text.h>

#include <boost/algorithm/string/predicate.hpp>

#include <algorithm>
#include <cmath>

#include "formats/images/metadata_words.h"

namespace Kerf
{
  namespace
  {
    const std::string voxel_size_advice = " Image/Voxel size overrides that.";

    /** @p text as one line of UTF-8. */
    std::string
    printable_line(std::string text)
    {
      std::replace_if(
        text.begin(),
        text.end(),
        [](const unsigned char c) { return c < ' ' || c >= 0xFE; },
        ' ');
      return trim(decode_text(text, ""));
    }

    std::string
    describe_entries(const std::vector<const ImageMetadata::Entry *> &entries)
    {
      constexpr std::size_t    max_shown = 20;
      std::vector<std::string> texts;
      texts.reserve(max_shown + 1);
      for (std::size_t e = 0; e < std::min(entries.size(), max_shown); ++e)
        texts.push_back(entries[e]->describe());
      if (entries.size() > max_shown)
        texts.push_back(concatenate(entries.size() - max_shown, " more"));
      return join(texts, ", ");
    }
  } // namespace

  std::string
  ImageMetadata::Entry::describe() const
  {
    return (name.empty() ? "" : quote(printable_line(name)) + " = ") +
           quote(printable_line(value)) +
           (place.empty() ? "" : " (" + printable_line(place) + ')');
  }

  ImageMetadata::Entry &
  ImageMetadata::add(const std::string &name,
                     const std::string &value,
                     const std::string &place)
  {
    return entries.emplace_back(Entry{trim(name), trim(value), place});
  }

  void
  ImageMetadata::add_text(const std::string &text, const std::string &place)
  {
    constexpr std::size_t max_name_length = 60;
    for (const std::string &line : split_at(text, "\r\n"))
      if (const std::size_t sign = line.find_first_of("=:");
          sign < max_name_length)
        add(line.substr(0, sign), line.substr(sign + 1), place).is_remote =
          true;
      else
        add("", line, place).is_remote = true;
  }

  ImageMetadata::Entry *
  ImageMetadata::find(const Names &names)
  {
    for (const std::string &name : names)
      {
        const std::string wanted = plain_entry_name(name);
        for (Entry &entry : entries)
          if (!entry.is_remote && plain_entry_name(entry.name) == wanted)
            return &entry;
      }
    return nullptr;
  }

  ImageMetadata::Entry *
  ImageMetadata::mark(const Names &names, const State state)
  {
    Entry *const found = find(names);
    if (found == nullptr)
      return nullptr;

    // Settle the entries that repeat the value. One that contradicts it stays
    // unread, and so may get a warning.
    dismiss(names, found->value);
    found->state = state;
    return found;
  }

  ImageMetadata::Entry *
  ImageMetadata::follow(const Names &names)
  {
    return mark(names, State::followed);
  }

  ImageMetadata::Entry *
  ImageMetadata::take(const Names &names)
  {
    return mark(names, State::settled);
  }

  ImageMetadata::Entry &
  ImageMetadata::require(const std::string &name)
  {
    Entry *const entry = take({name});
    if (entry == nullptr)
      throw file_error("the header lacks ",
                       quote(name),
                       ". It is incomplete or truncated.");
    return *entry;
  }

  void
  ImageMetadata::dismiss(const Names                      &names,
                         const std::optional<std::string> &value)
  {
    for (const std::string &name : names)
      for (Entry &entry : entries)
        if (entry.state == State::unread && (!value || entry.value == *value) &&
            plain_entry_name(entry.name) == plain_entry_name(name))
          entry.state = State::settled;
  }

  std::vector<double>
  ImageMetadata::numbers(const Entry &entry, const std::size_t n) const
  {
    std::vector<double> values = parse_numbers(entry.value);
    if (values.size() != n ||
        !std::all_of(values.begin(), values.end(), [](const double value) {
          return std::isfinite(value);
        }))
      throw error(entry, "must be ", n, " number(s).");
    return values;
  }

  std::vector<double>
  ImageMetadata::integers(const Entry      &entry,
                          const std::size_t n,
                          const double      min,
                          const double      max) const
  {
    std::vector<double> values = numbers(entry, n);
    for (const double value : values)
      if (value < min || value > max || value != std::round(value))
        throw error(entry,
                    "must be ",
                    n,
                    " whole number(s) from ",
                    min,
                    " to ",
                    max,
                    '.');
    return values;
  }

  void
  ImageMetadata::doubt_voxel_size(const std::string &text)
  {
    warn(text + voxel_size_advice);
  }

  Image
  ImageMetadata::complete(Image image) const
  {
    std::vector<const Entry *> followed, unused;
    for (const Entry &entry : entries)
      if (entry.state == State::followed)
        followed.push_back(&entry);
      else if (entry.state == State::unread &&
               (entry.is_suspect ||
                may_bear_on_geometry(entry.name, entry.value)))
        unused.push_back(&entry);

    // A microscope writes hundreds of entries, and only the first are shown.
    // Those that may give a voxel size go first.
    std::stable_partition(unused.begin(), unused.end(), [](const Entry *entry) {
      return boost::icontains(entry->name, "xel") ||
             boost::icontains(entry->name, "spacing");
    });

    image.voxel_size       = voxel_size;
    image.voxel_size_fault = voxel_size_fault;
    if (!followed.empty())
      image.notes.push_back(file + ": Kerf follows " +
                            describe_entries(followed) + '.');
    image.notes.insert(image.notes.end(), notes.begin(), notes.end());
    image.warnings.insert(image.warnings.end(),
                          warnings.begin(),
                          warnings.end());
    if (!unused.empty())
      image.warnings.push_back(
        file + ": Kerf does not use " + describe_entries(unused) +
        ", which may bear on the image's shape, size, unit or axes.");
    return image;
  }

  bool
  doubts_voxel_size(const std::string &warning)
  {
    return boost::ends_with(warning, voxel_size_advice);
  }
} // namespace Kerf
