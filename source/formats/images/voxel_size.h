#ifndef kerf_formats_images_voxel_size_h
#define kerf_formats_images_voxel_size_h

#include "formats/images/image_axes.h"

namespace Kerf
{
  /** An edge of a voxel as a file states it. */
  struct StatedLength
  {
    double      value;
    std::string unit = {};
  };

  using StatedLengths = std::array<std::optional<StatedLength>, 3>;

  /** Whether a @p unit stands for none, as "" and "pixel" do. */
  bool
  names_no_unit(const std::string &unit);

  /**
   * Set ImageMetadata::voxel_size from the @p lengths along the stored axes, or
   * else ImageMetadata::voxel_size_fault. Messages name the @p entry. Only the
   * length along z may be missing.
   */
  void
  set_voxel_size(ImageMetadata              &metadata,
                 const ImageMetadata::Entry &entry,
                 const StatedLengths        &lengths,
                 const AxisMap              &map = {});

  /** The value of an entry such as 'length_unit' or 'units' that holds a unit
   * of length, or else "". */
  std::string
  follow_length_unit(ImageMetadata &metadata);

  /** For formats that leave the names to their users: set_voxel_size() from
   * entries such as 'voxel_size', 'spacing_um' or 'dx'. */
  void
  follow_named_voxel_size(ImageMetadata &metadata, const ArrayAxes &axes);

  /**
   * Add the @p pixels along x and y per @p unit, which may be empty. They give
   * the voxel size if nothing else has, and if they are metric and finer than a
   * printer's.
   */
  void
  add_resolution(ImageMetadata               &metadata,
                 const std::string           &name,
                 const std::array<double, 2> &pixels,
                 const std::string           &unit);
} // namespace Kerf

#endif
