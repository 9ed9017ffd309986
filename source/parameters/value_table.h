#ifndef kerf_parameters_value_table_h
#define kerf_parameters_value_table_h

#include <kerf/parameters/parameters.h>

#include <algorithm>
#include <cmath>

namespace Kerf
{
  /** material_of_grey_value() for the values of one image, which is fast if
   * they are whole numbers. It refers to the materials. */
  class ValueTable
  {
  public:
    ValueTable(const Image                           &image,
               const std::vector<MaterialParameters> &materials)
      : materials(materials)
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
    find_materials(const float *const   values,
                   const std::size_t    n,
                   std::uint16_t *const result) const
    {
      if (table.empty())
        std::transform(values, values + n, result, [&](const float value) {
          return material_of_grey_value(value, materials);
        });
      else
        std::transform(values, values + n, result, [&](const float value) {
          return table[place(value)];
        });
    }

    /** Call <tt>visit(value, count)</tt> for the values of the image, some of
     * them maybe more than once. */
    template <typename Function>
    void
    count(const std::vector<float> &values, const Function &visit) const
    {
      std::vector<std::size_t> counts(table.size());
      for (const float value : values)
        if (table.empty())
          visit(value, 1);
        else
          ++counts[place(value)];
      for (std::size_t k = 0; k < counts.size(); ++k)
        if (counts[k] > 0)
          visit(lowest + static_cast<float>(k), counts[k]);
    }

  private:
    std::size_t
    place(const float value) const
    {
      return static_cast<int>(value - lowest);
    }

    const std::vector<MaterialParameters> &materials;
    std::vector<std::uint16_t>             table;
    float                                  lowest = 0;
  };
} // namespace Kerf

#endif
