#include "model/scans/scan.h"

#include <kerf/base/exceptions.h>

#include <algorithm>
#include <cmath>

namespace Kerf
{
  Scan::Scan(const Image                           &image,
             const std::vector<MaterialParameters> &materials)
    : image(image)
    , materials(materials)
  {
    const std::vector<float> &values    = image.distinct_values;
    constexpr float           max_range = 1 << 22;
    if (values.empty() || values.back() - values.front() > max_range ||
        std::any_of(values.begin(), values.end(), [](const float value) {
          return value != std::floor(value);
        }))
      return;
    lowest = values.front();
    table.resize(place(values.back()) + 1);
    for (const float value : values)
      table[place(value)] = material_of_grey_value(value, materials);
  }

  void
  Scan::find_materials(const std::size_t    first,
                       const std::size_t    n,
                       std::uint16_t *const result) const
  {
    image.with_voxels([&](const auto *const all) {
      if (table.empty())
        std::transform(all + first,
                       all + first + n,
                       result,
                       [&](const float value) {
                         return material_of_grey_value(value, materials);
                       });
      else
        std::transform(all + first,
                       all + first + n,
                       result,
                       [&](const auto value) { return table[place(value)]; });
    });
  }

  void
  Scan::for_each_voxel(const unsigned int                      m,
                       const std::function<void(std::size_t)> &visit) const
  {
    std::vector<std::uint16_t> line(image.size[0]);
    for (std::size_t first = 0; first < image.n_voxels(); first += line.size())
      {
        find_materials(first, line.size(), line.data());
        for (std::size_t x = 0; x < line.size(); ++x)
          if (line[x] == m)
            visit(first + x);
      }
  }

  std::vector<Scan::Share>
  Scan::count_shares() const
  {
    std::vector<Share> shares(materials.size());
    const auto         add = [&](const float value, const std::size_t count) {
      const unsigned int m = material_of_grey_value(value, materials);
      Share             &share = shares[m];
      share.n_voxels += static_cast<double>(count);
      share.lowest  = std::min(share.lowest, value);
      share.highest = std::max(share.highest, value);
      if (m + 1 == materials.size() && !share.stray &&
          materials[m].takes_from_image() && !materials[m].takes_value(value))
        share.stray = value;
    };
    std::vector<std::size_t> counts(table.size());
    image.with_voxels([&](const auto *const all) {
      for (std::size_t i = 0, n = image.n_voxels(); i < n; ++i)
        if (table.empty())
          add(all[i], 1);
        else
          ++counts[place(all[i])];
    });
    for (std::size_t k = 0; k < counts.size(); ++k)
      if (counts[k] > 0)
        add(lowest + static_cast<float>(k), counts[k]);

    return shares;
  }

  Scan::Faces
  Scan::count_faces() const
  {
    Faces faces;

    // The slices of a 2D image are its lines.
    const std::array<unsigned int, 3> size =
      image.size[2] > 1 ?
        image.size :
        std::array<unsigned int, 3>{{image.size[0], 1, image.size[1]}};
    const auto [nx, ny, nz]                  = size;
    const std::array<std::size_t, 3> strides = {{1, nx, std::size_t(nx) * ny}};
    std::vector<char>                is_void;
    for (const MaterialParameters &material : materials)
      is_void.push_back(material.is_void() ? 1 : 0);

    // The slice below, and the present one
    std::vector<std::uint16_t> slices(2 * strides[2]);
    std::uint16_t *const       slice = &slices[strides[2]];
    const auto add = [&](const std::array<unsigned int, 3> &voxel,
                         const unsigned int                 d,
                         const int                          n_voids) {
      if (n_voids < 2)
        ++faces.n_faces[1 - n_voids];
      if (voxel[d] < 2 || voxel[d] + 1 == size[d])
        return;
      const std::size_t i = voxel[0] + voxel[1] * strides[1] +
                            voxel[2] * strides[2],
                        step = strides[d];
      ++faces.n_inner;
      faces.n_sharp +=
        image[i - 2 * step] == image[i - step] && image[i] == image[i + step] ?
          1 :
          0;
    };
    for (unsigned int z = 0; z < nz; ++z)
      {
        std::copy_n(slice, strides[2], slices.begin());
        find_materials(z * strides[2], strides[2], slice);
        for (unsigned int y = 0; y < ny; ++y)
          for (unsigned int d = 0; d < 3; ++d)
            {
              const std::uint16_t *const        line   = slice + y * strides[1],
                                         *const before = line - strides[d];
              for (unsigned int x = d == 0 ? 1 : 0;
                   x < nx && (d == 0 || (d == 1 ? y : z) > 0);
                   ++x)
                if (line[x] != before[x])
                  add({{x, y, z}}, d, is_void[line[x]] + is_void[before[x]]);
            }
      }
    return faces;
  }

  bool
  Scan::looks_labelled(const Faces &faces) const
  {
    return image.is_segmented() || 2 * faces.n_sharp > faces.n_inner ||
           (!image.distinct_values.empty() &&
            image.distinct_values.size() <= materials.size()) ||
           std::all_of(materials.begin(), materials.end(), [](const auto &m) {
             return !m.grey_values ||
                    (*m.grey_values)[0] == (*m.grey_values)[1];
           });
  }

  std::string
  Scan::fingerprint() const
  {
    std::string text;
    for (const MaterialParameters &material : materials)
      {
        text += material.is_void() ? "; void" : "; conductor";
        for (const auto &[low, high] : material.grey_values ?
                                         std::vector{*material.grey_values} :
                                         material.labels)
          text += concatenate(std::hexfloat, ' ', low, ' ', high);
      }
    return text;
  }
} // namespace Kerf
