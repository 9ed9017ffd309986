#ifndef kerf_formats_images_image_h
#define kerf_formats_images_image_h

#include <kerf/base/config.h>

#include <deal.II/base/exceptions.h>

#include <array>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace Kerf
{
  class SharedBytes;

  /** Voxel values, with x varying fastest. A 2D image has one layer in z. */
  struct Image
  {
    std::array<unsigned int, 3> size = {{0, 0, 0}};

    /** Empty if the image is packed into #bytes or #words, or is #shared. */
    std::vector<float> values;

    std::size_t
    n_voxels() const
    {
      return shared.voxels != nullptr ?
               std::size_t(size[0]) * size[1] * size[2] :
               values.size() + bytes.size() + words.size();
    }

    /** Call @p visit with a pointer to the voxels, in whichever type they are
     * held. */
    template <typename Function>
    auto
    with_voxels(const Function &visit) const
    {
      const auto start = [this](const auto &list) {
        return shared.voxels != nullptr ?
                 static_cast<decltype(list.data())>(shared.voxels) :
                 list.data();
      };
      return !bytes.empty() || shared.width == 1 ? visit(start(bytes)) :
             !words.empty() || shared.width == 2 ? visit(start(words)) :
                                                   visit(start(values));
    }

    float
    operator[](const std::size_t voxel) const
    {
      AssertIndexRange(voxel, n_voxels());
      return with_voxels(
        [voxel](const auto *const all) -> float { return all[voxel]; });
    }

    float
    operator()(const unsigned int x,
               const unsigned int y,
               const unsigned int z) const
    {
      return (*this)[(std::size_t(z) * size[1] + y) * size[0] + x];
    }

    /** The edge lengths of a voxel, if the file has them: in metres, if it
     * names a unit. */
    std::optional<std::array<double, 3>> voxel_size = {};

    /**
     * Why a viewer shows other values than the stored ones. Empty if it shows
     * the stored values.
     */
    std::string display_difference = {};

    /**
     * The grey value that a viewer shows for each stored one. Empty for a
     * palette of colours.
     */
    std::vector<float> displayed_values = {};

    /** The values of the whole file, before any crop, ascending. Empty if there
     * are over #max_listed_values, or they were not counted. */
    std::vector<float>           distinct_values   = {};
    static constexpr std::size_t max_listed_values = 65536;

    /** Whether the values are so few that they can only be labels. */
    bool
    is_segmented() const
    {
      return !distinct_values.empty() && distinct_values.size() <= 16;
    }

    /** How the file was understood, where it left a choice. */
    std::vector<std::string> notes = {};

    /**
     * If InputCache::packs_images is set and all values fit, #bytes or #words
     * holds the voxels in place of #values.
     */
    std::vector<std::uint8_t>  bytes = {};
    std::vector<std::uint16_t> words = {};

    /** The #size before any crop, if a reader has set it. */
    std::array<unsigned int, 3> whole_size = {};

    /** Why the voxel size that the file seems to give cannot be used. */
    std::string voxel_size_fault = {};

    /** What the file says of its shape, size, unit or axes that is not used. */
    std::vector<std::string> warnings = {};

    /**
     * If @p voxels is set, the three vectors are empty, and the voxels lie in
     * memory that the ranks of a machine share. A voxel has @p width bytes. The
     * other members of an Image reach those ranks in an ImageOffer, which must
     * list each.
     */
    struct
    {
      std::shared_ptr<const SharedBytes> memory;
      const void                        *voxels = nullptr;
      unsigned int                       width  = 0;
    } shared = {};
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

  /**
   * Read a raw file if @p raw is given. Else @p path is a TIFF, PNG, HDF5,
   * NumPy, MetaImage, NRRD or VTK file, known by its content, or a folder or a
   * pattern of slices.
   */
  Image
  read_image(const std::filesystem::path    &path,
             const std::optional<RawLayout> &raw);

  /**
   * Like read_image(), but values that are not finite are left for
   * check_finite().
   */
  Image
  read_unchecked_image(const std::filesystem::path    &path,
                       const std::optional<RawLayout> &raw);

  void
  check_finite(const Image &image, const std::filesystem::path &path);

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
