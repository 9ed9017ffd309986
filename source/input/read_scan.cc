#include <kerf/input/readers.h>
#include <kerf/input/text.h>

#include <algorithm>

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      std::optional<RawLayout>
      read_raw_layout(const Settings &settings, const unsigned int dim)
      {
        const Setting size = settings.get({SectionKind::image}, "Raw size");
        if (!size.is_given())
          return {};

        RawLayout layout{{{1, 1, 1}}, {}};
        for (unsigned int d = 0; d < dim; ++d)
          layout.size[d] = size.as_integer(size.per_axis(dim)[d], 1, 1000000);
        const auto type = settings.get({SectionKind::image}, "Raw data type")
                            .choice<unsigned int>();
        layout.format = {
          "uiuiuiuiff"[type],
          type < 8 ? 1U << type / 2 : 4U << type % 2,
          settings.get({SectionKind::image}, "Raw byte order").choice<bool>()};
        return layout;
      }

      Image
      cropped(Image image, const Setting &setting, const unsigned int dim)
      {
        if (!setting.is_given())
          return image;

        // Three ranges may pick one slice of a stack for a 2D run.
        const std::vector<double> bounds = setting.numbers();
        if (bounds.size() != std::size_t(2) * dim && bounds.size() != 6)
          throw setting.error("expected the first and last voxel for each of ",
                              dim,
                              " axes, but found ",
                              bounds.size(),
                              " values.");
        std::array<unsigned int, 3> first = {},
                                    last  = {{0, 0, image.size[2] - 1}};
        for (std::size_t d = 0; 2 * d < bounds.size(); ++d)
          {
            first[d] = setting.as_integer(bounds[2 * d], 0, image.size[d] - 1);
            last[d]  = setting.as_integer(bounds[2 * d + 1],
                                         first[d],
                                         image.size[d] - 1);
          }
        return crop(image, first, last);
      }



      /**
       * A grey image passes from one material to the next in a ramp. Labels are
       * constant right up to the step.
       */
      bool
      looks_labelled(const Image                           &image,
                     const std::vector<MaterialParameters> &materials)
      {
        if (std::all_of(materials.begin(), materials.end(), [](const auto &m) {
              return !m.grey_values ||
                     (*m.grey_values)[0] == (*m.grey_values)[1];
            }))
          return true;

        std::vector<std::optional<float>> only_value(materials.size());
        bool                              one_value_each = true;
        std::size_t               n_steps = 0, n_sharp_steps = 0, stride = 1;
        const std::vector<float> &v = image.values;
        for (const float value : v)
          {
            auto &only = only_value[material_of_grey_value(value, materials)];
            one_value_each = one_value_each && only.value_or(value) == value;
            only           = value;
          }
        for (unsigned int d = 0; d < 3 && !one_value_each;
             stride *= image.size[d++])
          for (std::size_t i = 0; i < v.size(); ++i)
            if (const std::size_t position = i / stride % image.size[d];
                position > 0 && position + 2 < image.size[d] &&
                material_of_grey_value(v[i], materials) !=
                  material_of_grey_value(v[i + stride], materials))
              {
                ++n_steps;
                n_sharp_steps +=
                  v[i - stride] == v[i] && v[i + stride] == v[i + 2 * stride] ?
                    1 :
                    0;
              }
        return one_value_each || 2 * n_sharp_steps > n_steps;
      }

      /** The last material takes the rest. If it names its values all the same,
       * they must be the rest. */
      void
      check_last_range(const Settings &settings, const Parameters &parameters)
      {
        const unsigned int last = parameters.materials.size() - 1;
        if (const auto &range = parameters.materials[last].grey_values)
          for (const float value : parameters.image->values)
            if ((value < static_cast<float>((*range)[0]) ||
                 value > static_cast<float>((*range)[1])) &&
                material_of_grey_value(value, parameters.materials) == last)
              throw settings.get({SectionKind::material, {last}}, "Grey values")
                .error("the image holds the value ",
                       value,
                       ", which belongs to no material. Remove this line to "
                       "give the last material the rest.");
      }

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
        MeshParameters &mesh = parameters.mesh;
        mesh.half_end_cells =
          !subdivisions.is_given() && !parameters.image_has_labels;
        for (unsigned int d = 0; d < parameters.dimension; ++d)
          {
            const unsigned int n_voxels = parameters.image->size[d];
            const double length = voxel_size.per_axis(parameters.dimension)[d];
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

      const unsigned int          dim  = parameters.dimension;
      const std::filesystem::path path = file.input_path(file.text());
      std::string                 key  = concatenate(dim,
                                    path,
                                    get("Raw data type").text(),
                                    get("Raw byte order").text());
      for (const char *const name : {"Crop", "Raw size"})
        for (const double number : get(name).numbers())
          key += concatenate(name, number);
      auto &image = cache.images[key];
      if (!image)
        image = std::make_shared<Image>(cropped(
          read_image(path, read_raw_layout(settings, dim)), get("Crop"), dim));
      if (dim == 2 && image->size[2] > 1)
        throw file.error("the image has ",
                         image->size[2],
                         " slices, but Dimension is 2. Set Dimension = 3, or "
                         "pick a slice with Image/Crop.");
      parameters.image = image;
      check_last_range(settings, parameters);

      enum class Type
      {
        automatic,
        grey,
        labels
      };
      const auto type = get("Type").choice<Type>();
      parameters.image_has_labels =
        type == Type::labels || (type == Type::automatic &&
                                 looks_labelled(*image, parameters.materials));
      fit_mesh_to_image(settings, parameters);
    }
  } // namespace Readers
} // namespace Kerf
