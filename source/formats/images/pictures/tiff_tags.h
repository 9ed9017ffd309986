#ifndef kerf_formats_images_pictures_tiff_tags_h
#define kerf_formats_images_pictures_tiff_tags_h

#include <tiffio.h>

#include "formats/images/pictures/tiff_description.h"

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

  /** Add the tags of the current page that do not just say how it is stored. */
  void
  add_tiff_tags(TIFF *tiff, ImageMetadata &metadata);

  /** The orientation of the current page, and its resolution unless that is a
   * default. */
  std::array<std::string, 2>
  describe_page_geometry(TIFF *tiff);

  /**
   * Set the voxel size from the @p description, or else from the resolution of
   * the current page.
   */
  void
  follow_tiff_voxel_size(TIFF                  *tiff,
                         const TiffDescription &description,
                         ImageMetadata         &metadata);

  /** Set Image::display_difference and Image::displayed_values from the current
   * page. */
  void
  find_displayed_values(TIFF *tiff, Image &image);

  /**
   * Set Image::display_difference and Image::displayed_values from ImageJ's
   * calibration of the values, by which ImageJ also stores signed 16-bit
   * values.
   */
  void
  follow_imagej_calibration(TIFF *tiff, ImageMetadata &metadata, Image &image);
} // namespace Kerf

#endif
