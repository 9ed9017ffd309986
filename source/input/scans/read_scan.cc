#include <kerf/base/text.h>
#include <kerf/input/readers.h>

#include <algorithm>

#include "input/scans/load_image.h"
#include "input/scans/scan_steps.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      /**
       * The settings that name the image's file and dataset. Without
       * Image/File, those of the first coefficient image.
       */
      std::pair<Setting, Setting>
      find_image(const Settings &settings)
      {
        const Setting file = settings.get({SectionKind::image}, "File");
        if (const auto section =
              first_material_with(settings, "Coefficient image");
            section && !file.is_given())
          return {settings.get(*section, "Coefficient image"),
                  settings.get(*section, "Coefficient dataset")};
        return {file, settings.get({SectionKind::image}, "Dataset")};
      }

      /** The user's lengths, or else the file's, or else 1. */
      std::vector<double>
      read_voxel_size(const Setting &setting, Parameters &parameters)
      {
        const unsigned int dim   = parameters.dimension;
        const Image       &image = *parameters.image;
        if (setting.is_given())
          {
            if (image.voxel_size || !image.voxel_size_fault.empty())
              parameters.notes.emplace_back(
                "Image/Voxel size takes the place of the voxel size in the "
                "image file.");
            return setting.per_axis(dim);
          }
        if (!image.voxel_size_fault.empty())
          throw input_error(image.voxel_size_fault, ". Set Image/Voxel size.");
        auto stored =
          image.voxel_size.value_or(std::array<double, 3>{{1, 1, 1}});
        if (dim == 3 && stored[2] == 0)
          {
            stored[2] = stored[0];
            parameters.warnings.emplace_back(
              "The image file does not give the spacing of its slices, which "
              "is taken to be the width of a pixel. Set Image/Voxel size if it "
              "is not.");
          }
        if (std::count(stored.begin(), stored.begin() + dim, 1.) < dim)
          parameters.notes.push_back(concatenate(
            "The image file gives the voxel size ",
            stored[0],
            " x ",
            stored[1],
            dim == 3 ? concatenate(" x ", stored[2]) : "",
            ", in metres if it names a unit. Image/Voxel size overrides it."));
        return {stored.begin(), stored.begin() + dim};
      }

      /**
       * Labels get one cell per voxel. Grey values belong to the centres of the
       * voxels, and get a vertex at each.
       */
      void
      fit_mesh_to_image(const Settings &settings, Parameters &parameters)
      {
        for (const char *const name : {"File", "Upper corner"})
          if (const Setting setting = settings.get({SectionKind::mesh}, name);
              setting.is_given())
            throw setting.error(
              "the image and its 'Voxel size' set the box. Remove this line.");

        const Setting voxel_size =
                        settings.get({SectionKind::image}, "Voxel size"),
                      subdivisions =
                        settings.get({SectionKind::mesh}, "Subdivisions");
        const std::vector<double> lengths =
          read_voxel_size(voxel_size, parameters);
        MeshParameters &mesh = parameters.mesh;
        mesh.half_end_cells =
          !subdivisions.is_given() && !parameters.image_has_labels;
        for (unsigned int d = 0; d < parameters.dimension; ++d)
          {
            const unsigned int n_voxels = parameters.image->size[d];
            const double       length   = lengths[d];
            if (length <= 0)
              throw voxel_size.error(quote(voxel_size.text()),
                                     " must be positive.");
            mesh.upper_corner[d] = mesh.lower_corner[d] + n_voxels * length;
            if (!subdivisions.is_given())
              mesh.subdivisions[d] = n_voxels + (mesh.half_end_cells ? 1 : 0);
            else if (parameters.image_has_labels &&
                     (std::size_t(mesh.subdivisions[d]) << mesh.refinements) %
                         n_voxels !=
                       0)
              throw subdivisions.error(
                "labels need a whole number of cells per voxel, but the image "
                "has ",
                n_voxels,
                " voxels along ",
                "xyz"[d],
                ". Remove this line, or set Image/Type = grey.");
          }
      }
    } // namespace

    std::optional<Settings::Section>
    first_material_with(const Settings &settings, const std::string &name)
    {
      for (unsigned int m = 0; m < settings.material_names().size(); ++m)
        if (const Settings::Section section{SectionKind::material, {m}};
            settings.get(section, name).is_given())
          return section;
      return {};
    }

    bool
    names_image(const Settings &settings)
    {
      return find_image(settings).first.is_given();
    }

    void
    read_scan(const Settings &settings,
              InputCache     &cache,
              Parameters     &parameters)
    {
      const auto [file, dataset] = find_image(settings);
      if (!file.is_given())
        return;

      const unsigned int dim = parameters.dimension;
      const auto image       = load_image(settings, file, dataset, dim, cache);
      if (dim == 2 && image->size[2] > 1)
        throw file.error("the image has ",
                         image->size[2],
                         " slices, but Dimension is 2. Set Dimension = 3, or "
                         "pick a slice with Image/Crop.");
      parameters.image = image;
      report_image(*image, settings, parameters);
      if (!image->display_difference.empty())
        parameters.warnings.push_back(
          concatenate(file.text(),
                      ": the stored values, which the materials go by, differ "
                      "from those that a viewer displays: ",
                      image->display_difference,
                      image->displayed_values.empty() ?
                        "." :
                        ". Set Image/Values = displayed to use the latter."));
      match_image_to_materials(settings, cache, parameters);
      fit_mesh_to_image(settings, parameters);
      read_voxel_coefficients(settings, cache, parameters);
    }
  } // namespace Readers
} // namespace Kerf
