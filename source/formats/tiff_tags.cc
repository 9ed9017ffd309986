#include "formats/tiff_tags.h"

#include <kerf/base/exceptions.h>

#include <algorithm>

#include "formats/image_formats.h"
#include "formats/length_units.h"

namespace Kerf
{
  void
  check_axes(TIFF *const                  tiff,
             const TiffDescription       &description,
             const std::filesystem::path &path)
  {
    const auto &shape = description.shape;
    const int   n_pixel_axes =
      tag<std::uint16_t>(tiff, TIFFTAG_SAMPLESPERPIXEL) > 1 ? 1 : 0;
    if (description.outer_axes.size() > 1 ||
        std::count_if(shape.begin(), shape.end(), [](const unsigned int n) {
          return n > 1;
        }) > 3 + n_pixel_axes)
      throw input_error(
        path.string(),
        ": unsupported TIFF hyperstack: it has channels, times or series "
        "besides its slices. Save one channel at one time.");
  }

  void
  find_voxel_size(TIFF *const            tiff,
                  const TiffDescription &description,
                  Image                 &image)
  {
    // Resolutions per inch are those of printers and screens, and so are low
    // ones per centimetre.
    const auto tag_unit = tag<std::uint16_t>(tiff, TIFFTAG_RESOLUTIONUNIT);
    if (description.unit == metres_per("inch"))
      return;
    auto       size = description.voxel_size;
    const auto unit = tag_unit == RESUNIT_CENTIMETER && !description.unit ?
                        0.01 :
                        description.unit;

    for (const unsigned int d : {0, 1})
      if (const double resolution =
            tag<float>(tiff,
                       d == 0 ? TIFFTAG_XRESOLUTION : TIFFTAG_YRESOLUTION);
          !size[d] && description.is_imagej && (description.unit || size[2]))
        size[d] = unit.value_or(1) / (resolution > 0 ? resolution : 1);
      else if (!size[d] && unit && resolution > max_print_resolution)
        size[d] = *unit / resolution;
    if (size[0] && size[1])
      image.voxel_size =
        std::array<double, 3>{{*size[0], *size[1], size[2].value_or(0)}};
  }

  void
  find_displayed_values(TIFF *const tiff, Image &image)
  {
    std::uint16_t photometric = PHOTOMETRIC_MINISBLACK, *red = nullptr,
                  *green = nullptr, *blue = nullptr;
    TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &photometric);
    const unsigned int bits   = tag<std::uint16_t>(tiff, TIFFTAG_BITSPERSAMPLE),
                       n      = bits <= 16 &&
                               tag<std::uint16_t>(tiff, TIFFTAG_SAMPLEFORMAT) ==
                                 SAMPLEFORMAT_UINT ?
                                  1U << bits :
                                  0;
    std::vector<float> &shown = image.displayed_values;
    if (photometric == PHOTOMETRIC_MINISWHITE)
      {
        image.display_difference = "0 is shown as white";
        for (unsigned int value = n; value-- > 0;)
          shown.push_back(static_cast<float>(value));
      }
    else if (photometric == PHOTOMETRIC_PALETTE &&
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
      }
  }
} // namespace Kerf
