#include "formats/voxel_collector.h"

#include <kerf/base/interruption.h>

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

    template <typename Whole>
    bool
    all_fit(const float *const values, const std::size_t n)
    {
      // Adding 2^23 rounds to a whole number.
      constexpr float largest  = std::numeric_limits<Whole>::max(),
                      rounding = 1 << 23;
      int fits                 = 1;
      for (std::size_t i = 0; i < n; ++i)
        fits &= int(values[i] >= 0) & int(values[i] <= largest) &
                int((values[i] + rounding) - rounding == values[i]);
      return fits != 0;
    }

    /** The @p voxels of an image of the given @p size, which were stored with
     * the first @p n_reversed axes in the reverse order. */
    template <typename Number>
    void
    reverse_axes(std::vector<Number>            &voxels,
                 const VoxelCollector::Position &size,
                 const unsigned int              n_reversed)
    {
      const std::vector<Number> stored = voxels;
      auto                      next   = voxels.begin();
      for (std::size_t z = 0; z < size[2] && !stored.empty(); ++z)
        for (std::size_t y = 0; y < size[1]; ++y)
          for (std::size_t x = 0; x < size[0]; ++x)
            *next++ = stored[n_reversed == 3 ? (x * size[1] + y) * size[2] + z :
                                               x * size[1] + y];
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
    n_expected              = std::size_t(nx) * ny * nz;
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
    if (n_lines++ % 1024 == 0)
      InterruptionWatch::check();
    list_values(values);
    if (const unsigned int n = count_kept(first, last, whole_size)[0];
        n > 0 && y >= first[1] && y <= last[1] && z >= first[2] && z <= last[2])
      keep(values + first[0], n);
  }

  void
  VoxelCollector::keep(const float *const values, const std::size_t n)
  {
    const auto append = [&](auto &list, auto &...narrower) {
      list.reserve(n_expected);
      (list.insert(list.end(), narrower.begin(), narrower.end()), ...);
      ((narrower = std::decay_t<decltype(narrower)>()), ...);
      list.insert(list.end(), values, values + n);
    };
    if (width == 1 && !all_fit<std::uint8_t>(values, n))
      width = 2;
    if (width == 2 && !all_fit<std::uint16_t>(values, n))
      width = sizeof(float);

    if (width == 1)
      append(kept.bytes);
    else if (width == 2)
      append(kept.words, kept.bytes);
    else
      append(kept.values, kept.words, kept.bytes);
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
    Image image   = std::move(kept);
    image.size    = count_kept(first, last, whole_size);
    if (n_reversed > 0)
      {
        std::reverse(image.size.begin(), image.size.begin() + n_reversed);
        std::reverse(whole_size.begin(), whole_size.begin() + n_reversed);
        reverse_axes(image.values, image.size, n_reversed);
        reverse_axes(image.words, image.size, n_reversed);
        reverse_axes(image.bytes, image.size, n_reversed);
      }

    image.whole_size = whole_size;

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
