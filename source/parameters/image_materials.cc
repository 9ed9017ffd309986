#include "parameters/image_materials.h"

#include <kerf/base/text.h>

#include <iomanip>

#include "parameters/value_table.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      Setting
      values_setting(const Settings    &settings,
                     const Parameters  &parameters,
                     const unsigned int m)
      {
        return settings.get({SectionKind::material, {m}},
                            parameters.materials[m].labels.empty() ?
                              "Grey values" :
                              "Labels");
      }

      /** Ascending @p values as a list, or as a range if they are many. */
      std::string
      describe(const std::vector<float> &values)
      {
        if (values.size() > 16)
          return concatenate(std::setprecision(8),
                             values.front(),
                             " to ",
                             values.back());
        std::string list;
        for (const float value : values)
          list +=
            concatenate(std::setprecision(8), list.empty() ? "" : ", ", value);
        return list;
      }



      /** Call <tt>visit(voxel, stride, is_inner)</tt> for each face between two
       * materials. An inner face has two voxels on either side. */
      template <typename Function>
      void
      for_each_step(const Image                      &image,
                    const std::vector<std::uint16_t> &materials,
                    const Function                   &visit)
      {
        std::size_t stride = 1;
        for (unsigned int d = 0; d < 3; stride *= image.size[d++])
          for (std::size_t i = 0; i + stride < materials.size(); ++i)
            if (materials[i] != materials[i + stride])
              if (const std::size_t position = i / stride % image.size[d];
                  position + 1 < image.size[d])
                visit(i, stride, position > 0 && position + 2 < image.size[d]);
      }

      /** A grey image passes from one material to the next in a ramp. Labels
       * are few, or constant right up to the step. */
      bool
      looks_labelled(const Parameters                 &parameters,
                     const std::vector<std::uint16_t> &materials)
      {
        const Image &image = *parameters.image;
        if (image.is_segmented() ||
            (!image.distinct_values.empty() &&
             image.distinct_values.size() <= parameters.materials.size()) ||
            std::all_of(parameters.materials.begin(),
                        parameters.materials.end(),
                        [](const auto &m) {
                          return !m.grey_values ||
                                 (*m.grey_values)[0] == (*m.grey_values)[1];
                        }))
          return true;

        const std::vector<float> &v       = image.values;
        std::size_t               n_steps = 0, n_sharp_steps = 0;
        for_each_step(image,
                      materials,
                      [&](const std::size_t i,
                          const std::size_t stride,
                          const bool        is_inner) {
                        n_steps += is_inner ? 1 : 0;
                        n_sharp_steps +=
                          is_inner && v[i - stride] == v[i] &&
                              v[i + stride] == v[i + 2 * stride] ?
                            1 :
                            0;
                      });
        return 2 * n_sharp_steps > n_steps;
      }

      /** A crop may lack a material. If the whole file does, its values are
       * mistaken. */
      void
      check_presence(const Setting            &setting,
                     const MaterialParameters &material,
                     Parameters               &parameters)
      {
        const Image              &image  = *parameters.image;
        const std::vector<float> &values = image.distinct_values;
        if (values.empty())
          return;
        if (std::none_of(values.begin(), values.end(), [&](const float value) {
              return material.takes_value(value);
            }))
          throw setting.error("the image holds no value in ",
                              quote(setting.text()),
                              ". Its values are ",
                              describe(values),
                              '.');
        for (const auto &[low, high] : material.labels)
          if (const auto next =
                std::lower_bound(values.begin(), values.end(), low);
              next == values.end() || *next > high)
            parameters.warnings.push_back(concatenate(
              setting.origin(),
              ": the image holds no label ",
              std::setprecision(15),
              low,
              low < high ? concatenate('-', std::setprecision(15), high) : "",
              '.'));
      }

      /**
       * Throw if labels are too large to tell apart, or belong to two
       * materials.
       */
      void
      check_labels(const Settings &settings, const Parameters &parameters)
      {
        const auto &materials = parameters.materials;
        for (unsigned int m = 0; m < materials.size(); ++m)
          {
            auto ranges = materials[m].labels;
            if (materials[m].grey_values && (*materials[m].grey_values)[0] ==
                                              (*materials[m].grey_values)[1])
              ranges.push_back(*materials[m].grey_values);
            for (const auto &[low, high] : ranges)
              {
                // From here on, floats no longer tell all whole numbers apart.
                constexpr double limit = 1 << 24;
                if (std::abs(low) >= limit)
                  throw values_setting(settings, parameters, m)
                    .error("labels must lie below 2^24. Number them anew.");
                for (unsigned int earlier = 0; earlier < m; ++earlier)
                  for (const auto &other : materials[earlier].labels)
                    if (low <= other[1] && other[0] <= high)
                      throw values_setting(settings, parameters, m)
                        .error("the label ",
                               std::max(low, other[0]),
                               " also belongs to material ",
                               quote(materials[earlier].name),
                               '.');
              }
          }
      }

      /**
       * Note the values and the share of the voxels that each material takes.
       */
      void
      report_shares(const Settings   &settings,
                    const ValueTable &table,
                    Parameters       &parameters)
      {
        const Image       &image = *parameters.image;
        const unsigned int last  = parameters.materials.size() - 1;
        struct Share
        {
          double n_voxels = 0;
          float  lowest   = std::numeric_limits<float>::max(),
                highest   = std::numeric_limits<float>::lowest();
          std::vector<float> values;
        };
        std::vector<Share> shares(last + 1);
        table.count(
          image.values, [&](const float value, const std::size_t count) {
            const unsigned int m =
              material_of_grey_value(value, parameters.materials);
            Share &share = shares[m];
            share.n_voxels += static_cast<double>(count);
            share.lowest  = std::min(share.lowest, value);
            share.highest = std::max(share.highest, value);

            // The last material takes the rest. If it names its values all the
            // same, they must be the rest.
            if (const MaterialParameters &rest = parameters.materials[last];
                m == last && rest.takes_from_image() &&
                !rest.takes_value(value))
              throw values_setting(settings, parameters, last)
                .error("the image holds the value ",
                       value,
                       ", which belongs to no material. Remove this line to "
                       "give the last material the rest.");
          });
        for (const float value : image.distinct_values)
          if (Share &share =
                shares[material_of_grey_value(value, parameters.materials)];
              value >= share.lowest && value <= share.highest)
            share.values.push_back(value);

        for (unsigned int m = 0; m <= last; ++m)
          if (const Share &share = shares[m]; share.n_voxels > 0)
            parameters.notes.push_back(
              concatenate("Material ",
                          quote(parameters.materials[m].name),
                          " takes the value(s) ",
                          share.values.empty() ?
                            concatenate(share.lowest, " to ", share.highest) :
                            describe(share.values),
                          ": ",
                          std::setprecision(4),
                          100 * share.n_voxels /
                            static_cast<double>(image.values.size()),
                          "% of the voxels."));
      }
    } // namespace

    void
    match_image_to_materials(const Settings &settings, Parameters &parameters)
    {
      const Setting type = settings.get({SectionKind::image}, "Type");
      enum class Type
      {
        automatic,
        grey,
        labels
      };
      bool names_labels = false;
      for (unsigned int m = 0; m < parameters.materials.size(); ++m)
        if (const MaterialParameters &material = parameters.materials[m];
            material.takes_from_image())
          {
            const Setting setting = values_setting(settings, parameters, m);
            if (m + 1 < parameters.materials.size())
              check_presence(setting, material, parameters);
            names_labels = names_labels || !material.labels.empty();
            if (names_labels && type.choice<Type>() == Type::grey)
              throw setting.error(
                "labels contradict Image/Type = grey. Use 'Grey values'.");
          }
      check_labels(settings, parameters);

      const std::vector<float> &values = parameters.image->values;
      const ValueTable          table(*parameters.image, parameters.materials);
      report_shares(settings, table, parameters);
      parameters.image_has_labels =
        parameters.discretization.backend == BackendType::finite_volumes;
      if (parameters.image_has_labels)
        return;

      std::vector<std::uint16_t> materials(values.size());
      table.find_materials(values.data(), values.size(), materials.data());
      parameters.image_has_labels =
        settings.get({SectionKind::image}, "Smoothing").number() == 0 &&
        (names_labels || type.choice<Type>() == Type::labels ||
         (type.choice<Type>() == Type::automatic &&
          looks_labelled(parameters, materials)));

      std::vector<char> is_void;
      for (const MaterialParameters &material : parameters.materials)
        is_void.push_back(material.is_void() ? 1 : 0);
      for_each_step(
        *parameters.image,
        materials,
        [&](const std::size_t i, const std::size_t stride, bool /*is_inner*/) {
          if (const int n_voids =
                is_void[materials[i]] + is_void[materials[i + stride]];
              n_voids < 2)
            ++parameters.n_image_interface_faces[1 - n_voids];
        });
    }
  } // namespace Readers
} // namespace Kerf
