#include <random>

#include "support.h"

namespace Kerf
{
  namespace
  {
    const std::string periodic = "Analysis/Effective conductivity = periodic",
                      insulated =
                        "Analysis/Effective conductivity = insulated sides";

    /** The share of a pixel at @p distance from an edge, under a Gaussian blur.
     */
    double
    blurred(const double distance, const double width)
    {
      return std::erfc(distance / (M_SQRT2 * width)) / 2;
    }

    const Input three_phases = {"Materials = bright, mid, dark",
                                "Material bright/Grey values = 173, 255",
                                "Material mid/Grey values = 78, 172",
                                "Material bright/Coefficient = 10",
                                "Material mid/Coefficient = 0",
                                "Image/Voxel size = 1/128",
                                periodic};

    /** Smoothed noise, whose dark part has throats of every width. */
    Input
    rough_scan(const std::array<unsigned int, 3> &size, const unsigned int seed)
    {
      std::mt19937        generator(seed);
      std::vector<double> noise(static_cast<std::size_t>(size[0]) * size[1] *
                                size[2]);
      for (double &value : noise)
        value = static_cast<double>(generator() % 256) - 127.5;
      for (unsigned int pass = 0; pass < 5; ++pass)
        for (std::size_t d = 0, stride = 1; d < 3; stride *= size[d++])
          {
            const std::vector<double> old = noise;
            for (std::size_t i = 0; i < old.size() && size[d] > 1; ++i)
              noise[i] =
                0.54 * (old[i] + old[i / stride % size[d] + 1 < size[d] ?
                                       i + stride :
                                       i - (size[d] - 1) * stride]);
          }
      return raw_image(size,
                       [&](const unsigned int x,
                           const unsigned int y,
                           const unsigned int z) {
                         return static_cast<int>(
                           std::clamp(128 +
                                        noise[(z * size[1] + y) * size[0] + x],
                                      0.,
                                      255.));
                       }) +
             Input{"Materials = a, b"};
    }
  } // namespace

  TEST(Scans, ThreePhasesGetNoFalseCoating)
  {
    const double exact =
      solve({"Materials = bright, mid, dark",
             "Material bright/Level set = (x-0.5)^2 + (y-0.5)^2 - 0.35^2",
             "Material mid/Level set = (x-0.1)^2 + (y-0.1)^2 - 0.05^2",
             "Material bright/Coefficient = 10",
             "Material mid/Coefficient = 0",
             "Mesh/Subdivisions = 256",
             periodic})
        .at("k_xx");
    for (const double width : {0.3, 0.8, 1.5})
      for (const unsigned int noise : {1, 13})
        {
          SCOPED_TRACE(setting(width, ' ', noise));
          std::mt19937 generator(1);
          const Input  image = raw_image(
            {{128, 128, 1}},
            [&](const unsigned int x, const unsigned int y, auto) {
              return static_cast<int>(
                       30.5 +
                       190 *
                         blurred(std::hypot(x - 63.5, y - 63.5) - 44.8, width) +
                       95 *
                         blurred(std::hypot(x - 12.3, y - 12.3) - 6.4, width)) +
                     static_cast<int>(generator() % noise) -
                     static_cast<int>(noise / 2);
            });
          solve_each(image + three_phases + Input{"Image/Type = grey"},
                     [&](const Results &results) {
                       EXPECT_NEAR(results.at("k_xx") / exact, 1, 0.003);
                     });
          solve_each(image + three_phases +
                       Input{"Image/Type = grey",
                             "Mesh/Subdivisions = {45 | 200}"},
                     [&](const Results &results) {
                       EXPECT_NEAR(results.at("k_xx") / exact, 1, 0.015);
                     });
        }
  }

  TEST(Scans, ATrueCoatingStays)
  {
    const Results results = solve(
      raw_image({{128, 128, 1}},
                [&](const unsigned int x, const unsigned int y, auto) {
                  const double r = std::hypot(x - 63.5, y - 63.5);
                  return static_cast<int>(30.5 + 95 * blurred(r - 40, 0.7) +
                                          95 * blurred(r - 43.5, 0.7));
                }) +
      three_phases);
    EXPECT_NEAR(results.at("volume_mid") * 128 * 128 /
                  (M_PI * (43.5 * 43.5 - 40 * 40)),
                1,
                0.02);
  }

  TEST(Scans, TheLowerCornerMayLieAnywhere)
  {
    const Parameters parameters =
      parse(raw_image({{4, 3, 2}}, [](auto x, auto, auto) { return x < 2; }) +
            Input{"Materials = a, b",
                  "Material a/Labels = 1",
                  "Mesh/Lower corner = 1, 20, 300"});
    EXPECT_EQ(parameters.mesh.upper_corner,
              (std::array<double, 3>{{5, 23, 302}}));
  }

  TEST(Scans, FewValuesAreLabels)
  {
    const Input stripes =
      raw_image({{8, 8, 1}},
                [](auto, const unsigned int y, auto) {
                  return std::vector{0, 0, 85, 170, 85, 0, 0, 0}[y];
                }) +
      Input{"Materials = pore, solid",
            "Material solid/Coefficient = 0",
            insulated};
    for (const std::string choice :
         {"Grey values = 85, 170", "Labels = 170, 85", "Labels = 1-200"})
      {
        const Input input = stripes + Input{"Material pore/" + choice};
        EXPECT_NEAR(solve(input).at("k_xx"), 0.375, 1e-12);
        EXPECT_TRUE(
          contains(messages(input),
                   "'pore' takes the value(s) 85, 170: 37.5% of the voxels"));
      }

    for (const auto &[choice, part] :
         std::vector<std::pair<std::string, std::string>>{
           {"Grey values = 1", "Its values are 0, 85, 170"},
           {"Labels = 1-84", "Its values are 0, 85, 170"},
           {"Labels = 9-5", "rising range"},
           {"Labels = 0.5", "whole number"},
           {"Labels = 85, 16777217", "below 2^24"}})
      EXPECT_TRUE(contains(error_message([&, choice = choice]() {
                             parse(stripes + Input{"Material pore/" + choice});
                           }),
                           part));
    EXPECT_TRUE(contains(error_message([&]() {
                           parse(stripes +
                                 Input{"Material pore/Labels = 85",
                                       "Material solid/Labels = 0-170"});
                         }),
                         "85 also belongs to material 'pore'"));
    EXPECT_TRUE(
      contains(messages(stripes + Input{"Material pore/Labels = 85, 86"}),
               "holds no label 86"));

    // A crop may lack a material.
    EXPECT_EQ(solve(stripes + Input{"Material pore/Labels = 170",
                                    "Image/Crop = 0, 7, 0, 2"})
                .at("k_xx"),
              0);
  }

  TEST(Scans, ASmoothedLabelKeepsItsPlace)
  {
    const Input ball =
      raw_image({{20, 20, 20}},
                [](const unsigned int x,
                   const unsigned int y,
                   const unsigned int z) {
                  return std::hypot(x - 9.5, y - 9.5, z - 9.5) < 8.3 ? 255 : 0;
                }) +
      Input{"Materials = a, b",
            "Image/Voxel size = 1/20",
            "Material a/Grey values = 255",
            periodic};
    const double voxels = solve(ball).at("volume_a");
    solve_each(ball + Input{"Image/Type = grey",
                            "Mesh/Subdivisions = {16 | 21}",
                            "Material a/Grey values = {255 | 1, 255}"},
               [&](const Results &results) {
                 EXPECT_NEAR(results.at("volume_a"), voxels, 0.01);
               });
  }

  TEST(Scans, OneLineGivesAllGrainsAResistance)
  {
    // Ten slabs of two voxels have nine boundaries, and a tenth across the
    // period.
    const Input slabs =
      raw_image({{20, 3, 1}},
                [](const unsigned int x, auto...) { return 1 + x / 2; }) +
      Input{"All interfaces/Resistance = 3"};
    const auto expect_boundaries = [&](const Input &input,
                                       const double resistance) {
      solve_each(
        slabs + input + Input{both_shapes}, [&](const Results &results) {
          EXPECT_NEAR(results.at("k_xx"), 20 / (20 + resistance), 1e-9);
          EXPECT_NEAR(results.at("k_yy"), 1, 1e-9);
        });
    };
    expect_boundaries({"Materials = a", "Material a/Labels = 1-10", insulated},
                      27);
    expect_boundaries({"Materials = a", "Material a/Labels = 1-10", periodic},
                      30);
    expect_boundaries({"Materials = a",
                       "Material a/Labels = 1-10",
                       "Interface a and a/Resistance = 1e-3",
                       periodic},
                      0.01);
    const Input three = {"Materials = a, b, c",
                         "Material a/Labels = 1-3",
                         "Material b/Grey values = 4, 6",
                         insulated};
    expect_boundaries(three, 12);
    expect_boundaries(three + Input{"Interface a and a/Resistance = 0",
                                    "Interface c and b/Resistance = 0.5"},
                      3.5);
  }

  TEST(Scans, TheDefaultMethodDoesNotStiffenThroats)
  {
    const Input input = rough_scan({{20, 20, 20}}, 3) +
                        Input{"Material a/Grey values = 0, 110", periodic};
    for (const std::string solid : {"0", "1e-6"})
      {
        const Results safe     = solve(input +
                                   Input{"Material b/Coefficient = " + solid,
                                         "Discretization/Method = eigenvalue"}),
                      standard = solve(
                        input + Input{"Material b/Coefficient = " + solid});
        for (const char *const column : {"k_xx", "k_yy", "k_zz"})
          {
            EXPECT_GT(safe.at(column), 0.005);
            EXPECT_NEAR(standard.at(column) / safe.at(column), 1, 0.015);
          }
      }
  }

  TEST(Scans, TheDefaultMethodIsDefiniteOnStretchedVoxels)
  {
    for (unsigned int seed = 0; seed < 6; ++seed)
      {
        const Input input = rough_scan({{76, 76, 1}}, seed) +
                            Input{"Material a/Grey values = 0, 120",
                                  "Material a/Coefficient = 162.3",
                                  "Material b/Coefficient = 3.584",
                                  "Interface a and b/Resistance = 0.164",
                                  setting("Image/Voxel size = 1, ", 2 + seed),
                                  insulated};
        const Results safe     = solve(input +
                                   Input{"Discretization/Method = eigenvalue"}),
                      standard = solve(input);
        EXPECT_EQ(standard.count("fell_back_to_eigenvalue"), 0U);
        EXPECT_NEAR(standard.at("k_xx") / safe.at("k_xx"), 1, 0.01);
      }
  }

  TEST(Scans, AnIndefiniteDefaultStartsAgain)
  {
    // The cells that the ghost penalty borrows from conduct far worse than the
    // interface.
    const Input input = {
      "Materials = a, b",
      "Material a/Level set = x - 0.505",
      "All materials/Coefficient = 1 + 1e6*exp(-((x - 0.505)/0.002)^2)",
      "Mesh/Subdivisions = 30",
      insulated};
    EXPECT_TRUE(
      contains(messages(input), "starts again with Method = eigenvalue"));
    EXPECT_EQ(
      solve(input).at("k_xx"),
      solve(input + Input{"Discretization/Method = eigenvalue"}).at("k_xx"));
  }

  TEST(Scans, ThickSlicesTakeFewSteps)
  {
    solve_each(rough_scan({{32, 32, 12}}, 1) +
                 Input{"Material a/Grey values = 0, 130",
                       "Material b/Coefficient = {0 | 2}",
                       "Image/Voxel size = {1, 1, 25 | 100, 1, 100}",
                       insulated},
               [](const Results &results) {
                 EXPECT_LE(results.at("iterations"), 25);
               });
  }
} // namespace Kerf
