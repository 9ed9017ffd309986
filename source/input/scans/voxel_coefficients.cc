#include "input/scans/voxel_coefficients.h"

#include <kerf/base/text.h>

#include <cmath>
#include <iomanip>
#include <limits>

#include "formats/tables/coefficient_table.h"
#include "input/scans/load_image.h"
#include "input/scans/value_table.h"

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

      /** A coefficient from an image or a table, which knows its mean. */
      struct VoxelCoefficient
      {
        double
        operator()(const std::array<double, 3> &x) const
        {
          return lookup(x);
        }

        Expression::Lookup lookup;

        /**
         * The mean over the voxels of the material. NaN if shapes may cover
         * some of them.
         */
        double mean;
      };

      double
      mean_of(const double sum, const double n_voxels)
      {
        return n_voxels > 0 ? sum / n_voxels :
                              std::numeric_limits<double>::quiet_NaN();
      }

      /**
       * The first voxel that the image gives to material @p m, and that is
       * @p faulty. Nothing is checked if an earlier material has another shape,
       * which may cover voxels. The coefficient is then checked where it is
       * used.
       */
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

        double sum = 0, n_voxels = 0;
        if (const auto voxel =
              find_fault(parameters, m, [&](const std::size_t i) {
                sum += (*image)[i];
                ++n_voxels;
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
        return {{Expression::lookup(VoxelCoefficient{
                  voxel_values(image, parameters), mean_of(sum, n_voxels)})},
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
        const Image          &image = *parameters.image;
        std::array<double, 3> sums{};
        double                n_voxels = 0;
        if (const auto voxel =
              find_fault(parameters, m, [&](const std::size_t i) {
                const auto row = table->find(image[i]);
                for (unsigned int d = 0; d < dim && row != table->end(); ++d)
                  sums[d] += row->second[d][d];
                ++n_voxels;
                return row == table->end();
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
              entries[d * dim + e] = entries[e * dim + d] =
                Expression::lookup(VoxelCoefficient{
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
                  },
                  mean_of(sums[d], d == e ? n_voxels : 0)});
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

  std::optional<double>
  mean_coefficient(const MaterialParameters &material,
                   const unsigned int        dim,
                   const unsigned int        axis)
  {
    const std::vector<Expression> &entries = material.coefficient.components();
    const Expression              &entry =
      entries[entries.size() == 1 ? 0 : axis * (dim + 1)];
    if (entry.is_constant())
      return entry.value();
    const Expression::Lookup *const lookup = entry.lookup_function();
    const auto *const               by_voxel =
      lookup != nullptr ? lookup->target<Readers::VoxelCoefficient>() : nullptr;
    if (by_voxel == nullptr || std::isnan(by_voxel->mean))
      return {};
    return by_voxel->mean;
  }
} // namespace Kerf
