#include <kerf/base/exceptions.h>
#include <kerf/formats/image.h>

#include <tiffio.h>

#include <cstdarg>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <memory>

#include "formats/image_formats.h"
#include "formats/tiff_tags.h"

namespace Kerf
{
  namespace
  {
    /** libtiff reports through a global handler. This keeps its first
     * complaint. */
    std::string first_complaint;

    void
    record_complaint(const char * /*module*/,
                     const char *const format,
                     va_list           arguments)
    {
      std::array<char, 300> text{};
      std::vsnprintf(text.data(), text.size(), format, arguments);
      if (first_complaint.empty())
        first_complaint = text.data();
    }

    Error
    damaged(const std::filesystem::path &path, const std::size_t n_channels = 1)
    {
      return input_error(path.string(),
                         ": the TIFF file",
                         n_channels > 1 ? concatenate(" with ",
                                                      n_channels,
                                                      " colour channels") :
                                          "",
                         " is truncated, damaged or unsupported (",
                         first_complaint,
                         ").");
    }

    /** The format of the current page as libtiff delivers it: in this machine's
     * byte order. */
    SampleFormat
    page_format(TIFF *const tiff, const std::filesystem::path &path)
    {
      const unsigned int bits = tag<std::uint16_t>(tiff, TIFFTAG_BITSPERSAMPLE);
      const unsigned int kind = tag<std::uint16_t>(tiff, TIFFTAG_SAMPLEFORMAT);
      SampleFormat       format{'u',
                          bits / 8,
                          (TIFFIsBigEndian(tiff) != 0) !=
                            (TIFFIsByteSwapped(tiff) != 0)};
      if (kind == SAMPLEFORMAT_INT)
        format.kind = 'i';
      else if (kind == SAMPLEFORMAT_IEEEFP)
        format.kind = 'f';
      if (kind > SAMPLEFORMAT_VOID ||
          (bits != 1 && (bits % 8 != 0 || !format.is_supported())))
        throw input_error(path.string(),
                          ": unsupported TIFF sample type with ",
                          bits,
                          " bits. Save it with 8 or 16 bits, or as float32.");
      return format;
    }

    /** libtiff's own call reads only the first layer of a tile. */
    bool
    read_deep_tile(TIFF *const         tiff,
                   const std::uint32_t number,
                   std::vector<char>  &tile)
    {
      std::vector<char> raw(
        std::min<std::uint64_t>(TIFFGetStrileByteCount(tiff, number),
                                2 * tile.size() + 1024));
      const auto size = static_cast<tmsize_t>(raw.size());
      return TIFFReadRawTile(tiff, number, raw.data(), size) == size &&
             TIFFReadFromUserBuffer(tiff,
                                    number,
                                    raw.data(),
                                    size,
                                    tile.data(),
                                    static_cast<tmsize_t>(tile.size())) != 0;
    }

    /** The current page, with all its layers: one list of values per channel. A
     * strip is treated as a tile of full width. */
    std::vector<std::vector<float>>
    read_channels(TIFF *const tiff, const std::filesystem::path &path)
    {
      const SampleFormat format = page_format(tiff, path);
      const std::size_t  width  = tag<std::uint32_t>(tiff, TIFFTAG_IMAGEWIDTH),
                        height  = tag<std::uint32_t>(tiff, TIFFTAG_IMAGELENGTH),
                        depth   = tag<std::uint32_t>(tiff, TIFFTAG_IMAGEDEPTH),
                        n_channels =
                          tag<std::uint16_t>(tiff, TIFFTAG_SAMPLESPERPIXEL);
      const bool tiled = TIFFIsTiled(tiff) != 0;
      const std::size_t
        tile_width =
          tiled ? tag<std::uint32_t>(tiff, TIFFTAG_TILEWIDTH) : width,
        tile_height =
          tiled ? tag<std::uint32_t>(tiff, TIFFTAG_TILELENGTH) :
                  std::min<std::size_t>(
                    height, tag<std::uint32_t>(tiff, TIFFTAG_ROWSPERSTRIP)),
        tile_depth    = tiled ? tag<std::uint32_t>(tiff, TIFFTAG_TILEDEPTH) : 1,
        row_bytes     = tiled ? TIFFTileRowSize(tiff) : TIFFScanlineSize(tiff),
        n_interleaved = tag<std::uint16_t>(tiff, TIFFTAG_PLANARCONFIG) ==
                            PLANARCONFIG_CONTIG ?
                          n_channels :
                          1;
      if (depth > 1 && !tiled)
        throw input_error(path.string(),
                          ": unsupported volumetric TIFF in strips. Save it "
                          "with tiles, or with one page per slice.");
      if (const double n =
            double(tile_width) * double(tile_height) * double(tile_depth);
          n == 0 || n > max_voxels || n_channels == 0 || n_channels > 4)
        throw damaged(path, n_channels);

      std::vector<std::vector<float>> channels(
        n_channels, std::vector<float>(width * height * depth));
      std::vector<char> tile(row_bytes * tile_height * tile_depth);
      const auto        read_tile = [&](const std::size_t left,
                                 const std::size_t top,
                                 const std::size_t front,
                                 const std::size_t plane) {
        const std::size_t n_rows   = std::min(tile_height, height - top),
                          n_layers = std::min(tile_depth, depth - front);
        const auto n_bytes         = static_cast<tmsize_t>(
          ((n_layers - 1) * tile_height + n_rows) * row_bytes);
        if (tile_depth > 1 ?
                     !read_deep_tile(tiff,
                              TIFFComputeTile(tiff, left, top, front, plane),
                              tile) :
                     n_bytes !=
                (tiled ?
                          TIFFReadEncodedTile(
                     tiff,
                     TIFFComputeTile(tiff, left, top, front, plane),
                     tile.data(),
                     n_bytes) :
                          TIFFReadEncodedStrip(tiff,
                                        TIFFComputeStrip(tiff, top, plane),
                                        tile.data(),
                                        n_bytes)))
          throw damaged(path, n_channels);
        for (std::size_t z = 0; z < n_layers; ++z)
          for (std::size_t y = 0; y < n_rows; ++y)
            for (std::size_t c = 0; c < n_interleaved; ++c)
              {
                const char *const row =
                  &tile[(z * tile_height + y) * row_bytes];
                float *const target =
                  &channels[plane + c]
                           [((front + z) * height + top + y) * width + left];
                const std::size_t n = std::min(tile_width, width - left);
                if (format.n_bytes > 0)
                  decode_line(
                    format, row + c * format.n_bytes, n_interleaved, n, target);
                else
                  for (std::size_t x = 0, s = c; x < n; ++x, s += n_interleaved)
                    target[x] =
                      static_cast<float>(row[s / 8] >> (7 - s % 8) & 1);
              }
      };
      for (std::size_t plane = 0; plane < n_channels; plane += n_interleaved)
        for (std::size_t front = 0; front < depth; front += tile_depth)
          for (std::size_t top = 0; top < height; top += tile_height)
            for (std::size_t left = 0; left < width; left += tile_width)
              read_tile(left, top, front, plane);
      return channels;
    }

    /** The values go to the @p collector. The @p image counts the slices, and
     * takes notes. */
    void
    append_page(TIFF *const                  tiff,
                const std::filesystem::path &path,
                const TiffDescription       &description,
                Image                       &image,
                VoxelCollector              &collector)
    {
      if (tag<std::uint32_t>(tiff, TIFFTAG_IMAGEWIDTH) != image.size[0] ||
          tag<std::uint32_t>(tiff, TIFFTAG_IMAGELENGTH) != image.size[1])
        throw input_error(path.string(),
                          ": page ",
                          image.size[2] + 1,
                          " of the TIFF file differs in size from the first.");
      const unsigned int depth = tag<std::uint32_t>(tiff, TIFFTAG_IMAGEDEPTH);
      if (double(image.size[0]) * image.size[1] *
            (double(image.size[2]) + depth) >
          max_voxels)
        throw input_error(path.string(),
                          ": the image has more than the limit of ",
                          max_voxels,
                          " voxels.");

      auto               channels = read_channels(tiff, path);
      const unsigned int n        = channels.size();

      // tifffile takes an array of three or four slices for the planes of a
      // colour image.
      if (n > 1 &&
          description.shape == std::vector{n, image.size[1], image.size[0]} &&
          tag<std::uint16_t>(tiff, TIFFTAG_PLANARCONFIG) ==
            PLANARCONFIG_SEPARATE)
        image.notes.push_back(
          concatenate("The ",
                      n,
                      " planes of ",
                      path.string(),
                      " are read as slices, not as colours."));
      else
        {
          if (n % 2 == 0 && std::equal(channels.back().begin() + 1,
                                       channels.back().end(),
                                       channels.back().begin()))
            channels.pop_back(); // an even opacity
          if (!std::equal(channels.begin() + 1,
                          channels.end(),
                          channels.begin()) ||
              (n > 1 &&
               tag<std::uint16_t>(tiff, TIFFTAG_PHOTOMETRIC) > PHOTOMETRIC_RGB))
            throw input_error(
              path.string(),
              ": unsupported TIFF with ",
              n,
              " colour channels that differ. Convert it to grey values.");
          channels.resize(1);
        }

      for (const std::vector<float> &values : channels)
        {
          collector.add_slices(values.data(), depth);
          image.size[2] += depth;
        }
    }

    /** The offsets of the pages, without thumbnails. A thumbnail may have its
     * original below it. */
    std::vector<toff_t>
    list_pages(TIFF *const tiff)
    {
      const auto is_thumbnail = [&]() {
        return (tag<std::uint32_t>(tiff, TIFFTAG_SUBFILETYPE) &
                FILETYPE_REDUCEDIMAGE) != 0;
      };
      std::vector<toff_t> pages, thumbnails, below;
      do
        {
          (is_thumbnail() ? thumbnails : pages)
            .push_back(TIFFCurrentDirOffset(tiff));
          std::uint16_t n       = 0;
          toff_t       *offsets = nullptr;
          if (is_thumbnail() &&
              TIFFGetField(tiff, TIFFTAG_SUBIFD, &n, &offsets) != 0)
            below.insert(below.end(), offsets, offsets + n);
        }
      while (TIFFReadDirectory(tiff) != 0);

      if (pages.empty())
        std::copy_if(below.begin(),
                     below.end(),
                     std::back_inserter(pages),
                     [&](const toff_t offset) {
                       return TIFFSetSubDirectory(tiff, offset) != 0 &&
                              !is_thumbnail();
                     });
      return pages.empty() ? thumbnails : pages;
    }

  } // namespace

  Image
  read_tiff(const std::filesystem::path &path)
  {
    VoxelCollector whole;
    return read_tiff(path, whole);
  }

  Image
  read_tiff(const std::filesystem::path &path, VoxelCollector &collector)
  {
    first_complaint.clear();
    TIFFSetErrorHandler(record_complaint);
    TIFFSetWarningHandler(nullptr);
    const std::unique_ptr<TIFF, void (*)(TIFF *)> file(TIFFOpen(path.c_str(),
                                                                "rm"),
                                                       TIFFClose);
    TIFF *const                                   tiff = file.get();
    if (tiff == nullptr)
      throw damaged(path);

    const std::vector<toff_t> pages     = list_pages(tiff);
    const auto                open_page = [&](const toff_t offset) {
      if (!first_complaint.empty() || TIFFSetSubDirectory(tiff, offset) == 0)
        throw damaged(path);
    };
    open_page(pages[0]);
    const char *const text = tag<const char *>(tiff, TIFFTAG_IMAGEDESCRIPTION);
    const TiffDescription description(text != nullptr ? text : "");
    check_axes(tiff, description, path);

    // A tool that takes pages out of a stack keeps its description, but numbers
    // them anew.
    std::uint16_t page_number = 0, n_numbered = 0;
    TIFFGetField(tiff, TIFFTAG_PAGENUMBER, &page_number, &n_numbered);
    const unsigned int n_announced =
      n_numbered == pages.size() ? n_numbered : description.n_pages;

    Image image{{{tag<std::uint32_t>(tiff, TIFFTAG_IMAGEWIDTH),
                  tag<std::uint32_t>(tiff, TIFFTAG_IMAGELENGTH),
                  0}},
                {}};

    // ImageJ may describe only the first page, and pack the others behind it.
    if (SampleFormat format = page_format(tiff, path);
        n_announced > 1 && pages.size() == 1 && format.is_supported() &&
        tag<std::uint16_t>(tiff, TIFFTAG_SAMPLESPERPIXEL) == 1 &&
        tag<std::uint16_t>(tiff, TIFFTAG_COMPRESSION) == COMPRESSION_NONE)
      {
        format.big_endian = TIFFIsBigEndian(tiff) != 0;
        image =
          read_packed_voxels(path,
                             TIFFGetStrileOffset(tiff, 0),
                             {{{image.size[0], image.size[1], n_announced}},
                              format},
                             collector);
      }
    else
      {
        // A damaged file may claim any size.
        const bool is_plausible = double(image.size[0]) * image.size[1] *
                                    static_cast<double>(pages.size()) <=
                                  max_voxels;
        collector.start(
          {{image.size[0],
            image.size[1],
            static_cast<unsigned int>(is_plausible ? pages.size() : 0)}});
        for (const toff_t page : pages)
          {
            // Reading on is faster than seeking, which counts the pages from
            // the first.
            if (page != pages[0] && (TIFFReadDirectory(tiff) == 0 ||
                                     TIFFCurrentDirOffset(tiff) != page))
              open_page(page);
            append_page(tiff, path, description, image, collector);
          }
        const std::vector<std::string> notes = image.notes;
        image                                = collector.finish();
        image.notes                          = notes;
      }

    open_page(pages[0]);
    if (collector.whole_size[2] < n_announced)
      throw input_error(path.string(),
                        ": the TIFF file is truncated: it has ",
                        collector.whole_size[2],
                        " of ",
                        n_announced,
                        " pages.");
    if (description.has_misnamed_slices)
      image.notes.push_back(
        path.string() +
        " calls its pages channels or frames. They are read as slices.");
    collector.sample_bits = tag<std::uint16_t>(tiff, TIFFTAG_BITSPERSAMPLE);
    find_voxel_size(tiff, description, image);
    find_displayed_values(tiff, image);
    return image;
  }
} // namespace Kerf
