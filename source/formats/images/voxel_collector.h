#ifndef kerf_formats_images_voxel_collector_h
#define kerf_formats_images_voxel_collector_h

#include <kerf/formats/images/image.h>

#include <algorithm>
#include <limits>
#include <unordered_set>

namespace Kerf
{
  /** Where the stored axes of a file, the fastest first, lie in the image. */
  struct AxisMap
  {
    /** The first @p n_reversed axes are stored in the reverse order, as in an
     * array of Fortran. */
    AxisMap(const unsigned int n_reversed = 0)
    {
      std::reverse(image_axis.begin(), image_axis.begin() + n_reversed);
    }

    bool
    is_identity() const
    {
      return image_axis == AxisMap().image_axis &&
             is_flipped == AxisMap().is_flipped;
    }

    std::array<unsigned int, 3> image_axis = {{0, 1, 2}};

    /** Whether a stored axis runs against its axis of the image. */
    std::array<bool, 3> is_flipped = {};
  };

  /** Takes the lines of an image file one by one. It keeps the voxels of a
   * crop, and lists the values of all. */
  class VoxelCollector
  {
  public:
    using Position = std::array<unsigned int, 3>;
    static constexpr unsigned int end =
      std::numeric_limits<unsigned int>::max();

    /** The crop has the voxels from @p first to @p last, as far as the file has
     * them. If it @p packs, they go to Image::bytes or Image::words as long as
     * they fit. */
    explicit VoxelCollector(const Position &first = {},
                            const Position &last  = {{end, end, end}},
                            const bool      packs = false)
      : first(first)
      , last(last)
      , width(packs ? 1 : sizeof(float))
      , has_integer(n_integers)
    {
    }

    /** Call this first. The @p size is that along the stored axes. Unless its
     * last axis is flipped, the file may turn out to have more slices. */
    void
    start(const Position &size, const AxisMap &map = {});

    /** Add the next @p n_slices whole slices. */
    void
    add_slices(const float *values, std::size_t n_slices);

    /** The next line. */
    void
    add_line(const float *values);

    /** The crop, with Image::distinct_values. */
    Image
    finish();

    /**
     * The size of the whole file, along its stored axes. finish() reorders it
     * to the axes of the image, and counts only the slices that were read.
     */
    Position whole_size{};

    /** The bits of a stored value, or 0 if the reader does not tell. */
    unsigned int sample_bits = 0;

    /** Whether the file gives the image a z axis, even one of length 1. */
    bool declares_depth = false;

  private:
    void
    list_values(const float *values);

    /** Append to #kept, and widen it if need be. */
    void
    keep(const float *values, std::size_t n);

    /**
     * The corners of the crop. From start() on, they count along the stored
     * axes.
     */
    Position    first, last;
    AxisMap     axis_map;
    std::size_t n_lines = 0, n_expected = 0;

    /** The bytes of each voxel in #kept. */
    std::size_t width;
    Image       kept;

    /** Small whole numbers are the most common values, and the fastest to list.
     */
    static constexpr int      n_integers = 1 << 16;
    std::vector<char>         has_integer;
    std::unordered_set<float> others;
  };

  /** SampleFormat::decode() for @p n voxels that are @p step voxels apart. */
  void
  decode_line(const SampleFormat &format,
              const char         *bytes,
              std::size_t         step,
              std::size_t         n,
              float              *values);
} // namespace Kerf

#endif
