#include "support.h"

// Suite Images: small

namespace Kerf
{
  namespace
  {
    Input
    disc_array(const double fraction,
               const double coefficient,
               const double resistance)
    {
      return {
        "Materials = disc, matrix",
        setting("Material disc/Level set = sqrt((x-0.5)^2 + (y-0.5)^2) - sqrt(",
                fraction,
                "/pi)"),
        setting("Material disc/Coefficient = ", coefficient),
        setting("Interface disc and matrix/Resistance = ", resistance),
        "Analysis/Effective conductivity = periodic"};
    }

    /** An 8-bit image with the materials a, for the values up to 127, and b. */
    Input
    image(
      const std::array<unsigned int, 3>                                  &size,
      const std::function<int(unsigned int, unsigned int, unsigned int)> &value)
    {
      return raw_image(size, value) +
             Input{"Materials = a, b",
                   "Material a/Grey values = 0, 127",
                   "Image/Voxel size = 1.3e-6",
                   "Analysis/Effective conductivity = insulated sides"};
    }

  } // namespace

  TEST(Homogenization, DiscArrayMeetsRayleigh)
  {
    // Area fraction, coefficient, resistance, the conductivity by Rayleigh's
    // multipole method with 20 orders, and the error that 256 cells may leave.
    for (const auto &[fraction, coefficient, resistance, exact, tolerance] :
         std::vector<std::tuple<double, double, double, double, double>>{
           {0.3, 10, 0, 1.6520360, 1.2e-5},
           {0.5, 10, 0, 2.4154674, 1.6e-5},
           {0.5, 0.1, 0, 0.4139986, 3.7e-5},
           {0.5, 0, 0, 0.3246545, 5.8e-5},
           {0.5, 1e9, 0, 3.0801978, 2.1e-5},
           {0.7, 1e9, 0, 7.4327093, 7.5e-5},
           {0.5, 10, 0.05, 1.9302666, 1.4e-5},
           {0.5, 10, 1, 0.6337079, 1.2e-5}})
      {
        SCOPED_TRACE(exact);
        const Input   input  = disc_array(fraction, coefficient, resistance);
        const Results coarse = solve(input + Input{"Mesh/Subdivisions = 64"}),
                      fine   = solve(input + Input{"Mesh/Subdivisions = 256"});
        EXPECT_NEAR(fine.at("k_xx") / exact, 1, tolerance);
        EXPECT_NEAR(fine.at("k_yy") / fine.at("k_xx"), 1, 1e-6);
        EXPECT_NEAR(fine.at("k_xy"), 0, 1e-4);
        EXPECT_GT(std::log2(std::abs((coarse.at("k_xx") - exact) /
                                     (fine.at("k_xx") - exact))) /
                    2,
                  1.8);
      }
  }

  TEST(Homogenization, SphereArrayMeetsSanganiAndAcrivos)
  {
    const Results results =
      solve({"Dimension = 3",
             "Materials = sphere, matrix",
             "Material sphere/Level set = sqrt((x-0.5)^2 + (y-0.5)^2 + "
             "(z-0.5)^2) - (0.9/4/pi)^(1/3)",
             "Material sphere/Coefficient = 1e9",
             "Mesh/Subdivisions = 40",
             "Analysis/Effective conductivity = periodic"});
    EXPECT_NEAR(results.at("k_zz") / 2.333, 1, 0.0015);
  }

  TEST(Homogenization, ParticlesWrapAcrossTheSides)
  {
    // Moving the disc by whole cells changes nothing.
    for (const double contrast : {10., 1e9})
      {
        const Input input =
          disc_array(0.3, contrast, 0) +
          Input{"Material disc/Level set =", "Mesh/Subdivisions = 32"};
        const auto at = [&](const std::string &center) {
          return solve(
            input + Input{"Material disc/Particles = " +
                          scratch_file("one.csv", center + ",0.3").string()});
        };
        const Results centred = at("0.5,0.5");
        for (const std::string center : {"0,0", "0.125,0.9375", "-2.25,1.5"})
          {
            const Results moved = at(center);
            EXPECT_NEAR(moved.at("volume_disc"),
                        centred.at("volume_disc"),
                        1e-12);
            EXPECT_NEAR(moved.at("k_xx"),
                        centred.at("k_xx"),
                        contrast > 10 ? 1e-7 : 1e-10);
            EXPECT_NEAR(moved.at("k_xy"),
                        centred.at("k_xy"),
                        contrast > 10 ? 1e-7 : 1e-10);
          }
      }
  }

  TEST(Homogenization, ObliqueLaminateGivesTheFullTensor)
  {
    // Across the layers the harmonic mean is 1.6, and along them the arithmetic
    // one 2.5.
    solve_each({"Materials = a, b",
                "Material a/Level set = min(abs(x + y - 0.25) - 0.25, abs(x + "
                "y - 1.25) - 0.25)",
                "Material a/Coefficient = 4",
                "Mesh/Subdivisions = {1 | 2 | 7 | 8}",
                "Analysis/Effective conductivity = periodic",
                both_shapes,
                paper_variants},
               [](const Results &results) {
                 EXPECT_NEAR(results.at("k_xx"), 2.05, 1e-9);
                 EXPECT_NEAR(results.at("k_xy"), -0.45, 1e-9);
                 EXPECT_NEAR(results.at("wiener_lower_xx"), 1.6, 1e-12);
                 EXPECT_NEAR(results.at("wiener_upper_xx"), 2.5, 1e-12);
               });
  }

  TEST(Images, UniformImageGivesItsCoefficient)
  {
    solve_each(image({{7, 5, 3}}, [](auto...) { return 9; }) +
                 Input{"Material a/Coefficient = 3.7",
                       "Image/Type = {automatic | grey}",
                       both_modes},
               [](const Results &results) {
                 for (const char *const column : {"k_xx", "k_yy", "k_zz"})
                   EXPECT_NEAR(results.at(column), 3.7, 1e-12);
               });
  }

  TEST(Images, LayersGiveTheHarmonicAndArithmeticMeans)
  {
    solve_each(image({{5, 11, 3}},
                     [](auto, const unsigned int y, auto) {
                       return y == 0 || y == 4 || y > 8 ? 0 : 255;
                     }) +
                 Input{"Material a/Coefficient = 100",
                       "Image/Type = {automatic | grey}",
                       both_modes},
               [](const Results &results) {
                 EXPECT_NEAR(results.at("k_yy"), 11 / 7.04, 1e-9);
                 EXPECT_NEAR(results.at("k_xx"), 407. / 11, 1e-9);
               });
  }

  TEST(Images, GreyValuesPlaceTheInterfaceWithinAVoxel)
  {
    // The ramp 10 i + 3 passes 127.5 at voxel centre 12.45, which is 12.95
    // voxels from the side.
    const Results results =
      solve(image({{20, 3, 1}},
                  [](const unsigned int x, auto...) { return 10 * x + 3; }) +
            Input{"Material b/Coefficient = 0.1"});
    EXPECT_NEAR(results.at("k_xx"), 20 / (12.95 + 70.5), 1e-10);
  }

  TEST(Images, PlateWithOnePore)
  {
    for (const unsigned int length : {9, 10})
      {
        const Input plate =
          image({{50, 50, 10}},
                [&](const unsigned int x,
                    const unsigned int y,
                    const unsigned int z) {
                  return x == 20 && y == 31 && z < length ? 0 : 255;
                });
        solve_each(plate + Input{"Material b/Coefficient = 0", both_modes},
                   [&](const Results &results) {
                     EXPECT_EQ(results.at("k_xx"), 0);
                     if (length < 10)
                       EXPECT_EQ(results.at("k_zz"), 0);
                     else
                       {
                         EXPECT_NEAR(results.at("k_zz") * 2500, 1, 1e-9);
                         EXPECT_NEAR(results.at("tortuosity_zz"), 1, 1e-9);
                       }
                   });
      }
  }

  TEST(Images, VoxelsThatShareOnlyACornerDoNotConnect)
  {
    solve_each(image({{8, 8, 1}},
                     [](const unsigned int x, const unsigned int y, auto) {
                       return (x + y) % 2 * 255;
                     }) +
                 Input{"Material b/Coefficient = 0", both_modes, both_shapes},
               [](const Results &results) {
                 EXPECT_EQ(results.at("k_xx"), 0);
               });
  }

  TEST(Images, ManyLabelsKeepTheirVolumes)
  {
    constexpr unsigned int n_labels = 40;
    Input                  input    = image(
      {{10, 8, 6}},
      [](const unsigned int x, const unsigned int y, const unsigned int z) {
        return (7 * x + 10 * y + 80 * z) % 10 * 4 + (y + z) % 4;
      });
    input.lines.erase(std::find(input.lines.begin(),
                                input.lines.end(),
                                "Material a/Grey values = 0, 127"));
    std::vector<std::string> names;
    for (unsigned int label = 0; label < n_labels; ++label)
      {
        names.push_back(setting('m', label));
        input.lines.push_back(
          setting("Material m", label, "/Grey values = ", label));
      }
    const Results results =
      solve(input + Input{"Materials = " + join(names, ", "),
                          "Image/Voxel size = 1",
                          "All materials/Coefficient = 2"});
    for (const std::string &name : names)
      EXPECT_NEAR(results.at("volume_" + name), 12, 1e-10);
    EXPECT_NEAR(results.at("k_yy"), 2, 1e-9);
  }
} // namespace Kerf
