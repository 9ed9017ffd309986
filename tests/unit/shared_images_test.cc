#include <kerf/input/settings.h>

#include "run/shared_images.h"
#include "support.h"

// Suite SharedImages: ranks 3, small

namespace Kerf
{
  TEST(SharedImages, OnlyTheFirstRankReadsAndHoldsAnImage)
  {
    // All ranks name the file of the first, which is empty once that has read
    // it.
    const std::string file = Utilities::MPI::broadcast(
      MPI_COMM_WORLD,
      scratch_file("shared.raw", std::string(20, 7) + std::string(4, 9))
        .string());
    std::vector<Entry> entries;
    for (const std::string &line : Input{"Dimension = 3",
                                         "Materials = a, b",
                                         "Material a/Labels = 9",
                                         "Image/Raw size = 2, 2, 6",
                                         "Image/File = " + file}
                                     .lines)
      entries.push_back(parse_setting(line, "."));

    InputCache cache;
    cache.packs_images = true;
    std::optional<Parameters> parameters;
    allow_shared_images();
    read_images_once(MPI_COMM_WORLD, cache, [&]() {
      parameters.emplace(Settings(entries), cache);
      std::filesystem::resize_file(file, 0);
    });

    const Image &image = *parameters.value().image;
    EXPECT_TRUE(image.bytes.empty() && image.values.empty());
    EXPECT_EQ(image.n_voxels(), 24);
    EXPECT_EQ(image(1, 1, 4), 7);
    EXPECT_EQ(image(0, 0, 5), 9);
    EXPECT_EQ(image.distinct_values, std::vector<float>({7, 9}));
    EXPECT_EQ(parameters.value().n_image_interface_faces[1], 4);
    EXPECT_NEAR(image_bytes(parameters.value(), MPI_COMM_WORLD), 24, 1e-12);
  }
} // namespace Kerf
