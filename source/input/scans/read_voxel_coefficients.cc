#include <kerf/base/text.h>

#include <iomanip>

#include "input/scans/load_image.h"
#include "input/scans/scan_steps.h"
#include "model/scans/voxel_coefficients.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      Coefficient
      coefficient_from_image(const Settings    &settings,
                             const unsigned int m,
                             InputCache        &cache,
                             Parameters        &parameters)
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
        report_image(*image, settings, parameters);
        if (image->voxel_size &&
            image->voxel_size != parameters.image->voxel_size &&
            !settings.get({SectionKind::image}, "Voxel size").is_given())
          parameters.warnings.push_back(
            file.origin() + ": this image gives another voxel size than that "
                            "of the materials, whose size is used.");

        const auto not_positive = [&](const std::size_t voxel) {
          return file.error(
            "the coefficient is ",
            (*image)[voxel],
            " in the voxel x = ",
            voxel % image->size[0],
            ", y = ",
            voxel / image->size[0] % image->size[1],
            ", z = ",
            voxel / image->size[0] / image->size[1],
            ", and must be positive. A void needs a material of "
            "its own, with Coefficient = 0.");
        };
        return image_coefficient(
          parameters, m, image, file.origin(), not_positive);
      }

      Coefficient
      coefficient_from_table(const Setting     &file,
                             const unsigned int m,
                             InputCache        &cache,
                             Parameters        &parameters)
      {
        // All runs of a sweep see the same table, even if its file changes.
        const unsigned int          dim  = parameters.dimension;
        const std::filesystem::path path = file.input_path(file.text());
        const CoefficientFile      &table =
          cached(cache.shapes[concatenate("coefficients ", dim, path)],
                 [&]() { return read_coefficient_table(path, dim); });
        pass_on_messages(table, parameters);
        return table_coefficient(
          parameters, m, table.tensors, file.origin(), missing_row(file));
      }
    } // namespace

    std::function<Error(double)>
    missing_row(const Setting &file)
    {
      return [origin = file.origin()](const double label) {
        return input_error(origin,
                           ": the table has no row for the label ",
                           std::setprecision(8),
                           label,
                           '.');
      };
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
