#ifndef kerf_formats_images_volumes_hdf5_metadata_h
#define kerf_formats_images_volumes_hdf5_metadata_h

#include "formats/images/image_axes.h"
#include "formats/images/volumes/hdf5_objects.h"

namespace Kerf
{
  /** Whether a @p dataset holds numbers along two or three axes, and any
   * further axes of length 1. */
  bool
  is_hdf5_image(const Hdf5::Object &dataset);

  /**
   * Add the attributes and the small datasets of a @p file to the @p metadata,
   * and follow those that give the @p axes and the voxel size of one @p
   * dataset.
   */
  void
  follow_hdf5_metadata(const Hdf5::Object &file,
                       const std::string  &dataset,
                       ArrayAxes          &axes,
                       ImageMetadata      &metadata);
} // namespace Kerf

#endif
