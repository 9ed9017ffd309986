#include <kerf/base/exceptions.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "formats/images/image_axes.h"
#include "formats/images/image_formats.h"
#include "formats/images/layer_stack.h"
#include "formats/images/pictures/tiff_pages.h"

namespace Kerf
{
  namespace
  {
    /** The stack of slices in a TIFF file. */
    class TiffStack
    {
    public:
      TiffStack(const std::filesystem::path &path, const bool is_slice)
        : path(path)
        , pages(path)
        , tiff(pages.get())
        , metadata(path)
        , description(description_text(), metadata)
        , width(tag<std::uint32_t>(tiff, TIFFTAG_IMAGEWIDTH))
        , height(tag<std::uint32_t>(tiff, TIFFTAG_IMAGELENGTH))
        , n_channels(tag<std::uint16_t>(tiff, TIFFTAG_SAMPLESPERPIXEL))
        , is_slice(is_slice)
      {
        check_voxel_count(path, {{double(width), double(height), 1}});
        const std::vector<double> &shape = description.shape;
        if (description.n_outer_axes > 1 ||
            std::count_if(shape.begin(), shape.end(), [](const double n) {
              return n > 1;
            }) > (n_channels > 1 ? 4 : 3))
          throw metadata.file_error(
            "unsupported TIFF hyperstack: it has channels, times or series "
            "besides its slices. Save one channel at one time.");

        // tifffile takes an array of three or four slices for the planes of a
        // colour image.
        planes_are_slices = n_channels > 1 &&
                            shape == std::vector<double>{double(n_channels),
                                                         double(height),
                                                         double(width)} &&
                            tag<std::uint16_t>(tiff, TIFFTAG_PLANARCONFIG) ==
                              PLANARCONFIG_SEPARATE;
        if (planes_are_slices)
          metadata.note("its ",
                        n_channels,
                        " planes are read as slices, not as colours.");
        if (description.has_misnamed_slices)
          metadata.note(
            "it calls its pages channels or frames. They are read as slices.");
      }

      Image
      read(VoxelCollector &collector)
      {
        const unsigned int n_announced = count_announced_slices();
        const AxisMap      map         = follow_array_axes(n_announced);
        Image              image       = are_packed(n_announced) ?
                                           read_packed(n_announced, map, collector) :
                                           read_pages(map, collector);
        collector.declares_depth       = description.shape.size() == 3 &&
                                   n_channels == 1 && description.shape[0] == 1;

        pages.open(0);
        check_slice_count(collector.whole_size[map.image_axis[2]], n_announced);
        add_tiff_tags(tiff, metadata);
        follow_tiff_voxel_size(tiff, description, metadata);
        if (description.writer == TiffDescription::Writer::imagej)
          follow_imagej_calibration(tiff, metadata, image);

        // The resolution is that of the pages, whichever axes they span.
        if (!map.is_identity() && metadata.voxel_size)
          metadata.voxel_size_fault =
            metadata.file + ": the resolution is that of pages that do not lie "
                            "in the x-y plane";
        return metadata.complete(std::move(image));
      }

    private:
      std::string
      description_text() const
      {
        const char *const text =
          tag<const char *>(tiff, TIFFTAG_IMAGEDESCRIPTION);
        return text != nullptr ? text : "";
      }

      unsigned int
      count_announced_slices()
      {
        // A tool that takes pages out of a stack keeps its description, but
        // numbers them anew.
        std::uint16_t page_number = 0, n_numbered = 0;
        TIFFGetField(tiff, TIFFTAG_PAGENUMBER, &page_number, &n_numbered);
        if (description.writer != TiffDescription::Writer::tifffile)
          return n_numbered == pages.size() ? n_numbered : description.n_pages;

        const double n = std::accumulate(description.shape.begin(),
                                         description.shape.end(),
                                         1.,
                                         std::multiplies<>()) /
                         width / height / (planes_are_slices ? 1 : n_channels);
        if (!(n >= 1 && n <= max_voxels && n == std::round(n)))
          {
            metadata.warn(metadata.require("shape").describe() +
                          " contradicts the size of the pages.");
            return 1;
          }
        return n_numbered == pages.size() && n_numbered < n &&
                   !planes_are_slices && !description.may_pack_pages ?
                 n_numbered :
                 static_cast<unsigned int>(n);
      }

      /**
       * Where the axes of the pages lie in the image, if tifffile has named the
       * axes of its array.
       */
      AxisMap
      follow_array_axes(const unsigned int n_slices)
      {
        ImageMetadata::Entry *const entry = metadata.find({"axes"});
        std::vector<double>         shape = description.shape;
        if (entry == nullptr || shape.size() < 2)
          return {};

        // The samples of a grey picture in colours count as one.
        if (n_channels > 1 && !planes_are_slices && shape.back() == n_channels)
          shape.back() = 1;
        ArrayAxes axes(shape);
        if (axes.letters.find('?') == std::string::npos)
          axes.follow_labels(metadata);
        if (entry->state == ImageMetadata::State::followed &&
            axes.stored_size() ==
              std::array<double, 3>{
                {double(width), double(height), double(n_slices)}})
          return axes.map();
        entry->state = ImageMetadata::State::unread;
        return {};
      }

      /** ImageJ and tifffile may describe only the first page, and pack the
       * others behind it. */
      bool
      are_packed(const unsigned int n_slices) const
      {
        if (!description.may_pack_pages || n_slices == 1 || pages.size() > 1 ||
            !pages.format().is_supported() || n_channels > 1 ||
            tag<std::uint16_t>(tiff, TIFFTAG_COMPRESSION) != COMPRESSION_NONE)
          return false;

        // A file that was split from such a stack is short, or has its
        // directory where the next slice would be.
        const auto start = static_cast<double>(TIFFGetStrileOffset(tiff, 0)),
                   directory = static_cast<double>(TIFFCurrentDirOffset(tiff)),
                   end       = start + double(width) * height * n_slices *
                                   pages.format().n_bytes;
        return (directory < start || directory >= end) &&
               (!is_slice ||
                static_cast<double>(std::filesystem::file_size(path)) >= end);
      }

      Image
      read_packed(const unsigned int n_slices,
                  const AxisMap     &map,
                  VoxelCollector    &collector) const
      {
        SampleFormat format   = pages.format();
        format.big_endian     = TIFFIsBigEndian(tiff) != 0;
        Image image           = read_packed_voxels(path,
                                         TIFFGetStrileOffset(tiff, 0),
                                         {{{width, height, n_slices}}, format},
                                         collector,
                                         map);
        collector.sample_bits = 8 * format.n_bytes;
        find_displayed_values(tiff, image);
        return image;
      }

      Image
      read_pages(const AxisMap &map, VoxelCollector &collector)
      {
        const auto first_geometry = describe_page_geometry(tiff);
        bool       has_differed   = false;
        const auto read_page      = [&](const std::size_t page) {
          pages.open(page);
          const std::string name = concatenate("page ", page + 1);

          // The first orientation or resolution that differs gets a warning.
          const auto geometry = describe_page_geometry(tiff);
          for (const unsigned int i : {0, 1})
            if (!geometry[i].empty() && geometry[i] != first_geometry[i] &&
                !std::exchange(has_differed, true))
              metadata
                .add(i == 0 ? "Orientation" : "resolution", geometry[i], name)
                .is_remote = true;

          Layer layer{path.string() + (page > 0 ? ", " + name : ""),
                      name,
                      read_grey_values(),
                      tag<std::uint16_t>(tiff, TIFFTAG_BITSPERSAMPLE)};
          find_displayed_values(tiff, layer.image);
          return layer;
        };
        return stack_layers(pages.size(), read_page, map, collector);
      }

      /** The grey values of the open page. */
      Image
      read_grey_values() const
      {
        auto              channels = pages.read_channels();
        const std::size_t n        = channels.size();
        Image             page{{{tag<std::uint32_t>(tiff, TIFFTAG_IMAGEWIDTH),
                                 tag<std::uint32_t>(tiff, TIFFTAG_IMAGELENGTH),
                                 tag<std::uint32_t>(tiff, TIFFTAG_IMAGEDEPTH)}},
                   {}};
        if (planes_are_slices)
          {
            page.size[2] *= n;
            for (const std::vector<float> &plane : channels)
              page.values.insert(page.values.end(), plane.begin(), plane.end());
            return page;
          }

        if (n % 2 == 0 && std::equal(channels.back().begin() + 1,
                                     channels.back().end(),
                                     channels.back().begin()))
          channels.pop_back(); // a uniform opacity
        if (!std::equal(channels.begin() + 1,
                        channels.end(),
                        channels.begin()) ||
            (n > 1 &&
             tag<std::uint16_t>(tiff, TIFFTAG_PHOTOMETRIC) > PHOTOMETRIC_RGB))
          throw metadata.file_error(
            "unsupported TIFF with ",
            n,
            " colour channels that differ. Convert it to grey values.");
        page.values = std::move(channels[0]);
        return page;
      }

      void
      check_slice_count(const unsigned int n_read,
                        const unsigned int n_announced)
      {
        const std::string counts =
          concatenate("it has ", n_read, " of ", n_announced, " pages.");
        if (n_read == n_announced || (is_slice && n_read == 1))
          return;
        if (description.writer == TiffDescription::Writer::tifffile &&
            description.may_pack_pages && pages.size() > 1)
          throw metadata.file_error(
            "unsupported TIFF with several series. Save one stack.");
        if (n_read > n_announced)
          {
            if (n_announced > 1)
              metadata.warn("its description announces ",
                            n_announced,
                            " pages, but it has ",
                            n_read,
                            ". All are read as slices.");
          }
        else if (n_read == 1 && !description.may_pack_pages)
          metadata.warn("it is a part of a stack: " + counts);
        else
          throw metadata.file_error("the TIFF file is truncated: ", counts);
      }

      const std::filesystem::path path;
      TiffPages                   pages;
      TIFF *const                 tiff;
      ImageMetadata               metadata;
      const TiffDescription       description;

      /** The size and the number of channels of the first page. */
      const unsigned int width, height, n_channels;

      const bool is_slice;
      bool       planes_are_slices = false;
    };
  } // namespace

  Image
  read_tiff(const std::filesystem::path &path)
  {
    VoxelCollector whole;
    return read_tiff(path, {}, whole);
  }

  Image
  read_tiff(const std::filesystem::path &path,
            const ImageOptions          &options,
            VoxelCollector              &collector)
  {
    return TiffStack(path, options.is_slice).read(collector);
  }
} // namespace Kerf
