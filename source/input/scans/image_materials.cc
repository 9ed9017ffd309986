#include <kerf/base/text.h>

#include <iomanip>

#include "input/scans/scan_steps.h"
#include "model/backend_kind.h"
#include "model/scans/scan.h"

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
      report_shares(const Settings                 &settings,
                    const std::vector<Scan::Share> &shares,
                    Parameters                     &parameters)
      {
        const Image       &image = *parameters.image;
        const unsigned int last  = parameters.materials.size() - 1;

        // The last material takes the rest. If it names its values all the
        // same, they must include all of that rest.
        if (shares[last].stray)
          throw values_setting(settings, parameters, last)
            .error("the image holds the value ",
                   *shares[last].stray,
                   ", which belongs to no material. Remove this line to "
                   "give the last material the rest.");

        std::vector<std::vector<float>> values(shares.size());
        for (const float value : image.distinct_values)
          if (const unsigned int m =
                material_of_grey_value(value, parameters.materials);
              value >= shares[m].lowest && value <= shares[m].highest)
            values[m].push_back(value);

        for (unsigned int m = 0; m <= last; ++m)
          if (const Scan::Share &share = shares[m]; share.n_voxels > 0)
            parameters.notes.push_back(
              concatenate("Material ",
                          quote(parameters.materials[m].name),
                          " takes the value(s) ",
                          values[m].empty() ?
                            concatenate(share.lowest, " to ", share.highest) :
                            describe(values[m]),
                          ": ",
                          std::setprecision(4),
                          100 * share.n_voxels /
                            static_cast<double>(image.n_voxels()),
                          "% of the voxels."));
      }
    } // namespace

    void
    match_image_to_materials(const Settings &settings,
                             InputCache     &cache,
                             Parameters     &parameters)
    {
      const Setting type      = settings.get({SectionKind::image}, "Type"),
                    smoothing = settings.get({SectionKind::image}, "Smoothing");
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
      for (const char *const name :
           {"Coefficient image", "Coefficient table", "Orientation table"})
        if (const auto section = first_material_with(settings, name))
          {
            if (type.choice<Type>() == Type::grey || smoothing.number() != 0)
              throw settings.get(*section, name)
                .error(
                  "this gives each voxel one coefficient, which contradicts "
                  "Image/Type = grey and Image/Smoothing.");
            names_labels = true;
          }

      const Scan scan(*parameters.image, parameters.materials);
      const auto entry = [&](const std::string &name) -> std::any & {
        return cache.scan_counts[{parameters.image, name + scan.fingerprint()}];
      };
      report_shares(settings,
                    cached(entry("shares"),
                           [&]() { return scan.count_shares(); }),
                    parameters);
      parameters.image_has_labels =
        parameters.discretization.backend_kind().traits().fills_whole_cells;
      if (parameters.image_has_labels && type.choice<Type>() == Type::grey)
        parameters.warnings.emplace_back(
          "Finite volumes give each voxel one material, in spite of Image/Type "
          "= grey. The conductivity, its bounds and its error are those of "
          "this staircase. The backend 'linear' interpolates the grey values.");
      if (parameters.image_has_labels)
        return;

      const Scan::Faces faces =
        cached(entry("faces"), [&]() { return scan.count_faces(); });
      parameters.n_image_interface_faces = faces.n_faces;
      parameters.image_has_labels =
        smoothing.number() == 0 &&
        (names_labels || type.choice<Type>() == Type::labels ||
         (type.choice<Type>() == Type::automatic &&
          scan.looks_labelled(faces)));
    }
  } // namespace Readers
} // namespace Kerf
