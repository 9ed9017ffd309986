#include "input/scans/load_image.h"

#include <kerf/base/text.h>

#include <algorithm>

#include "base/shared_bytes.h"
#include "formats/images/image_formats.h"
#include "formats/images/image_metadata.h"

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
        const auto    get  = settings.in({SectionKind::image});
        const Setting size = get("Raw size");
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
                      get("Raw data type").choice<unsigned int>());
        const unsigned int n_bits = std::stoi(type.substr(type.find('t') + 1));
        layout.format             = {type[0],
                                     n_bits / 8,
                                     get("Raw byte order").choice<bool>()};
        return layout;
      }

      /**
       * Throw unless the crop in @p setting lies within a file of the given
       * @p size.
       */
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

      /** A collector that keeps the crop. */
      VoxelCollector
      make_collector(const Settings &settings, const bool packs)
      {
        // Only the file knows the limits of the crop, so check_crop() follows
        // the reading.
        const Setting crop = settings.get({SectionKind::image}, "Crop");
        const std::vector<double>               bounds = crop.numbers();
        std::array<VoxelCollector::Position, 2> ends   = {
            {{},
             {{VoxelCollector::end, VoxelCollector::end, VoxelCollector::end}}}};
        for (std::size_t k = 0; k < std::min<std::size_t>(bounds.size(), 6);
             ++k)
          ends[k % 2][k / 2] = static_cast<unsigned int>(
            std::clamp(std::round(bounds[k]), 0., max_voxels));
        return VoxelCollector(
          ends[0],
          ends[1],
          packs &&
            !settings.get({SectionKind::image}, "Values").choice<bool>());
      }

      /** The crop of a file, or of an image that is @p given in memory. */
      Image
      read_cropped(const std::filesystem::path &path,
                   const ImageOptions          &options,
                   const Image *const           given,
                   const Settings              &settings,
                   const unsigned int           dim,
                   const bool                   packs)
      {
        VoxelCollector collector = make_collector(settings, packs);
        Image          image;
        if (given == nullptr)
          image = read_unchecked_image(path, options, collector);
        else
          {
            collector.start(given->size);
            std::vector<float> line(given->size[0]);
            given->with_voxels([&](const auto *const voxels) {
              for (std::size_t i = 0; i < given->n_voxels(); i += line.size())
                {
                  std::copy_n(voxels + i, line.size(), line.begin());
                  collector.add_line(line.data());
                }
            });
            image                    = collector.finish();
            image.voxel_size         = given->voxel_size;
            image.display_difference = given->display_difference;
            image.displayed_values   = given->displayed_values;
            image.notes              = given->notes;
            image.voxel_size_fault   = given->voxel_size_fault;
            image.warnings           = given->warnings;
          }
        check_crop(settings.get({SectionKind::image}, "Crop"),
                   dim,
                   collector.whole_size);
        return image;
      }

      /** Apply the subsection's choices to the @p image from @p path. */
      Image
      prepare(Image                        image,
              const std::filesystem::path &path,
              const Settings              &settings)
      {
        if (const Setting values = settings.get({SectionKind::image}, "Values");
            values.choice<bool>() && !(image.display_difference.empty() &&
                                       image.displayed_values.empty()))
          {
            if (image.displayed_values.empty())
              throw values.error("the file does not show its values as whole "
                                 "grey levels. Go by the stored values.");
            std::vector<float> &distinct = image.distinct_values;
            for (std::vector<float> *const list : {&image.values, &distinct})
              for (float &value : *list)
                if (!(value >= 0 && value < static_cast<float>(
                                              image.displayed_values.size())))
                  throw values.error("the image has no displayed value for ",
                                     value,
                                     '.');
                else
                  value =
                    image.displayed_values[static_cast<std::size_t>(value)];
            std::sort(distinct.begin(), distinct.end());
            distinct.erase(std::unique(distinct.begin(), distinct.end()),
                           distinct.end());
            image.display_difference.clear();
          }
        check_finite(image, path);
        return image;
      }

      /** Move the voxels of an @p image to Image::shared, if the system allows
       * it. */
      void
      share_voxels(Image &image)
      {
        const unsigned int width = image.with_voxels(
          [](const auto *const voxel) { return sizeof(*voxel); });
        const auto memory = image.with_voxels([&](const void *const voxels) {
          return SharedBytes::copy_of(voxels, width * image.n_voxels());
        });
        if (!memory)
          return;
        image.shared = {memory, memory->data(), width};
        image.values = std::vector<float>();
        image.words  = std::vector<std::uint16_t>();
        image.bytes  = std::vector<std::uint8_t>();
      }
    } // namespace

    std::shared_ptr<const Image>
    load_image(const Settings    &settings,
               const Setting     &file,
               const Setting     &dataset,
               const unsigned int dim,
               InputCache        &cache)
    {
      const auto                  get   = settings.in({SectionKind::image});
      const auto                  given = cache.given_images.find(file.text());
      const bool                  is_file = given == cache.given_images.end();
      const std::filesystem::path path    = is_file ?
                                              file.input_path(file.text()) :
                                              std::filesystem::path(file.text());

      // The raw layout is that of Image/File.
      ImageOptions options{{}, dataset.text(), quote(dataset.name())};
      if (!get("File").is_given() || get("File").text() == file.text())
        options.raw = read_raw_layout(settings, dim);

      std::string key = concatenate(dim,
                                    path,
                                    dataset.text(),
                                    options.raw.has_value(),
                                    get("Raw data type").text(),
                                    get("Raw byte order").text(),
                                    get("Values").text());
      for (const char *const name : {"Crop", "Raw size"})
        for (const double number : get(name).numbers())
          key += concatenate(name, std::hexfloat, number);
      if (cache.images.count(key) == 0)
        {
          Image image =
            prepare(read_cropped(path,
                                 options,
                                 is_file ? nullptr : given->second.get(),
                                 settings,
                                 dim,
                                 cache.packs_images),
                    path,
                    settings);

          // Each shared image holds one of the process's few file descriptors.
          constexpr std::size_t most_shared = 100;
          if (cache.shares_images && cache.images.size() < most_shared)
            share_voxels(image);
          cache.images[key] = std::make_shared<Image>(std::move(image));
        }
      return cache.images.at(key);
    }

    ImageSurvey
    survey_image(const Settings &settings)
    {
      const auto                  get = settings.in({SectionKind::image});
      const std::filesystem::path path =
        get("File").input_path(get("File").text());
      const std::size_t n_raw_axes = get("Raw size").numbers().size();
      const Setting     dimension  = settings.get({}, "Dimension");
      const bool        is_flat =
        n_raw_axes == 2 ||
        (dimension.is_given() && dimension.choice<unsigned int>() == 0);

      const ImageOptions options{read_raw_layout(settings, is_flat ? 2 : 3),
                                 get("Dataset").text(),
                                 quote(get("Dataset").name())};
      VoxelCollector     collector = make_collector(settings, true);
      const Image        image =
        prepare(read_unchecked_image(path, options, collector), path, settings);

      const bool has_depth =
        image.whole_size[2] > 1 || collector.declares_depth || n_raw_axes == 3;
      return {has_depth ? 3U : 2U,
              image.with_voxels([&](const auto *const voxels) {
                return std::count(voxels, voxels + image.n_voxels(), 0) > 0;
              })};
    }

    void
    report_image(const Image    &image,
                 const Settings &settings,
                 Parameters     &parameters)
    {
      // An image may give both the materials and their coefficients.
      const auto add = [](const std::string        &text,
                          std::vector<std::string> &list) {
        if (std::find(list.begin(), list.end(), text) == list.end())
          list.push_back(text);
      };
      for (const std::string &note : image.notes)
        add(note, parameters.notes);
      for (const std::string &warning : image.warnings)
        if (!doubts_voxel_size(warning) ||
            !settings.get({SectionKind::image}, "Voxel size").is_given())
          add(warning, parameters.warnings);
    }
  } // namespace Readers
} // namespace Kerf
