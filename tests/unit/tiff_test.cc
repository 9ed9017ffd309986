#include <tiffio.h>

#include "support.h"

namespace Kerf
{
  namespace
  {
    constexpr unsigned int page_width = 13, page_height = 10;

    unsigned int
    pattern(const std::size_t i)
    {
      return 7 * i % 251;
    }

    /** Writes 8-bit pages of one strip or tile per plane. */
    class Writer
    {
    public:
      Writer()
        : path(scratch_file("kind.tif", ""))
        , tiff(TIFFOpen(path.c_str(), "w"))
      {
      }

      template <typename... Values>
      Writer &
      tag(const ttag_t name, const Values... values)
      {
        TIFFSetField(tiff, name, values...);
        return *this;
      }

      Writer &
      begin_page(const unsigned int n_columns = page_width)
      {
        return tag(TIFFTAG_IMAGEWIDTH, n_columns)
          .tag(TIFFTAG_IMAGELENGTH, page_height)
          .tag(TIFFTAG_BITSPERSAMPLE, 8)
          .tag(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
      }

      /** The next values of the pattern, each @p n_copies times. */
      Writer &
      strip(const unsigned int number = 0, const unsigned int n_copies = 1)
      {
        std::vector<std::uint8_t> bytes;
        for (unsigned int i = 0; i < page_width * page_height; ++i)
          bytes.insert(bytes.end(), n_copies, pattern(next++));
        TIFFWriteEncodedStrip(tiff,
                              number,
                              bytes.data(),
                              static_cast<tmsize_t>(bytes.size()));
        return *this;
      }

      Writer &
      end_page()
      {
        TIFFWriteDirectory(tiff);
        return *this;
      }

      Writer &
      stack(const unsigned int n_pages, const char *const description)
      {
        for (unsigned int page = 0; page < n_pages; ++page)
          begin_page()
            .tag(TIFFTAG_IMAGEDESCRIPTION, description)
            .tag(TIFFTAG_XRESOLUTION, 2.)
            .tag(TIFFTAG_YRESOLUTION, 2.)
            .tag(TIFFTAG_PAGENUMBER, page, n_pages)
            .strip()
            .end_page();
        return *this;
      }

      Input
      close()
      {
        TIFFClose(tiff);
        return {"Dimension = 3",
                "Materials = a, b",
                "Material a/Grey values = 0, 99",
                "Image/File = " + path.string()};
      }

      const std::filesystem::path path;
      TIFF *const                 tiff;
      std::size_t                 next = 0;
    };

    void
    expect_pattern(
      const Input                                     &input,
      const unsigned int                               depth,
      const std::function<unsigned int(unsigned int)> &shown =
        [](const unsigned int value) { return value; })
    {
      const Parameters parameters = parse(input);
      const Image     &image      = *parameters.image;
      ASSERT_EQ(image.size,
                (std::array<unsigned int, 3>{
                  {page_width, page_height, depth}}));
      for (std::size_t i = 0; i < image.values.size(); ++i)
        ASSERT_EQ(image.values[i], shown(pattern(i)));
    }

    std::string
    refusal(const Input &input)
    {
      return error_message([&]() { parse(input); });
    }
  } // namespace

  TEST(Readers, TiffStacksKeepTheirAxes)
  {
    for (const char *const description :
         {"ImageJ=1.11a\nimages=4\nchannels=4\nhyperstack=true\n",
          "ImageJ=1.11a\nimages=8\nslices=8\n",
          R"({"shape": [4, 1, 10, 13]})",
          R"(<OME><Pixels SizeC="1" SizeZ="4" SizeT="1"/></OME>)"})
      expect_pattern(Writer().stack(4, description).close(), 4);
    for (const char *const description :
         {"ImageJ=1.11a\nimages=4\nchannels=2\nslices=2\n",
          R"({"shape": [2, 2, 10, 13]})",
          R"(<OME><Pixels SizeC="2" SizeZ="2" SizeT="1"/></OME>)"})
      EXPECT_TRUE(contains(refusal(Writer().stack(4, description).close()),
                           "one channel at one time"));
  }

  TEST(Readers, TiffWithSeveralSamples)
  {
    const auto colour = [](Writer &writer) -> Writer & {
      return writer.begin_page()
        .tag(TIFFTAG_SAMPLESPERPIXEL, 3)
        .tag(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_RGB);
    };
    {
      Writer writer;
      expect_pattern(colour(writer).strip(0, 3).close(), 1);
    }
    {
      Writer writer;
      expect_pattern(colour(writer)
                       .tag(TIFFTAG_PLANARCONFIG, PLANARCONFIG_SEPARATE)
                       .tag(TIFFTAG_IMAGEDESCRIPTION,
                            R"({"shape": [3, 10, 13]})")
                       .strip(0)
                       .strip(1)
                       .strip(2)
                       .close(),
                     3);
    }
    Writer writer;
    EXPECT_TRUE(
      contains(refusal(colour(writer)
                         .tag(TIFFTAG_PLANARCONFIG, PLANARCONFIG_SEPARATE)
                         .strip(0)
                         .strip(1)
                         .strip(2)
                         .close()),
               "3 colour channels that differ"));
  }

  TEST(Readers, TiffBehindAThumbnail)
  {
    for (const bool is_below : {false, true})
      {
        Writer writer;
        toff_t offset = 0;
        writer.begin_page(5).tag(TIFFTAG_SUBFILETYPE, FILETYPE_REDUCEDIMAGE);
        if (is_below)
          writer.tag(TIFFTAG_SUBIFD, 1, &offset);
        writer.strip().end_page().next = 0;
        expect_pattern(writer.begin_page().strip().end_page().close(), 1);
      }
  }

  TEST(Readers, VolumetricTiff)
  {
    constexpr std::size_t side = 16, depth = 3;
    Writer                writer;
    writer.begin_page()
      .tag(TIFFTAG_IMAGEDEPTH, depth)
      .tag(TIFFTAG_TILEWIDTH, side)
      .tag(TIFFTAG_TILELENGTH, side)
      .tag(TIFFTAG_TILEDEPTH, 2);
    std::vector<std::uint8_t> bytes(4 * side * side);
    for (std::size_t i = 0; i < depth * page_width * page_height; ++i)
      bytes[(i / page_width / page_height * side +
             i / page_width % page_height) *
              side +
            i % page_width] = pattern(i);
    for (const unsigned int tile : {0, 1})
      TIFFWriteRawTile(writer.tiff,
                       tile,
                       &bytes[2 * side * side * tile],
                       2 * side * side);
    expect_pattern(writer.close(), depth);
  }

  TEST(Readers, TiffVoxelSize)
  {
    const auto box = [](const char *const description, const Input &more = {}) {
      return parse(Writer().stack(4, description).close() + more);
    };
    const auto expect_voxels = [](const Parameters &parameters,
                                  const double      across,
                                  const double      between) {
      EXPECT_NEAR(parameters.mesh.upper_corner[0] / across, page_width, 1e-9);
      EXPECT_NEAR(parameters.mesh.upper_corner[2] / between, 4, 1e-9);
    };
    const char *const calibrated =
      "ImageJ=1.53\nimages=4\nslices=4\nunit=\\u00B5m\nspacing=2.0\n";
    expect_voxels(box(calibrated), 0.5e-6, 2e-6);
    EXPECT_TRUE(
      contains(box(calibrated).notes.back(), "5e-07 x 5e-07 x 2e-06"));
    expect_voxels(box(calibrated, {"Image/Voxel size = 3"}), 3, 3);
    expect_voxels(
      box(
        R"(<OME><Pixels SizeZ="4" PhysicalSizeX="3" PhysicalSizeY="3" PhysicalSizeZ="0.1" PhysicalSizeZUnit="mm"/></OME>)"),
      3e-6,
      1e-4);
    expect_voxels(box("ImageJ=1.53\nimages=4\nslices=4\nunit=inch\n"), 1, 1);
    expect_voxels(box(""), 1, 1);

    // ImageJ leaves out a spacing of 1. Frames in time have no spacing.
    expect_voxels(box("ImageJ=1.53\nimages=4\nslices=4\nunit=mm\n"),
                  5e-4,
                  1e-3);
    const Parameters frames = box("ImageJ=1.53\nimages=4\nframes=4\nunit=mm\n");
    expect_voxels(frames, 5e-4, 5e-4);
    EXPECT_TRUE(contains(frames.warnings.at(0), "spacing of its slices"));
  }

  TEST(Readers, TiffThatShowsOtherValuesThanItStores)
  {
    const auto check = [](const Input &input, const std::string &cause) {
      expect_pattern(input, 1);
      EXPECT_TRUE(contains(parse(input).warnings.at(0), cause));
      expect_pattern(input + Input{"Image/Values = displayed"},
                     1,
                     [](const unsigned int value) { return 255 - value; });
    };
    check(Writer()
            .begin_page()
            .tag(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISWHITE)
            .strip()
            .close(),
          "0 is shown as white");
    std::array<std::uint16_t, 256> greys{};
    for (unsigned int i = 0; i < 256; ++i)
      greys[i] = 257 * (255 - i);
    check(Writer()
            .begin_page()
            .tag(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_PALETTE)
            .tag(TIFFTAG_COLORMAP, greys.data(), greys.data(), greys.data())
            .strip()
            .close(),
          "palette");
  }

  TEST(Readers, OnlyTheCropMustBeFinite)
  {
    const std::array<float, 8> values = {{NAN, 1, 2, 3, 4, 5, 6, 7}};
    const Input                input  = {"Materials = a, b",
                                         "Material a/Grey values = 5",
                                         "Image/File = " +
                                           scratch_file("a.raw",
                                        {reinterpret_cast<const char *>(
                                           values.data()),
                                                         sizeof(values)})
                                             .string(),
                                         "Image/Raw size = 2, 2, 2",
                                         "Image/Raw data type = float32"};
    EXPECT_EQ(
      parse(input + Input{"Image/Crop = 0, 1, 0, 1, 1, 1"}).image->values,
      (std::vector<float>{4, 5, 6, 7}));
    EXPECT_TRUE(
      contains(refusal(input + Input{"Image/Crop = 0, 1, 0, 1, 0, 0"}),
               "not finite"));
  }
} // namespace Kerf
