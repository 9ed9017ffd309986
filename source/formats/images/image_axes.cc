#include "formats/images/image_axes.h"

#include <kerf/base/text.h>

#include <deal.II/base/tensor.h>

#include <algorithm>
#include <cmath>

#include "formats/images/metadata_words.h"

namespace Kerf
{
  namespace
  {
    /** 'x', 'y' or 'z' for the axes of space, '-' for a time or a channel, and
     * '?' for any other @p label. */
    char
    letter_of_label(const std::string &label)
    {
      const std::vector<std::string> words = entry_words(label);
      for (const auto &[letter, names] :
           {std::pair{'x', "x width col cols column columns"},
            {'y', "y height row rows"},
            {'z', "z depth slice slices"},
            {'-', "t time c s channel channels"}})
        if (!words.empty() && find_name(words[0], split_at(names, " ")))
          return letter;
      return '?';
    }

    /**
     * letter_of_label() for each axis. The @p text is a list of labels, some of
     * which may be empty, or one word with a letter per axis.
     */
    std::string
    letters_of_labels(const std::string &text)
    {
      std::vector<std::string> labels = split(text, ",:;");
      if (labels.size() == 1)
        labels = split_at(text, " ");
      std::string letters;
      if (labels.size() == 1)
        for (const char c : labels[0])
          letters += letter_of_label({c});
      else
        for (const std::string &label : labels)
          letters += letter_of_label(label);
      return letters;
    }

    bool
    names_axes_once(const std::string &letters)
    {
      const auto count = [&](const char letter) {
        return std::count(letters.begin(), letters.end(), letter);
      };
      return std::max({count('x'), count('y'), count('z')}) == 1;
    }
  } // namespace

  ArrayAxes::ArrayAxes(const std::vector<double> &shape)
    : shape(shape)
    , letters(shape.size(), '?')
  {
    std::size_t n_kept    = shape.size();
    const auto  leave_out = [&](const std::size_t a) {
      if (n_kept > 3 && shape[a] == 1 && letters[a] != '-')
        {
          letters[a] = '-';
          --n_kept;
        }
    };
    if (!shape.empty())
      leave_out(shape.size() - 1);
    for (std::size_t a = 0; a < shape.size(); ++a)
      leave_out(a);
    for (std::size_t a = shape.size(), d = 0; a-- > 0 && d < 3;)
      if (letters[a] != '-')
        letters[a] = "xyz"[d++];
  }

  void
  ArrayAxes::follow_labels(ImageMetadata &metadata)
  {
    static const std::vector<std::string> names = split_at(
      "axistags dimensionlabels dimensionlist permuteorder axes axisorder "
      "axesorder axisnames axislabels dimensionorder dimorder dimensionnames "
      "arraydimensions dims order layout",
      " ");
    bool is_labelled = false;
    for (ImageMetadata::Entry &entry : metadata.entries)
      {
        if (entry.is_remote || !find_name(plain_entry_name(entry.name), names))
          continue;

        // The labels may skip the axes that are left out.
        std::string named = letters_of_labels(entry.value);
        if (named.size() == image_letters().size())
          for (std::size_t a = 0; a < letters.size(); ++a)
            if (letters[a] == '-')
              named.insert(a, 1, '-');
        if (named.size() != shape.size() || !names_axes_once(named))
          continue;

        // The other axes take the letters that are free, x last.
        bool has_misnamed_slices = false;
        for (std::size_t a = shape.size(); a-- > 0;)
          if (named[a] == '?' || named[a] == '-')
            {
              const std::size_t free =
                std::string("xyz").find_first_not_of(named);
              if (shape[a] > 1 &&
                  (free == std::string::npos || (named[a] == '-' && free != 2)))
                throw metadata.error(entry,
                                     "names channels or times besides the axes "
                                     "of space. Save one channel at one time.");
              has_misnamed_slices |= shape[a] > 1 && named[a] == '-';
              named[a] = shape[a] > 1 ? "xyz"[free] : '-';
            }

        if (!is_labelled)
          {
            is_labelled = true;
            letters     = named;
            entry.state = ImageMetadata::State::followed;
            if (has_misnamed_slices)
              metadata.warn(entry.describe() +
                            " names channels or times, which are read as "
                            "slices.");
          }
        else if (named == letters)
          entry.state = ImageMetadata::State::settled;
      }
  }

  std::string
  ArrayAxes::image_letters() const
  {
    std::string kept = letters;
    kept.erase(std::remove(kept.begin(), kept.end(), '-'), kept.end());
    return kept;
  }

  std::array<double, 3>
  ArrayAxes::stored_size() const
  {
    AssertIndexRange(image_letters().size(), 4);
    std::array<double, 3> size = {{1, 1, 1}};
    for (std::size_t a = shape.size(), s = 0; a-- > 0;)
      if (letters[a] != '-')
        size[s++] = shape[a];
    return size;
  }

  AxisMap
  ArrayAxes::map() const
  {
    std::string stored = image_letters();
    std::reverse(stored.begin(), stored.end());
    for (const char letter : {'x', 'y', 'z'})
      if (stored.find(letter) == std::string::npos)
        stored += letter;
    AxisMap map;
    for (unsigned int s = 0; s < 3; ++s)
      map.image_axis[s] = stored[s] - 'x';
    return map;
  }

  AxisMap
  follow_directions(ImageMetadata        &metadata,
                    ImageMetadata::Entry &entry,
                    const AxisDirections &directions,
                    const unsigned int    n_axes)
  {
    // Headers round their cosines, some to four digits.
    constexpr double tolerance = 1e-3;

    AxisMap                             map;
    std::array<dealii::Tensor<1, 3>, 3> unit;
    bool                                is_oblique = false, is_sheared = false;
    for (unsigned int s = 0; s < n_axes; ++s)
      {
        for (unsigned int d = 0; d < 3; ++d)
          unit[s][d] = directions[s][d];
        if (unit[s].norm() == 0)
          throw metadata.error(entry, "leaves an axis without a direction.");
        unit[s] /= unit[s].norm();
        for (unsigned int earlier = 0; earlier < s; ++earlier)
          is_sheared |= std::abs(unit[s] * unit[earlier]) > 3 * tolerance;

        unsigned int n_components = 0;
        for (unsigned int d = 0; d < 3; ++d)
          if (std::abs(unit[s][d]) > tolerance)
            {
              ++n_components;
              map.image_axis[s] = d;
              map.is_flipped[s] = unit[s][d] < 0;
            }
        is_oblique |= n_components > 1;
      }

    // A picture stays in the x-y plane, where a 2D run expects it.
    is_oblique |= n_axes == 2 && map.image_axis[0] + map.image_axis[1] != 1;
    entry.state = ImageMetadata::State::settled;
    if (is_sheared)
      metadata.voxel_size_fault =
        metadata.file + ": " + entry.describe() +
        " gives axes that are not at right angles, while Kerf's voxels are "
        "boxes";
    if (is_sheared || is_oblique)
      {
        metadata.warn(entry.describe() + " gives " +
                      (is_sheared ? "sheared" : "oblique") +
                      " axes, and is not followed. Kerf's x, y and z are the "
                      "axes of the voxels as they are stored.");
        return {};
      }
    if (!map.is_identity())
      {
        entry.state = ImageMetadata::State::followed;
        std::vector<std::string> names;
        names.reserve(n_axes);
        for (unsigned int s = 0; s < n_axes; ++s)
          names.push_back(concatenate(map.is_flipped[s] ? "-" : "",
                                      "xyz"[map.image_axis[s]]));
        metadata.note("the stored axes, the fastest first, run along " +
                      join(names, ", ") + '.');
      }
    return map;
  }

  void
  warn_of_origin(ImageMetadata &metadata, ImageMetadata::Entry *const entry)
  {
    if (entry == nullptr)
      return;
    entry->state = ImageMetadata::State::settled;
    if (may_bear_on_geometry(entry->name, entry->value))
      metadata.warn("the origin " + entry->describe() +
                    " is not used. The box starts at Mesh/Lower corner.");
  }
} // namespace Kerf
