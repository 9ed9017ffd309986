#include "formats/images/pictures/tiff_pages.h"

#include <algorithm>
#include <cstdarg>
#include <cstdint>
#include <cstdio>

#include "formats/images/image_formats.h"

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

    /**
     * Read a tile with several layers. libtiff's own call reads only the first
     * layer of a tile.
     */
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

  TiffPages::TiffPages(std::filesystem::path file)
    : path(std::move(file))
    , handle(nullptr, TIFFClose)
  {
    first_complaint.clear();
    TIFFSetErrorHandler(record_complaint);
    TIFFSetWarningHandler(nullptr);
    handle.reset(TIFFOpen(path.c_str(), "rm"));
    if (!handle)
      throw damaged(path);
    offsets = list_pages(get());
    open(0);
  }

  void
  TiffPages::open(const std::size_t page)
  {
    AssertIndexRange(page, size());

    // Reading on is faster than seeking, which counts the pages from the first.
    if (page > 0 && TIFFCurrentDirOffset(get()) == offsets[page - 1] &&
        TIFFReadDirectory(get()) != 0 &&
        TIFFCurrentDirOffset(get()) == offsets[page])
      return;
    if (!first_complaint.empty() ||
        TIFFSetSubDirectory(get(), offsets[page]) == 0)
      throw damaged(path);
  }

  SampleFormat
  TiffPages::format() const
  {
    TIFF *const        tiff = get();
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
    if (kind > SAMPLEFORMAT_VOID || (bits != 1 && bits != 2 && bits != 4 &&
                                     (bits % 8 != 0 || !format.is_supported())))
      throw input_error(path.string(),
                        ": unsupported TIFF sample type with ",
                        bits,
                        " bits. Save it with 8 or 16 bits, or as float32.");
    return format;
  }

  std::vector<std::vector<float>>
  TiffPages::read_channels() const
  {
    // A strip is treated as a tile of full width.
    TIFF *const        tiff   = get();
    const unsigned int bits   = tag<std::uint16_t>(tiff, TIFFTAG_BITSPERSAMPLE);
    const SampleFormat format = this->format();
    const std::size_t  width  = tag<std::uint32_t>(tiff, TIFFTAG_IMAGEWIDTH),
                      height  = tag<std::uint32_t>(tiff, TIFFTAG_IMAGELENGTH),
                      depth   = tag<std::uint32_t>(tiff, TIFFTAG_IMAGEDEPTH),
                      n_channels =
                        tag<std::uint16_t>(tiff, TIFFTAG_SAMPLESPERPIXEL);
    const bool tiled = TIFFIsTiled(tiff) != 0;
    const std::size_t
      tile_width = tiled ? tag<std::uint32_t>(tiff, TIFFTAG_TILEWIDTH) : width,
      tile_height =
        tiled ?
          tag<std::uint32_t>(tiff, TIFFTAG_TILELENGTH) :
          std::min<std::size_t>(height,
                                tag<std::uint32_t>(tiff, TIFFTAG_ROWSPERSTRIP)),
      tile_depth = tiled ? tag<std::uint32_t>(tiff, TIFFTAG_TILEDEPTH) : 1,
      row_bytes  = tiled ? TIFFTileRowSize(tiff) : TIFFScanlineSize(tiff),
      n_interleaved =
        tag<std::uint16_t>(tiff, TIFFTAG_PLANARCONFIG) == PLANARCONFIG_CONTIG ?
          n_channels :
          1;
    check_voxel_count(path, {{double(width), double(height), double(depth)}});
    if (depth > 1 && !tiled)
      throw input_error(path.string(),
                        ": unsupported volumetric TIFF in strips. Save it "
                        "with tiles, or with one page per slice.");
    if (const double n =
          double(tile_width) * double(tile_height) * double(tile_depth);
        n == 0 || n > max_voxels || n_channels == 0 || n_channels > 4)
      throw damaged(path, n_channels);

    std::vector<std::vector<float>> channels(n_channels,
                                             std::vector<float>(width * height *
                                                                depth));
    std::vector<char>               tile(row_bytes * tile_height * tile_depth);

    const auto read_tile = [&](const std::size_t left,
                               const std::size_t top,
                               const std::size_t front,
                               const std::size_t plane) {
      const std::size_t n_rows   = std::min(tile_height, height - top),
                        n_layers = std::min(tile_depth, depth - front);
      const auto n_bytes         = static_cast<tmsize_t>(
        ((n_layers - 1) * tile_height + n_rows) * row_bytes);
      const std::uint32_t number =
        tiled ? TIFFComputeTile(tiff, left, top, front, plane) :
                TIFFComputeStrip(tiff, top, plane);
      const auto read = tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
      if (tile_depth > 1 ? !read_deep_tile(tiff, number, tile) :
                           read(tiff, number, tile.data(), n_bytes) != n_bytes)
        throw damaged(path, n_channels);
      for (std::size_t z = 0; z < n_layers; ++z)
        for (std::size_t y = 0; y < n_rows; ++y)
          for (std::size_t c = 0; c < n_interleaved; ++c)
            {
              const char *const row = &tile[(z * tile_height + y) * row_bytes];
              float *const      target =
                &channels[plane + c]
                         [((front + z) * height + top + y) * width + left];
              const std::size_t n = std::min(tile_width, width - left);
              if (format.n_bytes > 0)
                decode_line(
                  format, row + c * format.n_bytes, n_interleaved, n, target);
              else
                for (std::size_t x = 0, bit = c * bits; x < n;
                     ++x, bit += n_interleaved * bits)
                  target[x] = static_cast<float>(
                    row[bit / 8] >> (8 - bits - bit % 8) & ((1 << bits) - 1));
            }
    };
    for (std::size_t plane = 0; plane < n_channels; plane += n_interleaved)
      for (std::size_t front = 0; front < depth; front += tile_depth)
        for (std::size_t top = 0; top < height; top += tile_height)
          for (std::size_t left = 0; left < width; left += tile_width)
            read_tile(left, top, front, plane);
    return channels;
  }
} // namespace Kerf
