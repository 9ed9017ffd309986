#include <kerf/base/text.h>
#include <kerf/parameters/readers.h>

#include <algorithm>

#include "formats/voxel_collector.h"
#include "parameters/image_materials.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      /** Empty unless the file is a raw one. */
      std::optional<RawLayout>
      read_raw_layout(const Settings &settings, const unsigned int dim)
      {
        const Setting size = settings.get({SectionKind::image}, "Raw size");
        if (!size.is_given())
          return {};

        RawLayout layout{{{1, 1, 1}}, {}};

        // A 2D run may take one slice of a stack.
        const unsigned int n_axes = size.numbers().size() == 3 ? 3 : dim;
        for (unsigned int d = 0; d < n_axes; ++d)
          layout.size[d] =
            size.as_integer(size.per_axis(n_axes)[d], 1, 1000000);
        // A name such as "uint16" gives the kind and the number of bits.
        const std::string type =
          choice_name(SectionKind::image,
                      "Raw data type",
                      settings.get({SectionKind::image}, "Raw data type")
                        .choice<unsigned int>());
        const unsigned int n_bits = std::stoi(type.substr(type.find('t') + 1));
        layout.format             = {
                      type[0],
                      n_bits / 8,
                      settings.get({SectionKind::image}, "Raw byte order").choice<bool>()};
        return layout;
      }

      /** For a file of the given @p size. */
      void
      check_crop(const Setting                  &setting,
                 const unsigned int              dim,
                 const VoxelCollector::Position &size)
      {
        // Three ranges may pick one slice of a stack for a 2D run.
        const std::vector<double> bounds = setting.numbers();
        if (setting.is_given() && bounds.size() != std::size_t(2) * dim &&
            bounds.size() != 6)
          throw setting.error("expected the first and last voxel for each of ",
                              dim,
                              " axes, but found ",
                              bounds.size(),
                              " values.");
        for (std::size_t d = 0; 2 * d < bounds.size(); ++d)
          setting.as_integer(bounds[2 * d + 1],
                             setting.as_integer(bounds[2 * d], 0, size[d] - 1),
                             size[d] - 1);
      }

      /** The crop of a file, or of an image that is @p given in memory. */
      Image
      read_cropped(const std::filesystem::path &path,
                   const Image *const           given,
                   const Settings              &settings,
                   const unsigned int           dim,
                   const bool                   packs)
      { // Only the file knows the limits of the crop, so that is checked
        // afterwards.
        const Setting crop = settings.get({SectionKind::image}, "Crop");
        const std::vector<double>               bounds = crop.numbers();
        std::array<VoxelCollector::Position, 2> ends   = {
            {{},
             {{VoxelCollector::end, VoxelCollector::end, VoxelCollector::end}}}};
        for (std::size_t k = 0; k < std::min<std::size_t>(bounds.size(), 6);
             ++k)
          ends[k % 2][k / 2] = static_cast<unsigned int>(
            std::clamp(std::round(bounds[k]), 0., max_voxels));
        VoxelCollector collector(
          ends[0],
          ends[1],
          packs &&
            !settings.get({SectionKind::image}, "Values").choice<bool>());

        Image image;
        if (given == nullptr)
          image = read_unchecked_image(path,
                                       read_raw_layout(settings, dim),
                                       collector);
        else
          {
            collector.start(given->size);
            collector.add_slices(given->values.data(), given->size[2]);
            image                    = collector.finish();
            image.voxel_size         = given->voxel_size;
            image.display_difference = given->display_difference;
            image.displayed_values   = given->displayed_values;
            image.notes              = given->notes;
          }
        check_crop(crop, dim, collector.whole_size);
        return image;
      }

      /** Apply the subsection's choices to the @p image from @p path. */
      Image
      prepare(Image                        image,
              const std::filesystem::path &path,
              const Settings              &settings)
      {
        if (const Setting values = settings.get({SectionKind::image}, "Values");
            values.choice<bool>() && !image.display_difference.empty())
          {
            if (image.displayed_values.empty())
              throw values.error("the file does not show its values as whole "
                                 "grey levels. Go by the stored values.");
            std::vector<float> &distinct = image.distinct_values;
            for (std::vector<float> *const list : {&image.values, &distinct})
              for (float &value : *list)
                value = image.displayed_values[static_cast<std::size_t>(value)];
            std::sort(distinct.begin(), distinct.end());
            distinct.erase(std::unique(distinct.begin(), distinct.end()),
                           distinct.end());
            image.display_difference.clear();
          }
        check_finite(image, path);
        return image;
      }

      /** The user's lengths, or else the file's, or else 1. */
      std::vector<double>
      read_voxel_size(const Setting &setting, Parameters &parameters)
      {
        const unsigned int dim = parameters.dimension;
        if (setting.is_given())
          return setting.per_axis(dim);
        auto stored = parameters.image->voxel_size.value_or(
          std::array<double, 3>{{1, 1, 1}});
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

    void
    read_scan(const Settings &settings,
              InputCache     &cache,
              Parameters     &parameters)
    {
      const auto get = [&](const char *const name) {
        return settings.get({SectionKind::image}, name);
      };
      const Setting file = get("File");
      if (!file.is_given())
        return;

      const unsigned int          dim   = parameters.dimension;
      const auto                  given = cache.given_images.find(file.text());
      const bool                  is_file = given == cache.given_images.end();
      const std::filesystem::path path    = is_file ?
                                              file.input_path(file.text()) :
                                              std::filesystem::path(file.text());
      std::string                 key     = concatenate(dim,
                                    path,
                                    get("Raw data type").text(),
                                    get("Raw byte order").text(),
                                    get("Values").text());
      for (const char *const name : {"Crop", "Raw size"})
        for (const double number : get(name).numbers())
          key += concatenate(name, std::hexfloat, number);
      auto &image = cache.images[key];
      if (!image)
        image = std::make_shared<Image>(
          prepare(read_cropped(path,
                               is_file ? nullptr : given->second.get(),
                               settings,
                               dim,
                               cache.packs_images),
                  path,
                  settings));
      if (dim == 2 && image->size[2] > 1)
        throw file.error("the image has ",
                         image->size[2],
                         " slices, but Dimension is 2. Set Dimension = 3, or "
                         "pick a slice with Image/Crop.");
      parameters.image = image;
      parameters.notes.insert(parameters.notes.end(),
                              image->notes.begin(),
                              image->notes.end());
      if (!image->display_difference.empty())
        parameters.warnings.push_back(
          concatenate(path.string(),
                      ": the stored values, which the materials go by, differ "
                      "from those that a viewer displays: ",
                      image->display_difference,
                      image->displayed_values.empty() ?
                        "." :
                        ". Set Image/Values = displayed to use the latter."));
      match_image_to_materials(settings, parameters);
      fit_mesh_to_image(settings, parameters);
    }
  } // namespace Readers
} // namespace Kerf
