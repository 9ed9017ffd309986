#ifndef kerf_formats_images_image_formats_h
#define kerf_formats_images_image_formats_h

#include <fstream>

#include "formats/images/voxel_collector.h"

namespace Kerf
{
  // The reader of each format. All give their voxels to a collector, and leave
  // values that are not finite for check_finite().

  /** What the user has said of an image, beside its path. */
  struct ImageOptions
  {
    std::optional<RawLayout> raw = {};

    /** A dataset of HDF5, or an array of VTK. If it is empty, the file must
     * leave no choice. */
    std::string dataset = {};

    /** The parameter that names the #dataset, for messages. */
    std::string dataset_parameter = "Image/Dataset";

    /** Whether the file is one of a stack, which its header may describe whole.
     */
    bool is_slice = false;
  };

  enum class ImageFormat
  {
    unknown,
    tiff,
    png,
    npy,
    hdf5,
    metaimage,
    nrrd,
    vtk_xml,
    vtk_legacy
  };

  /** Throws unless @p path is a regular file that can be read. */
  std::ifstream
  open_image_file(const std::filesystem::path &path);

  /** The format of a file, judged by its content. */
  ImageFormat
  find_image_format(const std::filesystem::path &path);

  /** Whether @p path is a folder or a pattern. */
  bool
  is_slice_stack(const std::filesystem::path &path);

  /** Read a folder or a pattern of slices, or a file of any known format. */
  Image
  read_unchecked_image(const std::filesystem::path &path,
                       const ImageOptions          &options,
                       VoxelCollector              &collector);

  Image
  read_tiff(const std::filesystem::path &path,
            const ImageOptions          &options,
            VoxelCollector              &collector);

  Image
  read_png(const std::filesystem::path &path, VoxelCollector &collector);

  /**
   * Whether @p path is an HDF5 file. The signature may lie behind a user block,
   * as in MATLAB's files.
   */
  bool
  is_hdf5(const std::filesystem::path &path);

  Image
  read_hdf5(const std::filesystem::path &path,
            const ImageOptions          &options,
            VoxelCollector              &collector);

  Image
  read_metaimage(const std::filesystem::path &path, VoxelCollector &collector);

  /** The files that a header names for its voxels, if any. */
  std::vector<std::filesystem::path>
  metaimage_data_files(const std::filesystem::path &path);

  Image
  read_nrrd(const std::filesystem::path &path, VoxelCollector &collector);

  /** The files that an NRRD header names for its voxels, if any. */
  std::vector<std::filesystem::path>
  nrrd_data_files(const std::filesystem::path &path);

  Image
  read_vtk_xml_image(const std::filesystem::path &path,
                     const ImageOptions          &options,
                     VoxelCollector              &collector);

  Image
  read_vtk_legacy_image(const std::filesystem::path &path,
                        const ImageOptions          &options,
                        VoxelCollector              &collector);

  /** Read the files of list_slices(), each of which must hold one slice. */
  Image
  read_slices(const std::filesystem::path &path, VoxelCollector &collector);

  Image
  read_packed_voxels(const std::filesystem::path &path,
                     std::size_t                  offset,
                     const RawLayout             &layout,
                     VoxelCollector              &collector,
                     const AxisMap               &map = {});

  /** Throw unless an image of that @p size has from 1 to #max_voxels voxels. */
  void
  check_voxel_count(const std::filesystem::path &path,
                    const std::array<double, 3> &size);

  /** The most files that one image may have. */
  constexpr std::size_t max_slice_files = 100000;

  /** The limit on text that is held whole, such as the XML of a VTK file. */
  constexpr std::size_t max_image_text_megabytes = 2048;
} // namespace Kerf

#endif
