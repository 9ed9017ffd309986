#include "formats/images/block_codecs.h"
#include "formats/images/image_files.h"
#include "support.h"

namespace Kerf
{
  TEST(Readers, FilesOfAnImage)
  {
    using Paths = std::vector<std::filesystem::path>;
    const std::filesystem::path folder =
      std::filesystem::path(KERF_TEST_DIRECTORY) / "images";
    EXPECT_EQ(files_of_image(folder / "detached.mhd"),
              (Paths{folder / "detached.mhd", folder / "detached.raw"}));
    EXPECT_EQ(files_of_image(folder / "gzip.nhdr"),
              (Paths{folder / "gzip.nhdr", folder / "./gzip.raw.gz"}));
    for (const char *const name : {"attached.mha", "gzip.nrrd", "none.tif"})
      EXPECT_EQ(files_of_image(folder / name), Paths{folder / name});

    const Paths slices = {scratch_file("layer_9.tif", "II"),
                          scratch_file("layer_10.tif", "II")};
    EXPECT_EQ(files_of_image(slices[0].parent_path() / "layer_*.tif"), slices);
  }

  TEST(Readers, DamagedBlocksUnpackToNothing)
  {
    // Both hold "ab", and then repeat six bytes from two bytes before.
    using namespace std::string_literals;
    const std::string lzf = "\1ab\x80\1"s, lz4 = "\42ab\2\0"s;
    EXPECT_EQ(decompress_lzf(lzf, 8), "abababab");
    EXPECT_EQ(decompress_lz4(lz4, 8), "abababab");
    EXPECT_FALSE(decompress_lzf(lzf, 7));
    EXPECT_FALSE(decompress_lz4(lz4, 7));
    for (const std::size_t length : {2, 4})
      {
        EXPECT_FALSE(decompress_lzf(lzf.substr(0, length), 8));
        EXPECT_FALSE(decompress_lz4(lz4.substr(0, length), 8));
      }
    EXPECT_FALSE(decompress_lzf("\1ab\x80\2"s, 8));
    EXPECT_FALSE(decompress_lz4("\42ab\3\0"s, 8));
  }
} // namespace Kerf
