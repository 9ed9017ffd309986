#include <kerf/geometry/scans/image_sampler.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "model/scans/scan.h"

namespace Kerf
{
  template <int dim>
  ImageSampler<dim>::ImageSampler(const GeometryParameters &parameters)
    : image(*parameters.image)
    , box(parameters.mesh)
  {
    image.with_voxels([&](const auto *const first) {
      const auto *const end  = first + image.n_voxels();
      const auto [low, high] = std::minmax_element(first, end);
      lowest                 = *low;
      highest                = *high;
      holds_integers = std::is_integral_v<std::decay_t<decltype(*first)>> ||
                       std::all_of(first, end, [](const float v) {
                         return v == std::floor(v);
                       });
    });
  }

  template <int dim>
  float
  ImageSampler<dim>::nearest(const Point<dim> &point) const
  {
    return voxel_value(image, box, point);
  }

  template <int dim>
  double
  ImageSampler<dim>::interpolate(const Point<dim> &point) const
  {
    return image.with_voxels([&](const auto *const all) {
      return interpolate_values(point, [all](const std::size_t voxel) {
        return all[voxel];
      });
    });
  }

  template <int dim>
  double
  ImageSampler<dim>::interpolate(
    const Point<dim>                         &point,
    const std::function<double(std::size_t)> &at_voxel) const
  {
    return interpolate_values(point, at_voxel);
  }

  template <int dim>
  template <typename Function>
  double
  ImageSampler<dim>::interpolate_values(const Point<dim> &point,
                                        const Function   &at_voxel) const
  {
    std::array<std::array<unsigned int, 2>, 3> voxels{};
    std::array<double, dim>                    fractions{};
    for (unsigned int d = 0; d < dim; ++d)
      {
        const double s     = voxel_coordinate(image, box, point, d) - 0.5,
                     below = std::floor(s);
        const int n        = static_cast<int>(image.size[d]);
        fractions[d]       = s - below;
        for (const int i : {0, 1})
          voxels[d][i] = box.periodic[d] ?
                           ((static_cast<int>(below) + i) % n + n) % n :
                           std::clamp(static_cast<int>(below) + i, 0, n - 1);
      }

    std::array<double, 1 << dim> values{};
    for (unsigned int c = 0; c < values.size(); ++c)
      values[c] = at_voxel((std::size_t(voxels[2][c >> 2]) * image.size[1] +
                            voxels[1][c >> 1 & 1]) *
                             image.size[0] +
                           voxels[0][c & 1]);
    for (unsigned int d = dim; d-- > 0;)
      for (unsigned int c = 0; c < 1U << d; ++c)
        values[c] += fractions[d] * (values[c + (1U << d)] - values[c]);
    return values[0];
  }

  template <int dim>
  std::array<double, 2>
  ImageSampler<dim>::thresholds(const std::array<double, 2> &range) const
  {
    constexpr float infinity = std::numeric_limits<float>::infinity();
    const auto      beyond   = [&](const double bound, const float direction) {
      if (const std::vector<float> &held = image.distinct_values;
          image.is_segmented())
        {
          const auto above = direction > 0 ?
                                      std::upper_bound(held.begin(),
                                                held.end(),
                                                static_cast<float>(bound)) :
                                      std::lower_bound(held.begin(),
                                                held.end(),
                                                static_cast<float>(bound));
          if (const std::size_t next = above - held.begin();
              next > 0 && next < held.size())
            return (double(held[next - 1]) + held[next]) / 2;
        }
      if (holds_integers && bound == std::floor(bound))
        return bound + direction / 2;
      const auto stored = static_cast<float>(bound);
      return (double(stored) + std::nextafter(stored, direction * infinity)) /
             2;
    };
    return {{static_cast<float>(range[0]) <= lowest ? -infinity :
                                                      beyond(range[0], -1),
             static_cast<float>(range[1]) >= highest ? infinity :
                                                       beyond(range[1], 1)}};
  }

  template class ImageSampler<2>;
  template class ImageSampler<3>;
} // namespace Kerf
