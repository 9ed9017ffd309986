#include "input/scans/image_materials.h"

#include <kerf/base/text.h>

#include <iomanip>

#include "input/scans/value_table.h"
#include "input/scans/voxel_coefficients.h"
#include "model/backend_kind.h"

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

      /** Counts the faces between voxels of different materials. */
      struct Steps
      {
        Steps(const Parameters &parameters, const ValueTable &table)
        {
          const Image &image = *parameters.image;

          // The slices of a 2D image are its lines.
          const std::array<unsigned int, 3> size =
            image.size[2] > 1 ?
              image.size :
              std::array<unsigned int, 3>{{image.size[0], 1, image.size[1]}};
          const auto [nx, ny, nz]                  = size;
          const std::array<std::size_t, 3> strides = {
            {1, nx, std::size_t(nx) * ny}};
          std::vector<char> is_void;
          for (const MaterialParameters &material : parameters.materials)
            is_void.push_back(material.is_void() ? 1 : 0);

          // The slice below, and the present one
          std::vector<std::uint16_t> materials(2 * strides[2]);
          std::uint16_t *const       slice = &materials[strides[2]];
          const auto add = [&](const std::array<unsigned int, 3> &voxel,
                               const unsigned int                 d,
                               const int                          n_voids) {
            if (n_voids < 2)
              ++n_faces[1 - n_voids];
            if (voxel[d] < 2 || voxel[d] + 1 == size[d])
              return;
            const std::size_t i = voxel[0] + voxel[1] * strides[1] +
                                  voxel[2] * strides[2],
                              step = strides[d];
            ++n_inner;
            n_sharp += image[i - 2 * step] == image[i - step] &&
                           image[i] == image[i + step] ?
                         1 :
                         0;
          };
          for (unsigned int z = 0; z < nz; ++z)
            {
              std::copy_n(slice, strides[2], materials.begin());
              table.find_materials(z * strides[2], strides[2], slice);
              for (unsigned int y = 0; y < ny; ++y)
                for (unsigned int d = 0; d < 3; ++d)
                  {
                    const std::uint16_t *const line = slice + y * strides[1],
                                               *const before =
                                                 line - strides[d];
                    for (unsigned int x = d == 0 ? 1 : 0;
                         x < nx && (d == 0 || (d == 1 ? y : z) > 0);
                         ++x)
                      if (line[x] != before[x])
                        add({{x, y, z}},
                            d,
                            is_void[line[x]] + is_void[before[x]]);
                  }
            }
        }

        /** See GeometryParameters::n_image_interface_faces. */
        std::array<double, 2> n_faces{};

        /**
         * The number of faces with at least two voxels on each side, and of the
         * sharp ones among them, where the two voxels on each side are equal.
         */
        std::size_t n_inner = 0, n_sharp = 0;
      };

      /**
       * Whether the image seems to hold labels. A grey image passes from one
       * material to the next in a ramp. Labels are few, or constant right up to
       * the step.
       */
      bool
      looks_labelled(const Parameters &parameters, const Steps &steps)
      {
        const Image &image = *parameters.image;
        return image.is_segmented() || 2 * steps.n_sharp > steps.n_inner ||
               (!image.distinct_values.empty() &&
                image.distinct_values.size() <= parameters.materials.size()) ||
               std::all_of(parameters.materials.begin(),
                           parameters.materials.end(),
                           [](const auto &m) {
                             return !m.grey_values ||
                                    (*m.grey_values)[0] == (*m.grey_values)[1];
                           });
      }

      /**
       * Throw if the file holds none of the values of @p material, and warn of
       * missing labels. The whole file counts, since a crop may well lack a
       * material. A missing material is no error if the last material names all
       * values that the others leave.
       */
      void
      check_presence(const Setting            &setting,
                     const MaterialParameters &material,
                     Parameters               &parameters)
      {
        const Image              &image  = *parameters.image;
        const std::vector<float> &values = image.distinct_values;
        const MaterialParameters &last   = parameters.materials.back();
        if (values.empty())
          return;
        const auto is_named = [&](const float value) {
          return last.takes_value(value) ||
                 material_of_grey_value(value, parameters.materials) + 1 <
                   parameters.materials.size();
        };
        if (!(last.takes_from_image() &&
              std::all_of(values.begin(), values.end(), is_named)) &&
            std::none_of(values.begin(), values.end(), [&](const float value) {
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
        table.count([&](const float value, const std::size_t count) {
          const unsigned int m =
            material_of_grey_value(value, parameters.materials);
          Share &share = shares[m];
          share.n_voxels += static_cast<double>(count);
          share.lowest  = std::min(share.lowest, value);
          share.highest = std::max(share.highest, value);

          // The last material takes the rest. If it names its values all the
          // same, they must include all of that rest.
          if (const MaterialParameters &rest = parameters.materials[last];
              m == last && rest.takes_from_image() && !rest.takes_value(value))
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
                            static_cast<double>(image.n_voxels()),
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
      if (const auto by_voxel = first_voxel_coefficient(settings))
        {
          if (type.choice<Type>() == Type::grey ||
              settings.get({SectionKind::image}, "Smoothing").number() != 0)
            throw by_voxel->error(
              "this gives each voxel one coefficient, which contradicts "
              "Image/Type = grey and Image/Smoothing.");
          names_labels = true;
        }

      const ValueTable table(*parameters.image, parameters.materials);
      report_shares(settings, table, parameters);
      parameters.image_has_labels =
        parameters.discretization.backend_kind().traits().fills_whole_cells;
      if (parameters.image_has_labels)
        return;

      const Steps steps(parameters, table);
      parameters.n_image_interface_faces = steps.n_faces;
      parameters.image_has_labels =
        settings.get({SectionKind::image}, "Smoothing").number() == 0 &&
        (names_labels || type.choice<Type>() == Type::labels ||
         (type.choice<Type>() == Type::automatic &&
          looks_labelled(parameters, steps)));
    }
  } // namespace Readers
} // namespace Kerf
