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

  /** Add the orientation and the resolution of a later page, where they differ
   * from those of the first. */
  class TiffPageComparison
  {
  public:
    /** @p tiff must have its first page open. */
    explicit TiffPageComparison(TIFF *tiff);

    void
    compare(TIFF *tiff, const std::string &page, ImageMetadata &metadata);

  private:
    std::array<std::string, 2> first;
    bool                       has_differed = false;
  };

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
