#include <kerf/base/exceptions.h>

#include <boost/algorithm/string/predicate.hpp>
#include <png.h>

#include <csetjmp>
#include <cstdio>
#include <memory>

#include "formats/images/image_formats.h"
#include "formats/images/layer_stack.h"
#include "formats/images/voxel_size.h"

namespace Kerf
{
  namespace
  {
    /** A PNG file, opened by libpng with one or two bytes for each sample. */
    class PngFile
    {
    public:
      explicit PngFile(std::filesystem::path name)
        : path(std::move(name))
      {
        handles.file = std::fopen(path.c_str(), "rb");
        if (handles.file == nullptr)
          throw input_error(path.string(), ": cannot open the image file.");
        png = png_create_read_struct(
          PNG_LIBPNG_VER_STRING,
          &complaint,
          [](png_struct *const state, const char *const text) {
            *static_cast<std::string *>(png_get_error_ptr(state)) = text;
            png_longjmp(state, 1);
          },
          [](png_struct *, const char *) {});
        info = png_create_info_struct(png);
        if (info == nullptr)
          throw std::bad_alloc();

        call([&]() {
          png_init_io(png, handles.file);

          // libpng would show the first frame of an animation, and say nothing.
          png_set_keep_unknown_chunks(png,
                                      PNG_HANDLE_CHUNK_ALWAYS,
                                      reinterpret_cast<png_const_bytep>("acTL"),
                                      1);
          png_read_info(png, info);
        });
        n_bits = png_get_bit_depth(png, info);
        size   = {
            {png_get_image_width(png, info), png_get_image_height(png, info), 1}};
        if (double(size[0]) * size[1] > max_pixels)
          throw input_error(path.string(),
                            ": the PNG file has more than the limit of ",
                            max_pixels,
                            " pixels.");
        if (png_unknown_chunk *chunks = nullptr;
            png_get_unknown_chunks(png, info, &chunks) > 0)
          throw input_error(path.string(),
                            ": unsupported animated PNG. Save one file per "
                            "slice, or a TIFF stack.");
      }

      /** The rows, one after another. */
      std::vector<char>
      read_pixels()
      {
        call([&]() {
          png_set_packing(png);
          png_set_interlace_handling(png);
          png_read_update_info(png, info);
        });
        const std::size_t       row_bytes = png_get_rowbytes(png, info);
        std::vector<char>       pixels(row_bytes * size[1]);
        std::vector<png_byte *> rows(size[1]);
        for (std::size_t y = 0; y < rows.size(); ++y)
          rows[y] = reinterpret_cast<png_byte *>(&pixels[y * row_bytes]);
        call([&]() {
          png_read_image(png, rows.data());
          png_read_end(png, info); // Texts may follow the pixels.
        });
        return pixels;
      }

      /** Set Image::display_difference and Image::displayed_values. */
      void
      find_displayed_values(Image &image) const
      {
        std::vector<float> &shown     = image.displayed_values;
        png_color          *palette   = nullptr;
        int                 n_colours = 0;
        if (png_get_color_type(png, info) == PNG_COLOR_TYPE_PALETTE &&
            png_get_PLTE(png, info, &palette, &n_colours) != 0)
          {
            // What the palette lacks is black.
            shown.resize(std::size_t(1) << 8);
            bool is_grey = true;
            for (int c = 0; c < n_colours; ++c)
              {
                const auto [red, green, blue] = palette[c];
                is_grey  = is_grey && red == green && red == blue;
                shown[c] = red;
                if (!is_grey || red != c)
                  image.display_difference = "they are indices into a palette";
              }
            if (!is_grey)
              shown.clear();
          }
        else if (n_bits <= 8)
          display_as_bytes(n_bits, image);
      }

      /** Add the chunks that do not just say how the pixels are stored. */
      void
      add_metadata(ImageMetadata &metadata) const
      {
        int    unit  = 0;
        double width = 0, height = 0;
        if (png_get_sCAL(png, info, &unit, &width, &height) != 0)
          {
            auto &entry =
              metadata.add("sCAL", concatenate(width, " x ", height));
            entry.state            = ImageMetadata::State::followed;
            const std::string name = unit == PNG_SCALE_METER ? "m" : "radian";
            set_voxel_size(metadata,
                           entry,
                           {{StatedLength{width, name},
                             StatedLength{height, name}}});
          }
        if (png_uint_32 x = 0, y = 0;
            png_get_pHYs(png, info, &x, &y, &unit) != 0)
          add_resolution(metadata,
                         "pHYs",
                         {{double(x), double(y)}},
                         unit == PNG_RESOLUTION_METER ? "m" : "");
        if (png_int_32 x = 0, y = 0;
            png_get_oFFs(png, info, &x, &y, &unit) != 0)
          metadata.add("offset", concatenate(x, ' ', y), "oFFs");

        // Of the tags of Exif, find that for the orientation, in either byte
        // order.
        png_uint_32 n_bytes = 0;
        if (png_byte *bytes = nullptr;
            png_get_eXIf_1(png, info, &n_bytes, &bytes) != 0)
          {
            using namespace std::string_literals;
            const std::string exif(bytes, bytes + n_bytes);
            for (const std::string &tag :
                 {"\1\x12\0\3\0\0\0\1\0"s, "\x12\1\3\0\1\0\0\0"s})
              if (const std::size_t at = exif.find(tag);
                  at != std::string::npos && exif[at + tag.size()] > 1)
                metadata.add("Orientation",
                             concatenate(int(exif[at + tag.size()])),
                             "eXIf");
          }

        // Editors repeat the picture's size in profiles and in XMP.
        png_text *texts   = nullptr;
        const int n_texts = png_get_text(png, info, &texts, nullptr);
        for (int t = 0; t < n_texts; ++t)
          if (const std::string key = texts[t].key;
              !boost::starts_with(key, "Raw profile") &&
              !boost::starts_with(key, "XML:"))
            metadata.add(key,
                         texts[t].text != nullptr ? texts[t].text : "",
                         "a text chunk");
      }

      unsigned int
      n_channels() const
      {
        return png_get_channels(png, info);
      }

      unsigned int                n_bits = 0;
      std::array<unsigned int, 3> size{};

    private:
      /** The limit on a slice, which is held in memory whole. */
      static constexpr double max_pixels = 2.5e8;

      /**
       * Run @p work, and throw if libpng fails. libpng reports by a long jump,
       * which skips destructors, so @p work must own nothing.
       */
      template <typename Function>
      void
      call(const Function &work)
      {
        if (setjmp(png_jmpbuf(png)) != 0)
          throw input_error(path.string(),
                            ": the PNG file is truncated or damaged (",
                            complaint,
                            ").");
        work();
      }

      /**
       * The file and libpng's state, in a struct so that they are released even
       * if the constructor of PngFile throws.
       */
      struct Handles
      {
        ~Handles()
        {
          png_destroy_read_struct(&png, &info, nullptr);
          if (file != nullptr)
            std::fclose(file);
        }

        std::FILE  *file = nullptr;
        png_struct *png  = nullptr;
        png_info   *info = nullptr;
      } handles;

      png_struct                *&png  = handles.png;
      png_info                  *&info = handles.info;
      const std::filesystem::path path;
      std::string                 complaint;
    };
  } // namespace

  Image
  read_png(const std::filesystem::path &path, VoxelCollector &collector)
  {
    PngFile                 file(path);
    const std::vector<char> pixels = file.read_pixels();
    const SampleFormat      format{'u', file.n_bits == 16 ? 2U : 1U, true};
    const std::size_t       n = file.n_channels(), width = file.size[0];

    // Colour channels are accepted if they are all equal, and an opacity if it
    // is the same everywhere.
    collector.start(file.size);
    collector.sample_bits = file.n_bits;
    const float opacity   = format.decode(&pixels[(n - 1) * format.n_bytes]);
    std::vector<float> line(width), other(width);
    for (std::size_t y = 0; y < file.size[1]; ++y)
      {
        const char *const row = &pixels[y * width * n * format.n_bytes];
        decode_line(format, row, n, width, line.data());
        for (std::size_t c = 1; c < n; ++c)
          {
            decode_line(
              format, row + c * format.n_bytes, n, width, other.data());
            if (const bool is_opacity = n % 2 == 0 && c + 1 == n;
                is_opacity ? other != std::vector<float>(width, opacity) :
                             other != line)
              throw input_error(path.string(),
                                ": unsupported PNG with ",
                                is_opacity ? "an opacity that varies" :
                                             "colour channels that differ",
                                ". Convert it to grey values.");
          }
        collector.add_line(line.data());
      }

    ImageMetadata metadata(path);
    file.add_metadata(metadata);
    Image image = metadata.complete(collector.finish());
    file.find_displayed_values(image);
    return image;
  }
} // namespace Kerf
