#include <kerf/base/disjoint_sets.h>

#include <cmath>
#include <numeric>

#include "model/scans/scan.h"

namespace Kerf
{
  namespace
  {
    using Materials = std::vector<std::uint16_t>;
    using Shapes    = std::map<unsigned int, std::vector<float>>;

    /** The voxels of an image, and their neighbors across its sides. */
    struct Grid
    {
      /** The voxel that stands at any position along an axis: a mirror image,
       * or a periodic one. */
      std::size_t
      fold(const unsigned int d, const int position) const
      {
        const int n      = static_cast<int>(size[d]),
                  period = periodic[d] ? n : 2 * n,
                  place  = (position % period + period) % period;
        return place < n ? place : period - 1 - place;
      }

      std::size_t
      stride(const unsigned int d) const
      {
        return d == 0 ? 1 : std::size_t(size[0]) * (d == 2 ? size[1] : 1);
      }

      unsigned int                dim;
      std::array<unsigned int, 3> size;
      std::array<bool, 3>         periodic;
    };

    void
    apply_gaussian(const Grid         &grid,
                   const double        width,
                   std::vector<float> &values)
    {
      const int           radius = static_cast<int>(std::ceil(3 * width));
      std::vector<double> weights;
      for (int k = -radius; k <= radius; ++k)
        weights.push_back(std::exp(-0.5 * std::pow(k / width, 2)));
      const double total = std::accumulate(weights.begin(), weights.end(), 0.);

      std::vector<double> line;
      for (unsigned int d = 0; d < grid.dim; ++d)
        {
          const std::size_t        step = grid.stride(d), n = grid.size[d];
          std::vector<std::size_t> sources;
          for (int k = -radius; k < static_cast<int>(n) + radius; ++k)
            sources.push_back(grid.fold(d, k) * step);
          for (std::size_t block = 0; block < values.size(); block += step * n)
            for (std::size_t start = block; start < block + step; ++start)
              {
                line.clear();
                for (const std::size_t source : sources)
                  line.push_back(values[start + source]);
                for (std::size_t k = 0; k < n; ++k)
                  values[start + k * step] =
                    static_cast<float>(std::inner_product(weights.begin(),
                                                          weights.end(),
                                                          &line[k],
                                                          0.) /
                                       total);
              }
        }
    }

    /** The volume in which a function from 0 to 1 exceeds each threshold. */
    class VolumeProfile
    {
    public:
      /** A box in which the function rises evenly by @p range round its @p
       * mean. */
      void
      add(const double mean, const double range, const double volume)
      {
        const auto bin = [](const double value) {
          return static_cast<std::size_t>(
            std::clamp(std::round(value * n_bins), 0., n_bins - 1.));
        };
        const std::size_t low  = bin(mean - range / 2),
                          high = std::max(low + 1, bin(mean + range / 2));
        changes[low] += volume / static_cast<double>(high - low);
        changes[high] -= volume / static_cast<double>(high - low);
      }

      double
      threshold_for(const double volume) const
      {
        double density = 0, above = 0;
        for (std::size_t bin = n_bins; bin > 0; --bin)
          {
            density -= changes[bin];
            if (above + density > volume)
              return (static_cast<double>(bin) - (volume - above) / density) /
                     n_bins;
            above += density;
          }
        return 0;
      }

    private:
      static constexpr std::size_t n_bins  = 1 << 20;
      std::vector<double>          changes = std::vector<double>(n_bins + 1);
    };

    /**
     * The value and the length of the gradient, at a @p point of the unit
     * box, of the multilinear function that takes the @p values at the
     * @p corners.
     */
    std::array<double, 2>
    interpolate(const std::vector<float>         &values,
                const std::array<std::size_t, 8> &corners,
                const std::array<double, 3>      &point)
    {
      std::array<double, 4> sums{};
      for (unsigned int c = 0; c < 8; ++c)
        {
          std::array<double, 3> factors{}, slopes{};
          for (unsigned int d = 0; d < 3; ++d)
            std::tie(factors[d], slopes[d]) = (c >> d & 1) != 0 ?
                                                std::pair(point[d], 1.) :
                                                std::pair(1 - point[d], -1.);
          const double value = values[corners[c]];
          sums[0] += value * slopes[0] * factors[1] * factors[2];
          sums[1] += value * factors[0] * slopes[1] * factors[2];
          sums[2] += value * factors[0] * factors[1] * slopes[2];
          sums[3] += value * factors[0] * factors[1] * factors[2];
        }
      return {
        {sums[3],
         std::sqrt(sums[0] * sums[0] + sums[1] * sums[1] + sums[2] * sums[2])}};
    }

    /** Add a box between voxel centres to the @p profile of @p shares,
     * without what the @p earlier shapes claim. */
    void
    add_box(const std::vector<float>         &shares,
            const Shapes                     &earlier,
            const std::array<std::size_t, 8> &corners,
            const unsigned int                dim,
            const double                      volume,
            VolumeProfile                    &profile)
    {
      // No useful threshold lies this near to 0 or 1.
      constexpr float far          = 0.02;
      const auto      holds_at_all = [&](const std::vector<float> &values,
                                    const auto               &test) {
        return std::all_of(corners.begin(),
                           corners.end(),
                           [&](const std::size_t c) {
                             return test(values[c]);
                           });
      };
      bool is_plain =
        holds_at_all(shares, [](const float v) { return v < far; }) ||
        holds_at_all(shares, [](const float v) { return v > 1 - far; });
      for (const auto &[material, shape] : earlier)
        is_plain = is_plain &&
                   (holds_at_all(shape, [](const float v) { return v < 0; }) ||
                    holds_at_all(shape, [](const float v) { return v >= 0; }));

      const unsigned int n       = is_plain        ? 1 :
                                   earlier.empty() ? 2 :
                                                     4,
                         n_parts = n * n * (dim == 3 ? n : 1);
      for (unsigned int part = 0; part < n_parts; ++part)
        {
          const std::array<unsigned int, 3> place = {
            {part % n, part / n % n, part / (n * n)}};
          const std::array<double, 3> point = {
            {(place[0] + 0.5) / n, (place[1] + 0.5) / n, (place[2] + 0.5) / n}};
          double left = volume / n_parts;
          for (const auto &[material, shape] : earlier)
            {
              const auto [value, slope] = interpolate(shape, corners, point);
              left *= slope > 0 ? std::clamp(0.5 + n * value / slope, 0., 1.) :
                      value < 0 ? 0 :
                                  1;
            }
          const auto [mean, slope] = interpolate(shares, corners, point);
          profile.add(mean, slope / n, left);
        }
    }

    /** The value of the interpolated @p shares above which lie @p n_voxels.
     */
    double
    find_threshold(const Grid               &grid,
                   const std::vector<float> &shares,
                   const Shapes             &earlier,
                   const double              n_voxels)
    {
      // The boxes between voxel centres stick out by half at each side of the
      // image. Such a box counts half: its outer half is a mirror image, or
      // is counted at the periodic other end.
      VolumeProfile      profile;
      std::array<int, 3> box{};
      for (box[2] = grid.dim == 3 ? -1 : 0;
           box[2] < static_cast<int>(grid.size[2]);
           ++box[2])
        for (box[1] = -1; box[1] < static_cast<int>(grid.size[1]); ++box[1])
          for (box[0] = -1; box[0] < static_cast<int>(grid.size[0]); ++box[0])
            {
              std::array<std::size_t, 8> corners{};
              double                     volume = 1;
              for (unsigned int d = 0; d < grid.dim; ++d)
                {
                  const std::array<std::size_t, 2> ends = {
                    {grid.fold(d, box[d]), grid.fold(d, box[d] + 1)}};
                  for (unsigned int c = 0; c < 8; ++c)
                    corners[c] += ends[c >> d & 1] * grid.stride(d);
                  volume /=
                    box[d] < 0 || box[d] + 1 == static_cast<int>(grid.size[d]) ?
                      2 :
                      1;
                }
              add_box(shares, earlier, corners, grid.dim, volume, profile);
            }
      return profile.threshold_for(n_voxels);
    }

    /**
     * For each material, the number of its parts that connect through faces.
     */
    std::vector<std::size_t>
    count_parts(const Grid       &grid,
                const Materials  &materials,
                const std::size_t n_materials)
    {
      DisjointSets sets(materials.size());
      for (unsigned int d = 0; d < grid.dim; ++d)
        for (std::size_t block = 0, step = grid.stride(d);
             block < materials.size();
             block += step * grid.size[d])
          for (int k = 0; k < static_cast<int>(grid.size[d]); ++k)
            for (std::size_t i   = block + k * step,
                             j   = block + grid.fold(d, k + 1) * step,
                             end = i + step;
                 i < end;
                 ++i, ++j)
              if (materials[i] == materials[j])
                sets.unite(i, j);
      std::vector<std::size_t> counts(n_materials);
      for (std::size_t i = 0; i < materials.size(); ++i)
        counts[materials[i]] += sets.find(i) == i ? 1 : 0;
      return counts;
    }
  } // namespace

  Scan::Smoothing
  Scan::smooth(const unsigned int         dim,
               const std::array<bool, 3> &periodic,
               const double               width) const
  {
    Assert(width > 0, ExcMessage("The Gaussian needs a width."));
    const Grid grid{dim, image.size, periodic};
    Materials  voxels(image.n_voxels());
    find_materials(0, voxels.size(), voxels.data());
    const auto mean_of = [&](const unsigned int first,
                             const unsigned int last) {
      std::vector<float> values(voxels.size());
      std::transform(voxels.begin(),
                     voxels.end(),
                     values.begin(),
                     [&](const unsigned int m) {
                       return m >= first && m <= last ? 1 : 0;
                     });
      apply_gaussian(grid, width, values);
      return values;
    };

    Smoothing          result;
    Shapes            &shapes = result.shapes;
    const unsigned int last   = materials.size() - 1;
    for (unsigned int m = 0; m < last; ++m)
      if (const auto n_voxels = std::count(voxels.begin(), voxels.end(), m);
          n_voxels > 0)
        {
          std::vector<float> shares = mean_of(m, m);
          if (!shapes.empty())
            std::transform(shares.begin(),
                           shares.end(),
                           mean_of(m, last).begin(),
                           shares.begin(),
                           [](const float own, const float rest) {
                             return rest > 0 ? own / rest : 0;
                           });
          const bool takes_rest =
            *std::max_element(voxels.begin(), voxels.end()) == m;
          const double threshold =
            takes_rest ? -1 :
                         find_threshold(grid,
                                        shares,
                                        shapes,
                                        static_cast<double>(n_voxels));
          for (float &value : shares)
            value = static_cast<float>(threshold - value);
          shapes[m] = std::move(shares);
        }

    result.n_parts_before = count_parts(grid, voxels, materials.size());
    for (std::size_t i = 0; i < voxels.size(); ++i)
      {
        const auto claim =
          std::find_if(shapes.begin(), shapes.end(), [&](const auto &shape) {
            return shape.second[i] < 0;
          });
        voxels[i] = claim == shapes.end() ? last : claim->first;
      }
    result.n_parts_after = count_parts(grid, voxels, materials.size());
    return result;
  }
} // namespace Kerf
