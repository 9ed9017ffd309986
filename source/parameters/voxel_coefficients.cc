#include "parameters/voxel_coefficients.h"

#include <kerf/base/text.h>

#include <iomanip>

#include "formats/coefficient_table.h"
#include "parameters/load_image.h"
#include "parameters/value_table.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      /** The value of an @p image, which fills the box of the mesh, in the
       * voxel at a point. */
      Expression::Lookup
      voxel_values(std::shared_ptr<const Image> image,
                   const Parameters            &parameters)
      {
        return [image = std::move(image),
                lower = parameters.mesh.lower_corner,
                upper = parameters.mesh.upper_corner](
                 const std::array<double, 3> &x) {
          std::array<unsigned int, 3> voxel{};
          for (unsigned int d = 0; d < 3; ++d)
            voxel[d] = static_cast<unsigned int>(
              std::clamp((x[d] - lower[d]) / (upper[d] - lower[d]) *
                           image->size[d],
                         0.,
                         image->size[d] - 1.));
          return (*image)(voxel[0], voxel[1], voxel[2]);
        };
      }

      /** The first voxel that the image gives to material @p m, and that is @p
       * faulty. Shapes may cover voxels, so what they leave is checked as it is
       * used. */
      std::optional<std::size_t>
      find_fault(const Parameters                       &parameters,
                 const unsigned int                      m,
                 const std::function<bool(std::size_t)> &faulty)
      {
        const Image &image = *parameters.image;
        if (!std::all_of(parameters.materials.begin(),
                         parameters.materials.begin() + m,
                         std::mem_fn(&MaterialParameters::takes_from_image)))
          return {};
        const ValueTable           table(image, parameters.materials);
        std::vector<std::uint16_t> line(image.size[0]);
        for (std::size_t first = 0; first < image.n_voxels();
             first += line.size())
          {
            table.find_materials(first, line.size(), line.data());
            for (std::size_t x = 0; x < line.size(); ++x)
              if (line[x] == m && faulty(first + x))
                return first + x;
          }
        return {};
      }

      Field
      coefficient_from_image(const Settings    &settings,
                             const unsigned int m,
                             InputCache        &cache,
                             const Parameters  &parameters)
      {
        const Settings::Section section{SectionKind::material, {m}};
        const Setting file = settings.get(section, "Coefficient image");
        const auto    image =
          load_image(settings,
                     file,
                     settings.get(section, "Coefficient dataset"),
                     parameters.dimension,
                     cache);
        const auto describe = [](const std::array<unsigned int, 3> &size) {
          return concatenate(size[0], " x ", size[1], " x ", size[2]);
        };
        if (image->whole_size != parameters.image->whole_size)
          throw file.error("this image has ",
                           describe(image->whole_size),
                           " voxels, but that of the materials has ",
                           describe(parameters.image->whole_size),
                           '.');
        if (!image->display_difference.empty())
          throw file.error(
            "the stored values are not those that a viewer shows: ",
            image->display_difference,
            ". Save plain numbers, or set Image/Values = displayed.");
        if (const auto voxel =
              find_fault(parameters, m, [&](const std::size_t i) {
                return (*image)[i] <= 0;
              }))
          throw file.error("the coefficient is ",
                           (*image)[*voxel],
                           " in the voxel x = ",
                           *voxel % image->size[0],
                           ", y = ",
                           *voxel / image->size[0] % image->size[1],
                           ", z = ",
                           *voxel / image->size[0] / image->size[1],
                           ", and must be positive. A void needs a material of "
                           "its own, with Coefficient = 0.");
        return {{Expression::lookup(voxel_values(image, parameters))},
                file.origin()};
      }

      Field
      coefficient_from_table(const Setting     &file,
                             const unsigned int m,
                             InputCache        &cache,
                             Parameters        &parameters)
      {
        // All runs of a sweep see the same table, even if its file changes.
        const unsigned int          dim  = parameters.dimension;
        const std::filesystem::path path = file.input_path(file.text());
        std::any &entry = cache.shapes[concatenate("coefficients ", dim, path)];
        if (!entry.has_value())
          entry = read_coefficient_table(path, dim);
        const auto &read = std::any_cast<const CoefficientFile &>(entry);
        for (const std::string &note : read.notes)
          parameters.notes.push_back(note);
        for (const std::string &warning : read.warnings)
          parameters.warnings.push_back(warning);
        const auto table =
          std::make_shared<const CoefficientTable>(read.tensors);
        const auto lacks = [origin = file.origin()](const double label) {
          return input_error(origin,
                             ": the table has no row for the label ",
                             std::setprecision(8),
                             label,
                             '.');
        };
        const Image &image = *parameters.image;
        if (const auto voxel =
              find_fault(parameters, m, [&](const std::size_t i) {
                return table->count(image[i]) == 0;
              }))
          throw lacks(image[*voxel]);

        // Entries that are zero throughout stay constants, which tells finite
        // volumes that the tensors are diagonal.
        std::vector<Expression> entries(std::size_t(dim) * dim);
        for (unsigned int d = 0; d < dim; ++d)
          for (unsigned int e = 0; e <= d; ++e)
            if (std::any_of(table->begin(), table->end(), [&](const auto &row) {
                  return row.second[d][e] != 0;
                }))
              entries[d * dim + e] = entries[e * dim + d] = Expression::lookup(
                [table,
                 lacks,
                 d,
                 e,
                 labels = voxel_values(parameters.image, parameters)](
                  const std::array<double, 3> &x) {
                  const auto row = table->find(static_cast<float>(labels(x)));
                  if (row == table->end())
                    throw lacks(labels(x));
                  return row->second[d][e];
                });
        return {entries, file.origin()};
      }
    } // namespace

    std::optional<Setting>
    first_voxel_coefficient(const Settings &settings)
    {
      for (const char *const name : {"Coefficient image", "Coefficient table"})
        for (unsigned int m = 0; m < settings.material_names().size(); ++m)
          if (const Setting setting =
                settings.get({SectionKind::material, {m}}, name);
              setting.is_given())
            return setting;
      return {};
    }

    void
    read_voxel_coefficients(const Settings &settings,
                            InputCache     &cache,
                            Parameters     &parameters)
    {
      for (unsigned int m = 0; m < parameters.materials.size(); ++m)
        {
          const Settings::Section section{SectionKind::material, {m}};
          if (settings.get(section, "Coefficient image").is_given())
            parameters.materials[m].coefficient =
              coefficient_from_image(settings, m, cache, parameters);
          else if (const Setting table =
                     settings.get(section, "Coefficient table");
                   table.is_given())
            parameters.materials[m].coefficient =
              coefficient_from_table(table, m, cache, parameters);
        }
    }
  } // namespace Readers
} // namespace Kerf
