#ifndef kerf_formats_images_pictures_tiff_description_h
#define kerf_formats_images_pictures_tiff_description_h

#include "formats/images/image_metadata.h"

namespace Kerf
{
  /** The axes that ImageJ, OME or tifffile wrote into the description of a TIFF
   * file. */
  struct TiffDescription
  {
    /** All that the @p text says goes into the @p metadata. */
    TiffDescription(const std::string &text, ImageMetadata &metadata);

    enum class Writer
    {
      other,
      imagej,
      ome,
      tifffile
    } writer = Writer::other;

    /** The number of axes beyond a page's own that are longer than 1: slices,
     * channels, times. */
    unsigned int n_outer_axes = 0;

    /** Whether the only outer axis is called channels or frames. */
    bool has_misnamed_slices = false;

    /** The whole shape of tifffile's array. */
    std::vector<double> shape;

    /** The pages that ImageJ or OME announces. */
    unsigned int n_pages = 1;

    /** Whether the pages may lie behind the first without directories of their
     * own. */
    bool may_pack_pages = false;
  };
} // namespace Kerf

#endif
