#ifndef kerf_input_image_h
#define kerf_input_image_h

#include <kerf/base/config.h>

#include <array>
#include <filesystem>
#include <optional>
#include <vector>

namespace Kerf
{
  /** Voxel values, with x varying fastest. A 2D image has one layer in z. */
  struct Image
  {
    std::array<unsigned int, 3> size = {{0, 0, 0}};
    std::vector<float>          values;

    float
    operator()(const unsigned int x,
               const unsigned int y,
               const unsigned int z) const
    {
      return values[(std::size_t(z) * size[1] + y) * size[0] + x];
    }
  };

  /** How one voxel is stored in a file. */
  struct SampleFormat
  {
    /** 'u' for unsigned integers, 'i' for signed ones, 'f' for floating point.
     */
    char         kind       = 'u';
    unsigned int n_bytes    = 1;
    bool         big_endian = false;

    bool
    is_supported() const;

    float
    decode(const char *bytes) const;
  };

  /** What a raw file does not say about itself. */
  struct RawLayout
  {
    std::array<unsigned int, 3> size;
    SampleFormat                format;
  };

  /** The largest image that is read. */
  constexpr double max_voxels = 4e9;

  /** Read a raw file if @p raw is given, or else a TIFF or NumPy file, known by
   * its content. */
  Image
  read_image(const std::filesystem::path    &path,
             const std::optional<RawLayout> &raw);

  Image
  read_tiff(const std::filesystem::path &path);

  /** Read voxels that are stored without gaps from byte @p offset on. */
  Image
  read_packed_voxels(const std::filesystem::path &path,
                     std::size_t                  offset,
                     const RawLayout             &layout);

  /** The voxels from @p first to @p last, both included. */
  Image
  crop(const Image                       &image,
       const std::array<unsigned int, 3> &first,
       const std::array<unsigned int, 3> &last);
} // namespace Kerf

#endif
