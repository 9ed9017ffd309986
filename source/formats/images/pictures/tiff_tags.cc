#include "formats/images/pictures/tiff_tags.h"

#include <kerf/base/text.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <set>

#include "formats/images/layer_stack.h"
#include "formats/images/voxel_size.h"
#include "formats/length_units.h"

namespace Kerf
{
  namespace
  {
    using TiffEntry = ImageMetadata::Entry;

    std::array<double, 2>
    page_resolution(TIFF *const tiff)
    {
      return {{tag<float>(tiff, TIFFTAG_XRESOLUTION),
               tag<float>(tiff, TIFFTAG_YRESOLUTION)}};
    }

    std::string
    page_resolution_unit(TIFF *const tiff)
    {
      const auto unit = tag<std::uint16_t>(tiff, TIFFTAG_RESOLUTIONUNIT);
      if (unit == RESUNIT_NONE)
        return "";
      return unit == RESUNIT_CENTIMETER ? "cm" : "inch";
    }

    /** The number of values that a page can hold, if they are few and unsigned,
     * or else 0. */
    unsigned int
    count_page_values(TIFF *const tiff)
    {
      const unsigned int bits = tag<std::uint16_t>(tiff, TIFFTAG_BITSPERSAMPLE);
      return bits <= 16 && tag<std::uint16_t>(tiff, TIFFTAG_SAMPLEFORMAT) ==
                             SAMPLEFORMAT_UINT ?
               1U << bits :
               0;
    }

    /** Microscopes keep their settings in private tags, most of them as text.
     */
    void
    add_private_tag(TIFF *const         tiff,
                    const std::uint32_t number,
                    ImageMetadata      &metadata)
    {
      const TIFFField *const field = TIFFFindField(tiff, number, TIFF_ANY);
      const std::string      name  = concatenate("tag ", number);
      std::uint32_t          count = 0;
      const char            *bytes = nullptr;

      // libtiff gives a tag that it does not know with a count of 32 bits.
      if (field != nullptr && TIFFFieldReadCount(field) == TIFF_VARIABLE2 &&
          TIFFFieldPassCount(field) != 0 &&
          TIFFDataWidth(TIFFFieldDataType(field)) == 1 &&
          TIFFGetField(tiff, number, &count, &bytes) != 0 && bytes != nullptr &&
          strnlen(bytes, count) + 1 >= count)
        metadata.add_text({bytes, strnlen(bytes, count)}, name);
      else
        metadata.add(name, "private data").is_suspect = true;
    }

    /**
     * Set the voxel size from ImageJ's description, which leaves x and y to the
     * resolution tags.
     */
    void
    follow_imagej_voxel_size(TIFF *const            tiff,
                             const TiffDescription &description,
                             ImageMetadata         &metadata)
    {
      const auto value_of = [&](const char *const  name,
                                const std::string &otherwise) {
        const TiffEntry *const entry = metadata.follow({name});
        return entry != nullptr ? entry->value : otherwise;
      };
      const std::string tag_unit = page_resolution_unit(tiff),
                        unit = value_of("unit", tag_unit == "cm" ? "cm" : "");
      StatedLengths lengths;
      const auto    pixels = page_resolution(tiff);
      for (const unsigned int d : {0, 1})
        lengths[d] = {pixels[d] > 0 ? 1 / pixels[d] : 1,
                      d == 0 ? unit : value_of("yunit", unit)};
      TiffEntry &resolution =
        metadata.add("resolution", concatenate(pixels[0], " x ", pixels[1]));
      resolution.state = ImageMetadata::State::followed;
      if (tag_unit == "cm" && metres_per(unit) != metres_per("cm"))
        metadata.doubt_voxel_size(
          "the resolution is per centimetre by its tag, and per " +
          quote(unit) + " by ImageJ's description, which is followed.");

      // In a stack, ImageJ leaves out a spacing of 1.
      const std::string z_unit = value_of("zunit", unit);
      if (const TiffEntry *const spacing = metadata.follow({"spacing"}))
        {
          if (const double value = to_number(spacing->value).value_or(0);
              value != 0)
            lengths[2] = {std::abs(value), z_unit};
          if (!lengths[2] || spacing->value[0] == '-')
            metadata.doubt_voxel_size(spacing->describe() +
                                      " is no positive length.");
        }
      else if (description.n_pages > 1 && !description.has_misnamed_slices &&
               !names_no_unit(z_unit))
        {
          lengths[2] = {1, z_unit};
          const std::string text =
            "ImageJ's description has no spacing, which means 1 " + z_unit +
            '.';

          // So flat or tall a voxel suggests that nobody has set its depth.
          constexpr double max_aspect = 20;
          const double     aspect     = metres_per(z_unit).value_or(1) /
                                metres_per(unit).value_or(1) /
                                lengths[0]->value;
          if (aspect > max_aspect || aspect < 1 / max_aspect)
            metadata.doubt_voxel_size(text);
          else
            metadata.note(text);
        }
      set_voxel_size(metadata, resolution, lengths);
    }

    bool
    has_imagej_voxel_size(ImageMetadata &metadata)
    {
      // ImageJ turns the dots per inch of printers into a unit.
      TiffEntry *const unit        = metadata.find({"unit"});
      const bool       has_spacing = metadata.find({"spacing"}) != nullptr;
      if (unit == nullptr)
        return has_spacing;
      const bool is_inch = metres_per(unit->value) == metres_per("inch");
      if (!has_spacing && (is_inch || names_no_unit(unit->value)))
        unit->state = ImageMetadata::State::settled;
      return !is_inch && (has_spacing || !names_no_unit(unit->value));
    }

    void
    follow_ome_voxel_size(TIFF *const tiff, ImageMetadata &metadata)
    {
      // A tool that scales or crops the pages may keep their description.
      for (const auto &[name, number] : {std::pair{"SizeX", TIFFTAG_IMAGEWIDTH},
                                         {"SizeY", TIFFTAG_IMAGELENGTH}})
        if (const TiffEntry *const entry = metadata.take({name});
            entry != nullptr &&
            to_number(entry->value) != tag<std::uint32_t>(tiff, number))
          metadata.warn(entry->describe() +
                        " contradicts the size of the pages.");

      const TiffEntry *const first = metadata.find({"PhysicalSizeX"});
      if (first == nullptr || metadata.find({"PhysicalSizeY"}) == nullptr)
        return;
      StatedLengths lengths;
      for (unsigned int d = 0; d < 3; ++d)
        {
          const std::string      name = std::string("PhysicalSize") + "XYZ"[d];
          const TiffEntry *const size = metadata.follow({name}),
                                 *const unit = metadata.follow({name + "Unit"});
          if (const double value =
                size != nullptr ? to_number(size->value).value_or(0) : 0;
              value != 0)
            lengths[d] = {std::abs(value),
                          unit != nullptr ? unit->value : "um"};
        }
      if (lengths[0] && lengths[1])
        set_voxel_size(metadata, *first, lengths);
    }
  } // namespace

  void
  add_tiff_tags(TIFF *const tiff, ImageMetadata &metadata)
  {
    // Viewers disagree on whether to turn the picture, so Kerf does not.
    if (const auto orientation = tag<std::uint16_t>(tiff, TIFFTAG_ORIENTATION);
        orientation != ORIENTATION_TOPLEFT)
      metadata.add("Orientation", concatenate(orientation));
    metadata.add("XPosition", concatenate(tag<float>(tiff, TIFFTAG_XPOSITION)));
    metadata.add("YPosition", concatenate(tag<float>(tiff, TIFFTAG_YPOSITION)));

    // Copyright, IPTC, Photoshop (twice), Exif, ICC, GPS, and ImageJ's overlays
    // and labels (twice)
    static const std::set<std::uint32_t> harmless = {
      33432, 33723, 34377, 37724, 34665, 34675, 34853, 50838, 50839};
    constexpr std::uint32_t first_private = 32768;
    for (int t = 0; t < TIFFGetTagListCount(tiff); ++t)
      if (const std::uint32_t number = TIFFGetTagListEntry(tiff, t);
          number >= first_private && harmless.count(number) == 0)
        add_private_tag(tiff, number, metadata);
  }

  std::array<std::string, 2>
  describe_page_geometry(TIFF *const tiff)
  {
    const auto [x, y] = page_resolution(tiff);
    return {{concatenate(tag<std::uint16_t>(tiff, TIFFTAG_ORIENTATION)),
             x == y && (x == 0 || x == 1) ? "" : concatenate(x, " x ", y)}};
  }

  void
  follow_tiff_voxel_size(TIFF *const            tiff,
                         const TiffDescription &description,
                         ImageMetadata         &metadata)
  {
    if (description.writer == TiffDescription::Writer::imagej &&
        has_imagej_voxel_size(metadata))
      return follow_imagej_voxel_size(tiff, description, metadata);
    if (description.writer == TiffDescription::Writer::ome)
      follow_ome_voxel_size(tiff, metadata);
    add_resolution(metadata,
                   "resolution",
                   page_resolution(tiff),
                   page_resolution_unit(tiff));
  }

  void
  find_displayed_values(TIFF *const tiff, Image &image)
  {
    std::uint16_t photometric = PHOTOMETRIC_MINISBLACK, *red = nullptr,
                  *green = nullptr, *blue = nullptr;
    TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &photometric);
    const unsigned int bits   = tag<std::uint16_t>(tiff, TIFFTAG_BITSPERSAMPLE),
                       n      = count_page_values(tiff);
    std::vector<float> &shown = image.displayed_values;
    if (photometric == PHOTOMETRIC_PALETTE &&
        TIFFGetField(tiff, TIFFTAG_COLORMAP, &red, &green, &blue) != 0)
      {
        const bool is_grey =
          std::equal(red, red + n, green) && std::equal(red, red + n, blue);
        bool is_identity = is_grey;
        for (unsigned int value = 0; value < n && is_grey; ++value)
          {
            shown.push_back(
              static_cast<float>(bits <= 8 ? red[value] >> 8 : red[value]));
            is_identity =
              is_identity && shown.back() == static_cast<float>(value);
          }
        if (!is_identity)
          image.display_difference = "they are indices into a palette";
        return;
      }

    if (bits < 8)
      display_as_bytes(bits, image);
    if (photometric == PHOTOMETRIC_MINISWHITE)
      {
        image.display_difference = "0 is shown as white";
        for (unsigned int value = shown.size(); value < n; ++value)
          shown.push_back(static_cast<float>(value));
        std::reverse(shown.begin(), shown.end());
      }
  }

  void
  follow_imagej_calibration(TIFF *const    tiff,
                            ImageMetadata &metadata,
                            Image         &image)
  {
    // ImageJ numbers its functions. 0 is the line c0 + c1 v, and 20 is none.
    const TiffEntry *const function = metadata.take({"cf"});
    if (function == nullptr || function->value == "20")
      return;
    const auto coefficient = [&](const char *const name) {
      const TiffEntry *const entry = metadata.take({name});
      return entry != nullptr ? to_number(entry->value) : std::nullopt;
    };
    const std::optional<double> offset = coefficient("c0"),
                                slope  = coefficient("c1");
    const bool is_line = function->value == "0" && offset && slope;
    if (is_line && *offset == 0 && *slope == 1)
      return;

    image.display_difference =
      is_line ? concatenate(
                  "ImageJ shows a value v as ", *offset, " + ", *slope, " v") :
                "ImageJ calibrates them by a curve";
    image.displayed_values.resize(is_line ? count_page_values(tiff) : 0);
    for (std::size_t v = 0; v < image.displayed_values.size(); ++v)
      image.displayed_values[v] =
        static_cast<float>(*offset + *slope * static_cast<double>(v));
  }
} // namespace Kerf
