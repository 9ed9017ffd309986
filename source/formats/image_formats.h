#ifndef kerf_formats_image_formats_h
#define kerf_formats_image_formats_h

#include "formats/voxel_collector.h"

namespace Kerf
{
  // The reader of each format. All give their voxels to a collector, and leave
  // values that are not finite for check_finite().

  /** What the user has said of an image, beside its path. */
  struct ImageOptions
  {
    std::optional<RawLayout> raw = {};

    /** Of an HDF5 file. If it is empty, the file must have just one image. */
    std::string dataset = {};

    /** The parameter that names the #dataset, for messages. */
    std::string dataset_parameter = "Image/Dataset";
  };

  /** A folder or a pattern of slices, or a file that is known by its content.
   */
  Image
  read_unchecked_image(const std::filesystem::path &path,
                       const ImageOptions          &options,
                       VoxelCollector              &collector);

  Image
  read_tiff(const std::filesystem::path &path, VoxelCollector &collector);

  Image
  read_png(const std::filesystem::path &path, VoxelCollector &collector);

  /** Its signature may lie behind a block of the user's, as in MATLAB's files.
   */
  bool
  is_hdf5(const std::filesystem::path &path);

  Image
  read_hdf5(const std::filesystem::path &path,
            const ImageOptions          &options,
            VoxelCollector              &collector);

  /** The files of list_slices(), each with one slice. */
  Image
  read_slices(const std::filesystem::path &path, VoxelCollector &collector);

  Image
  read_packed_voxels(const std::filesystem::path &path,
                     std::size_t                  offset,
                     const RawLayout             &layout,
                     VoxelCollector              &collector,
                     unsigned int                 n_reversed_axes = 0);

  /** Throw unless an image of that @p size has from 1 to #max_voxels voxels. */
  void
  check_voxel_count(const std::filesystem::path &path,
                    const std::array<double, 3> &size);

  /** In dots per centimetre, which is above 600 per inch. Lower resolutions are
   * those of printers and screens. */
  constexpr double max_print_resolution = 250;
} // namespace Kerf

#endif
