#include <kerf/base/exceptions.h>
#include <kerf/input/image.h>

#include <tiffio.h>

#include <cstdarg>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <memory>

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
    damaged(const std::filesystem::path &path)
    {
      return input_error(
        path.string(),
        ": the TIFF file is truncated, damaged or unsupported (",
        first_complaint,
        ").");
    }

    template <typename T>
    T
    tag(TIFF *const tiff, const ttag_t name)
    {
      T value{};
      TIFFGetFieldDefaulted(tiff, name, &value);
      return value;
    }

    /** The format of the current page as libtiff delivers it: in this machine's
     * byte order. */
    SampleFormat
    page_format(TIFF *const tiff, const std::filesystem::path &path)
    {
      if (const auto n = tag<std::uint16_t>(tiff, TIFFTAG_SAMPLESPERPIXEL);
          n != 1)
        throw input_error(path.string(),
                          ": unsupported TIFF with ",
                          n,
                          " colour channels. Convert it to grey values.");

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

    /** Append the current page. A strip is treated as a tile of full width. */
    void
    read_page(TIFF *const tiff, const std::filesystem::path &path, Image &image)
    {
      const SampleFormat format = page_format(tiff, path);
      const unsigned int width = image.size[0], height = image.size[1];
      const bool         tiled = TIFFIsTiled(tiff) != 0;
      const unsigned int tile_width =
        tiled ? tag<std::uint32_t>(tiff, TIFFTAG_TILEWIDTH) : width;
      const unsigned int tile_height =
        tiled ?
          tag<std::uint32_t>(tiff, TIFFTAG_TILELENGTH) :
          std::min(height, tag<std::uint32_t>(tiff, TIFFTAG_ROWSPERSTRIP));
      const std::size_t row_bytes =
        tiled ? TIFFTileRowSize(tiff) : TIFFScanlineSize(tiff);
      if (tile_width == 0 || tile_height == 0 ||
          double(tile_width) * tile_height > max_voxels)
        throw damaged(path);

      const std::size_t page_start = image.values.size();
      image.values.resize(page_start + std::size_t(width) * height);
      std::vector<char> tile(row_bytes * tile_height);
      for (unsigned int top = 0; top < height; top += tile_height)
        for (unsigned int left = 0; left < width; left += tile_width)
          {
            const unsigned int n_rows = std::min(tile_height, height - top);
            const auto n_bytes = static_cast<tmsize_t>(n_rows * row_bytes);
            if (n_bytes !=
                (tiled ?
                   TIFFReadEncodedTile(tiff,
                                       TIFFComputeTile(tiff, left, top, 0, 0),
                                       tile.data(),
                                       n_bytes) :
                   TIFFReadEncodedStrip(tiff,
                                        TIFFComputeStrip(tiff, top, 0),
                                        tile.data(),
                                        n_bytes)))
              throw damaged(path);

            for (std::size_t y = 0; y < n_rows; ++y)
              for (std::size_t x = 0; x < std::min(tile_width, width - left);
                   ++x)
                {
                  const char *const row = &tile[y * row_bytes];
                  image.values[page_start + (top + y) * width + left + x] =
                    format.n_bytes == 0 ?
                      static_cast<float>(row[x / 8] >> (7 - x % 8) & 1) :
                      format.decode(row + x * format.n_bytes);
                }
          }
      ++image.size[2];
    }

    /** The number after @p key in ImageJ's description of a stack, or 1. */
    unsigned int
    imagej_count(TIFF *const tiff, const std::string &key)
    {
      const char *description = nullptr;
      TIFFGetField(tiff, TIFFTAG_IMAGEDESCRIPTION, &description);
      if (description == nullptr || std::strncmp(description, "ImageJ", 6) != 0)
        return 1;
      const char *const entry =
        std::strstr(description, ("\n" + key + "=").c_str());
      return entry == nullptr ?
               1 :
               std::strtoul(entry + key.size() + 2, nullptr, 10);
    }
  } // namespace

  Image
  read_tiff(const std::filesystem::path &path)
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

    if (imagej_count(tiff, "channels") > 1 ||
        (imagej_count(tiff, "frames") > 1 && imagej_count(tiff, "slices") > 1))
      throw input_error(
        path.string(),
        ": unsupported ImageJ hyperstack. Save one channel at one time.");
    const unsigned int announced_pages = imagej_count(tiff, "images");
    Image              image{{{tag<std::uint32_t>(tiff, TIFFTAG_IMAGEWIDTH),
                               tag<std::uint32_t>(tiff, TIFFTAG_IMAGELENGTH),
                               0}},
                {}};

    // ImageJ may describe only the first page, and pack the others behind it.
    if (announced_pages > 1 && TIFFLastDirectory(tiff) != 0 &&
        tag<std::uint16_t>(tiff, TIFFTAG_COMPRESSION) == COMPRESSION_NONE)
      {
        SampleFormat format = page_format(tiff, path);
        format.big_endian   = TIFFIsBigEndian(tiff) != 0;
        if (format.is_supported())
          return read_packed_voxels(
            path,
            TIFFGetStrileOffset(tiff, 0),
            {{{image.size[0], image.size[1], announced_pages}}, format});
      }

    do
      {
        if ((tag<std::uint32_t>(tiff, TIFFTAG_SUBFILETYPE) &
             FILETYPE_REDUCEDIMAGE) != 0 &&
            image.size[2] > 0)
          continue; // a thumbnail
        if (tag<std::uint32_t>(tiff, TIFFTAG_IMAGEWIDTH) != image.size[0] ||
            tag<std::uint32_t>(tiff, TIFFTAG_IMAGELENGTH) != image.size[1])
          throw input_error(
            path.string(),
            ": page ",
            image.size[2] + 1,
            " of the TIFF file differs in size from the first.");
        if (double(image.size[0]) * image.size[1] * (image.size[2] + 1) >
            max_voxels)
          throw input_error(path.string(),
                            ": the image has more than the limit of ",
                            max_voxels,
                            " voxels.");
        read_page(tiff, path, image);
      }
    while (TIFFReadDirectory(tiff) != 0);

    if (!first_complaint.empty())
      throw damaged(path);
    if (image.size[2] < announced_pages)
      throw input_error(path.string(),
                        ": the TIFF file is truncated: it has ",
                        image.size[2],
                        " of ",
                        announced_pages,
                        " pages.");
    return image;
  }
} // namespace Kerf
