#include "formats/voxel_collector.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace Kerf
{
  namespace
  {


    /** Of the voxels from @p first to @p last, those that an image of a @p size
     * has. */
    VoxelCollector::Position
    count_kept(const VoxelCollector::Position &first,
               const VoxelCollector::Position &last,
               const VoxelCollector::Position &size)
    {
      VoxelCollector::Position counts{};
      for (unsigned int d = 0; d < 3; ++d)
        if (first[d] < size[d] && first[d] <= last[d])
          counts[d] = std::min(last[d], size[d] - 1) - first[d] + 1;
      return counts;
    }
  } // namespace

  void
  VoxelCollector::start(const Position    &size,
                        const unsigned int n_reversed_axes)
  {
    whole_size = size;
    n_reversed = n_reversed_axes;
    std::reverse(first.begin(), first.begin() + n_reversed);
    std::reverse(last.begin(), last.begin() + n_reversed);
    const auto [nx, ny, nz] = count_kept(first, last, size);
    kept.reserve(std::size_t(nx) * ny * nz);
  }

  void
  VoxelCollector::add_slices(const float *const values,
                             const std::size_t  n_slices)
  {
    for (std::size_t line = 0; line < n_slices * whole_size[1]; ++line)
      add_line(values + line * whole_size[0]);
  }

  void
  VoxelCollector::add_line(const float *const values)
  {
    const std::size_t y = n_lines % whole_size[1], z = n_lines / whole_size[1];
    ++n_lines;
    list_values(values);
    if (const unsigned int n = count_kept(first, last, whole_size)[0];
        n > 0 && y >= first[1] && y <= last[1] && z >= first[2] && z <= last[2])
      kept.insert(kept.end(), values + first[0], values + first[0] + n);
  }

  void
  VoxelCollector::list_values(const float *const values)
  {
    for (std::size_t x = 0, n = whole_size[0]; x < n; ++x)
      if (const float value = values[x];
          value >= 0 && value < n_integers &&
          value == static_cast<float>(static_cast<int>(value)))
        has_integer[static_cast<int>(value)] = 1;
      else if (others.size() <= Image::max_listed_values &&
               std::isfinite(value) && (x == 0 || value != values[x - 1]))
        others.insert(value);
  }

  Image
  VoxelCollector::finish()
  {
    whole_size[2] = n_lines / whole_size[1];
    Image image{count_kept(first, last, whole_size), std::move(kept)};
    if (n_reversed > 0)
      {
        const Image stored = std::exchange(image, {image.size, {}});
        std::reverse(image.size.begin(), image.size.begin() + n_reversed);
        std::reverse(whole_size.begin(), whole_size.begin() + n_reversed);
        image.values.reserve(stored.values.size());
        for (unsigned int z = 0; z < image.size[2]; ++z)
          for (unsigned int y = 0; y < image.size[1]; ++y)
            for (unsigned int x = 0; x < image.size[0]; ++x)
              image.values.push_back(n_reversed == 3 ? stored(z, y, x) :
                                                       stored(y, x, 0));
      }

    std::vector<float> values(others.begin(), others.end());
    for (int value = 0; value < n_integers; ++value)
      if (has_integer[value] != 0)
        values.push_back(static_cast<float>(value));
    std::sort(values.begin(), values.end());
    if (values.size() <= Image::max_listed_values)
      image.distinct_values = std::move(values);
    return image;
  }

  void
  decode_line(const SampleFormat &format,
              const char *const   bytes,
              const std::size_t   step,
              const std::size_t   n,
              float *const        values)
  {
    const auto *const digits = reinterpret_cast<const unsigned char *>(bytes);
    if (format.kind == 'u' && format.n_bytes == 1 && step == 1)
      std::copy_n(digits, n, values);
    else if (const std::size_t high = format.big_endian ? 0 : 1;
             format.kind == 'u' && format.n_bytes == 2)
      for (std::size_t x = 0; x < n; ++x)
        values[x] = static_cast<float>(digits[2 * x * step + high] << 8 |
                                       digits[2 * x * step + 1 - high]);
    else
      for (std::size_t x = 0; x < n; ++x)
        values[x] = format.decode(bytes + x * step * format.n_bytes);
  }
} // namespace Kerf
