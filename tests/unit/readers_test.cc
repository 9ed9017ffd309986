#include <tiffio.h>

#include <fstream>

#include "formats/images/voxel_collector.h"
#include "support.h"

namespace Kerf
{
  namespace
  {
    std::string
    utf_16(const std::string &ascii, const bool big_endian)
    {
      std::string bytes = big_endian ? "\xFE\xFF" : "\xFF\xFE";
      for (const char c : ascii)
        bytes += big_endian ? std::string{0, c} : std::string{c, 0};
      return bytes;
    }

    constexpr unsigned int width = 19, height = 21, depth = 3;

    unsigned int
    voxel(const unsigned int x,
          const unsigned int y,
          const unsigned int z,
          const unsigned int bits)
    {
      return (x + 31 * y + 1009 * z) % (1U << bits);
    }

    void
    expect_pattern(const Image &image, const unsigned int bits)
    {
      ASSERT_EQ(image.size,
                (std::array<unsigned int, 3>{{width, height, depth}}));
      unsigned int n_wrong = 0;
      for (unsigned int i = 0; i < width * height * depth; ++i)
        n_wrong +=
          image.values[i] != static_cast<float>(voxel(i % width,
                                                      i / width % height,
                                                      i / width / height,
                                                      bits)) ?
            1 :
            0;
      EXPECT_EQ(n_wrong, 0U);
    }

    std::string
    packed_pattern(const bool big_endian, const bool z_fastest = false)
    {
      std::string bytes;
      for (unsigned int i = 0; i < width * height * depth; ++i)
        {
          const unsigned int value =
            z_fastest ?
              voxel(i / depth / height, i / depth % height, i % depth, 16) :
              voxel(i % width, i / width % height, i / width / height, 16);
          bytes += {static_cast<char>(big_endian ? value >> 8 : value),
                    static_cast<char>(big_endian ? value : value >> 8)};
        }
      return bytes;
    }

    std::string
    npy(const std::string &type,
        const std::string &order,
        const std::string &data)
    {
      const std::string header = "{'descr': '" + type +
                                 "', 'fortran_order': " + order +
                                 ", 'shape': (3, 21, 19), }\n";
      return std::string("\x93NUMPY\x01\0", 8) +
             std::string{static_cast<char>(header.size()), 0} + header + data;
    }

    struct TiffStyle
    {
      const char  *mode;
      unsigned int bits, compression;
      bool         tiled   = false;
      unsigned int n_pages = depth, n_channels = 1;
    };

    std::filesystem::path
    write_tiff(const TiffStyle &style)
    {
      std::filesystem::path path        = scratch_file("stack.tif", "");
      TIFF *const           tiff        = TIFFOpen(path.c_str(), style.mode);
      const unsigned int    block_width = style.tiled ? 16 : width,
                         block_height   = style.tiled ? 16 : 4;
      for (unsigned int z = 0; z < style.n_pages; ++z)
        {
          for (const auto &[tag, value] : std::map<ttag_t, unsigned int>{
                 {TIFFTAG_IMAGEWIDTH, width},
                 {TIFFTAG_IMAGELENGTH, height},
                 {TIFFTAG_BITSPERSAMPLE, style.bits},
                 {TIFFTAG_SAMPLESPERPIXEL, style.n_channels},
                 {TIFFTAG_COMPRESSION, style.compression},
                 {TIFFTAG_PHOTOMETRIC,
                  style.n_channels == 1 ? PHOTOMETRIC_MINISBLACK :
                                          PHOTOMETRIC_RGB},
                 {style.tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP,
                  block_height}})
            TIFFSetField(tiff, tag, value);
          if (style.tiled)
            TIFFSetField(tiff, TIFFTAG_TILEWIDTH, block_width);
          TIFFSetField(tiff,
                       TIFFTAG_IMAGEDESCRIPTION,
                       "ImageJ=1.53\nimages=3\nslices=3\n");

          for (unsigned int top = 0, block = 0; top < height;
               top += block_height)
            for (unsigned int left = 0; left < width;
                 left += block_width, ++block)
              {
                std::vector<std::uint16_t> wide;
                for (unsigned int i = 0;
                     i < block_width * (style.tiled ?
                                          block_height :
                                          std::min(block_height, height - top));
                     ++i)
                  wide.push_back(voxel(left + i % block_width,
                                       top + i / block_width,
                                       z,
                                       style.bits));
                std::vector<std::uint8_t> narrow(wide.begin(), wide.end());
                (style.tiled ? TIFFWriteEncodedTile : TIFFWriteEncodedStrip)(
                  tiff,
                  block,
                  style.bits == 8 ? static_cast<void *>(narrow.data()) :
                                    wide.data(),
                  static_cast<tmsize_t>(wide.size() * style.bits / 8));
              }
          TIFFWriteDirectory(tiff);
        }
      TIFFClose(tiff);
      return path;
    }
  } // namespace

  TEST(Readers, ParticlesAsPeopleSaveThem)
  {
    const std::string clean = "x,y,radius\n0.25,0.5,0.125\n0.75,-1,2\n";
    for (const std::string &text : std::vector<std::string>{
           clean,
           "\xEF\xBB\xBF" + clean,
           utf_16(clean, false),
           utf_16(clean, true),
           "x,y,radius\r\n0.25,0.5,0.125\r\n\r\n0.75,-1,2",
           "0.25 0.5   0.125\r 0.75 -1 2\r",
           "X;Y;Radius\n0,25;0,5;0,125\n;;\n0,75;-1;2\n",
           "x\ty\tr\n0.25\t0.5\t1.25E-1\n0.75\t-1\t+2\n",
           "Pack of 2 discs,,\n\n\"x (\xB5m)\",\"y\",\"radius\"\n\"0.25\", "
           "0.5, 0.125,\n0.75,-1,2,\n",
           "sep=;\nname;diameter;y;x\na;0.25;0.5;0.25\nb;4;-1;0.75\n",
           "# x y radius\n0.25 0.5 0.125\n# more\n0.75 -1 2\n"})
      {
        SCOPED_TRACE(text);
        const std::vector<Particle> particles =
          read_particles(scratch_file("p.csv", text), 2);
        ASSERT_EQ(particles.size(), 2U);
        EXPECT_EQ(particles[0].center, (std::array<double, 3>{{0.25, 0.5, 0}}));
        EXPECT_EQ(particles[0].radius, 0.125);
        EXPECT_EQ(particles[1].center, (std::array<double, 3>{{0.75, -1, 0}}));
        EXPECT_EQ(particles[1].radius, 2);
      }
  }

  TEST(Readers, BadParticles)
  {
    for (const auto &example : std::vector<std::pair<std::string, std::string>>{
           {"", "found no particles"},
           {"x,y,radius\n", "found no particles"},
           {"x,y,radius\n0,5,0,5,0,1\n", "line 2: found 6 values"},
           {"1,2,3,4\n", "line 1: found 4 columns"},
           {"x,y,z,radius\n1,2,3,4\n", "Dimension is 2"},
           {"x,y,size\n1,2,3\n", "no column 'radius'"},
           {"1,2,3\n1,nan,3\n", "line 2: 'nan' in column 2"},
           {"1O,2,3\n1,2,3\n", "line 1: '1O' in column 1"},
           {"1,2,3\n#DIV/0!,2,3\n", "line 2: '#DIV/0!'"},
           {"1,2,-3\n", "must be positive"},
           {"1,2,3\n1,2\n", "line 2: found 2 values"},
           {std::string("PK\3\4\0\0", 6), "binary file"}})
      EXPECT_TRUE(
        contains(error_message([&]() {
                   read_particles(scratch_file("p.csv", example.first), 2);
                 }),
                 example.second));
  }

  TEST(Readers, Tiff)
  {
    for (const TiffStyle &style :
         std::vector<TiffStyle>{{"wl", 8, COMPRESSION_NONE},
                                {"wb", 16, COMPRESSION_NONE},
                                {"wl", 16, COMPRESSION_LZW},
                                {"wb", 16, COMPRESSION_ADOBE_DEFLATE, true},
                                {"w8", 8, COMPRESSION_PACKBITS, true}})
      expect_pattern(read_image(write_tiff(style), {}), style.bits);
  }

  TEST(Readers, RawAndNumPy)
  {
    for (const bool big_endian : {false, true})
      {
        expect_pattern(
          read_image(scratch_file("a.raw", packed_pattern(big_endian)),
                     RawLayout{{{width, height, depth}}, {'u', 2, big_endian}}),
          16);
        expect_pattern(read_image(scratch_file("a.npy",
                                               npy(big_endian ? ">i2" : "<u2",
                                                   "False",
                                                   packed_pattern(big_endian))),
                                  {}),
                       16);
      }
    expect_pattern(
      read_image(scratch_file("a.npy",
                              npy("<u2", "True", packed_pattern(false, true))),
                 {}),
      16);
    EXPECT_EQ((SampleFormat{'i', 2, true}.decode("\xFF\xFE")), -2);
    EXPECT_EQ((SampleFormat{'f', 4, true}.decode("\xBF\xC0\0\0")), -1.5);
  }

  TEST(Readers, Crop)
  {
    const Parameters parameters =
      parse({"Materials = a, b",
             "Material a/Grey values = 0, 9",
             "Image/File = " + write_tiff({"w", 16, COMPRESSION_NONE}).string(),
             "Image/Crop = 2, 5, 1, 3, 2, 2",
             "Image/Voxel size = 2, 3"});
    EXPECT_EQ(parameters.image->size, (std::array<unsigned int, 3>{{4, 3, 1}}));
    EXPECT_EQ((*parameters.image)(1, 2, 0), voxel(3, 3, 2, 16));
    EXPECT_EQ(parameters.mesh.upper_corner, (std::array<double, 3>{{8, 9, 1}}));
  }

  TEST(Readers, BadImages)
  {
    const auto message = [](const std::filesystem::path    &path,
                            const std::optional<RawLayout> &raw = {}) {
      return error_message([&]() { read_image(path, raw); });
    };
    const std::string whole =
      read_binary_file(write_tiff({"w", 16, COMPRESSION_LZW}), 1);
    for (const std::size_t size : {std::size_t(6),
                                   whole.size() / 4,
                                   whole.size() / 2,
                                   whole.size() - 200})
      EXPECT_TRUE(
        contains(message(scratch_file("cut.tif", whole.substr(0, size))),
                 "truncated"));
    EXPECT_TRUE(
      contains(message(write_tiff({"w", 8, COMPRESSION_LZW, false, 2})),
               "it has 2 of 3 pages"));
    EXPECT_TRUE(
      contains(message(write_tiff({"w", 8, COMPRESSION_LZW, false, 3, 3})),
               "3 colour channels"));
    EXPECT_TRUE(contains(message(scratch_file("a.gif", "GIF89a")),
                         "unsupported image format"));
    EXPECT_TRUE(
      contains(message(scratch_file("a.npy", npy("<c16", "False", ""))),
               "unsupported NumPy data type"));
    EXPECT_TRUE(
      contains(message(scratch_file("a.npy", npy("<u2", "False", "abc"))),
               "truncated"));
    EXPECT_TRUE(contains(message(scratch_file("a.raw", "abcde"),
                                 RawLayout{{{2, 2, 1}}, {}}),
                         "has 5 bytes"));
  }

  TEST(Readers, BadMeshes)
  {
    const std::string mesh =
      read_text_file(KERF_TEST_DIRECTORY "/meshes/square_coarse.msh", 1);
    const auto message = [](const std::string &text, const unsigned int dim) {
      return error_message([&]() {
        solve({setting("Dimension = ", dim),
               "Mesh/File = " + scratch_file("a.msh", text).string()});
      });
    };
    EXPECT_EQ(message(utf_16(mesh, false), 2), "no error");
    EXPECT_TRUE(
      contains(message(mesh.substr(0, mesh.size() - 100), 2), "truncated"));
    EXPECT_TRUE(contains(message(mesh, 3), "not a mesh of Dimension = 3"));
    EXPECT_TRUE(contains(message("solid cube", 2), "no Gmsh mesh"));
  }

  TEST(Readers, PackedImagesKeepTheirValues)
  {
    // The last voxel decides the type.
    for (const auto &[last, width] : std::map<float, std::size_t>{
           {255, 1}, {256, 2}, {65535, 2}, {65536, 4}, {-1, 4}, {0.5, 4}})
      for (const unsigned int n_reversed : {0, 3})
        {
          std::vector<float> values(24);
          std::iota(values.begin(), values.end(), 0);
          values.back() = last;
          VoxelCollector collector(
            {},
            {{VoxelCollector::end, VoxelCollector::end, VoxelCollector::end}},
            true);
          collector.start({{2, 3, 4}}, n_reversed);
          collector.add_slices(values.data(), 4);
          const Image image = collector.finish();
          EXPECT_EQ(image.with_voxels(
                      [](const auto *const voxel) { return sizeof(*voxel); }),
                    width);
          ASSERT_EQ(image.n_voxels(), values.size());
          for (unsigned int i = 0; i < values.size(); ++i)
            EXPECT_EQ(n_reversed == 0 ? image(i % 2, i / 2 % 3, i / 6) :
                                        image(i / 6, i / 2 % 3, i % 2),
                      values[i]);
        }
  }
} // namespace Kerf
