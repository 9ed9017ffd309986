#ifndef kerf_formats_tiff_tags_h
#define kerf_formats_tiff_tags_h

#include <kerf/formats/image.h>

#include <tiffio.h>

#include "formats/tiff_description.h"

namespace Kerf
{
  /** A tag of the current page, or its default. */
  template <typename T>
  T
  tag(TIFF *const tiff, const ttag_t name)
  {
    T value{};
    TIFFGetFieldDefaulted(tiff, name, &value);
    return value;
  }

  /** Throw if the file has more axes than x, y and z. */
  void
  check_axes(TIFF                        *tiff,
             const TiffDescription       &description,
             const std::filesystem::path &path);

  /** Set Image::voxel_size. */
  void
  find_voxel_size(TIFF *tiff, const TiffDescription &description, Image &image);

  /** Set Image::display_difference and Image::displayed_values. */
  void
  find_displayed_values(TIFF *tiff, Image &image);
} // namespace Kerf

#endif
