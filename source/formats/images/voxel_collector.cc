#include "formats/images/voxel_collector.h"

#include <kerf/base/interruption.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace Kerf
{
  namespace
  {
    /**
     * Along each axis, how many of the voxels from @p first to @p last an image
     * of this @p size has.
     */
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

    /** Bring @p voxels of the @p stored_size into the order of the image. */
    template <typename Number>
    void
    rearrange_voxels(std::vector<Number>            &voxels,
                     const VoxelCollector::Position &stored_size,
                     const AxisMap                  &map)
    {
      if (voxels.empty())
        return;

      // The stored index of the image's voxel (x, y, z) is
      // origin + x steps[0] + y steps[1] + z steps[2].
      std::array<std::ptrdiff_t, 3> size{}, steps{};
      std::ptrdiff_t                origin = 0, stride = 1;
      for (unsigned int s = 0; s < 3; ++s)
        {
          size[map.image_axis[s]]  = stored_size[s];
          steps[map.image_axis[s]] = map.is_flipped[s] ? -stride : stride;
          origin += map.is_flipped[s] ? (stored_size[s] - 1) * stride : 0;
          stride *= stored_size[s];
        }

      const std::vector<Number> stored = voxels;
      auto                      next   = voxels.begin();
      for (std::ptrdiff_t z = 0; z < size[2]; ++z)
        for (std::ptrdiff_t y = 0; y < size[1]; ++y)
          for (std::ptrdiff_t x = 0; x < size[0]; ++x)
            *next++ =
              stored[origin + x * steps[0] + y * steps[1] + z * steps[2]];
    }
  } // namespace

  void
  VoxelCollector::start(const Position &size, const AxisMap &map)
  {
    whole_size                 = size;
    axis_map                   = map;
    const Position image_first = first, image_last = last;
    for (unsigned int s = 0; s < 3; ++s)
      {
        const unsigned int from = image_first[map.image_axis[s]],
                           to   = image_last[map.image_axis[s]],
                           top  = size[s] - 1;
        const bool is_mirrored = map.is_flipped[s] && from <= std::min(to, top);
        first[s]               = is_mirrored ? top - std::min(to, top) : from;
        last[s]                = is_mirrored ? top - from : to;
      }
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
    Assert(whole_size[1] > 0,
           ExcMessage("Call start() before the first line."));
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
    whole_size[2]            = n_lines / whole_size[1];
    Image          image     = std::move(kept);
    const Position kept_size = count_kept(first, last, whole_size);
    for (unsigned int s = 0; s < 3; ++s)
      {
        image.size[axis_map.image_axis[s]]       = kept_size[s];
        image.whole_size[axis_map.image_axis[s]] = whole_size[s];
      }
    whole_size = image.whole_size;
    if (!axis_map.is_identity())
      {
        rearrange_voxels(image.values, kept_size, axis_map);
        rearrange_voxels(image.words, kept_size, axis_map);
        rearrange_voxels(image.bytes, kept_size, axis_map);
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
