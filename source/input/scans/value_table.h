#ifndef kerf_input_scans_value_table_h
#define kerf_input_scans_value_table_h

#include <kerf/model/parameters.h>

#include <algorithm>
#include <cmath>

namespace Kerf
{
  /** material_of_grey_value() for the values of one image, which is fast if
   * they are whole numbers. It refers to the image and the materials. */
  class ValueTable
  {
  public:
    ValueTable(const Image                           &image,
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

    /**
     * Write to @p result the materials of @p n voxels, from voxel @p first on.
     */
    void
    find_materials(const std::size_t    first,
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

    /** Call <tt>visit(value, count)</tt> for the values of the image, some of
     * them maybe more than once. */
    template <typename Function>
    void
    count(const Function &visit) const
    {
      std::vector<std::size_t> counts(table.size());
      image.with_voxels([&](const auto *const all) {
        for (std::size_t i = 0, n = image.n_voxels(); i < n; ++i)
          if (table.empty())
            visit(all[i], 1);
          else
            ++counts[place(all[i])];
      });
      for (std::size_t k = 0; k < counts.size(); ++k)
        if (counts[k] > 0)
          visit(lowest + static_cast<float>(k), counts[k]);
    }

  private:
    template <typename Number>
    std::size_t
    place(const Number value) const
    {
      if constexpr (std::is_integral_v<Number>)
        return value - static_cast<std::ptrdiff_t>(lowest);
      else
        return static_cast<int>(value - lowest);
    }

    const Image &image;

    const std::vector<MaterialParameters> &materials;
    std::vector<std::uint16_t>             table;
    float                                  lowest = 0;
  };
} // namespace Kerf

#endif
