// Problems on which a comparison of meshes, or a residual, is blind to the
// error. Each has a known answer.

#include <numeric>

#include "stl_support.h"

// Suite ErrorSources: ranks 2

namespace Kerf
{
  namespace
  {
    const Input periodic_along_x =
      {"Analysis/Effective conductivity = periodic", "Analysis/Directions = x"};

    /** A checkerboard whose corners lie on no mesh. */
    Input
    off_grid_board(const double alpha)
    {
      return periodic_along_x +
             Input{"Materials = a, b",
                   "Material a/Level set = "
                   "(abs(x-0.463)-0.25)*(abs(y-0.571)-0.25)",
                   setting("Material a/Coefficient = ", alpha)};
    }

    Input
    particle_table(const std::string &table)
    {
      return {"Materials = a, b",
              "Material a/Particles = " +
                scratch_file("particles.csv", table).string()};
    }

    /** A square image of side 1, whose voxels have the values of a function. */
    template <typename Function>
    Input
    square_image(const unsigned int n, const Function &value)
    {
      std::string voxels;
      for (unsigned int v = 0; v < n * n; ++v)
        voxels += static_cast<char>(value(v % n, v / n));
      return {"Image/File = " + scratch_file("image.raw", voxels).string(),
              setting("Image/Raw size = ", n, ", ", n),
              setting("Image/Voxel size = 1/", n)};
    }

    double
    true_error(const Results &results, const double k)
    {
      return std::abs(results.at("k_xx") / k - 1);
    }
  } // namespace

  TEST(ErrorSources, JunctionsKeepTheirResistances)
  {
    // The solution depends on x alone, and crosses two interfaces.
    const Input grains =
      off_grid_board(1000) + Input{"Material b/Coefficient = 1000",
                                   "All interfaces/Resistance = 1",
                                   "Discretization/Degree = 3",
                                   "Mesh/Subdivisions = 8"};
    EXPECT_NEAR(solve(grains).at("k_xx"), 1 / (1e-3 + 2), 1e-8);
    EXPECT_TRUE(contains(messages(grains), "'linear' takes its place"));
    EXPECT_TRUE(contains(error_message([&]() {
                           solve(grains + Input{"Discretization/Backend = hp"});
                         }),
                         "only meet in a corner"));
  }

  TEST(ErrorSources, CornersBetweenVoidsCarryNothing)
  {
    solve_each(off_grid_board(0) + Input{"Discretization/Degree = {1 | 2}",
                                         "Mesh/Subdivisions = {8 | 21}"},
               [](const Results &results) {
                 EXPECT_EQ(results.at("k_xx"), 0);
               });
  }

  TEST(ErrorSources, FrozenCellsDoNotPassForConvergence)
  {
    const auto expect_failure = [](const Input &input) {
      EXPECT_TRUE(contains(error_message([&]() {
                             solve(input + Input{"Analysis/Accuracy = 0.05"});
                           }),
                           "cannot be split further"));
    };
    expect_failure(off_grid_board(1e9) +
                   Input{"Discretization/Degree = 2", "Mesh/Subdivisions = 8"});
    expect_failure(off_grid_board(1000) +
                   Input{"Material a/Level set = (x-0.5)*(y-0.5)",
                         "Analysis/Effective conductivity = insulated sides"});
  }

  TEST(ErrorSources, AccuracySeesTheQuadratureOfACoefficient)
  {
    // Along layers, the conductivity is the mean of the coefficient.
    solve_each(periodic_along_x +
                 Input{"Materials = a",
                       "Material a/Coefficient = "
                       "1 + 1000*exp(-((y-0.43)/0.02)^2)",
                       "Discretization/Backend = {automatic | linear}",
                       "Analysis/Accuracy = 1e-4"},
               [](const Results &results) {
                 EXPECT_LE(results.at("k_error"), 1e-4);
                 EXPECT_LE(true_error(results, 1 + 20 * std::sqrt(M_PI)),
                           results.at("k_error"));
               });
  }

  TEST(ErrorSources, CornerContactsAreCoveredOnAnyMesh)
  {
    solve_each(off_grid_board(100) +
                 Input{"Mesh/Subdivisions = {17 | 30 | 43 | 69 | 100}"},
               [](const Results &results) {
                 EXPECT_LE(true_error(results, 10), results.at("k_error"));
               });
  }

  TEST(ErrorSources, StaircasesConvergeWithACurvedResistance)
  {
    // By Rayleigh's multipoles
    const Results results = solve(
      periodic_along_x + Input{"Materials = a, b",
                               "Material a/Level set = "
                               "sqrt((x-0.51)^2 + (y-0.48)^2) - sqrt(0.65/pi)",
                               "Material a/Coefficient = 50",
                               "All interfaces/Resistance = 0.3",
                               "Discretization/Backend = finite volumes",
                               "Analysis/Accuracy = 0.01"});
    EXPECT_LE(true_error(results, 1.2820187), results.at("k_error"));
    EXPECT_LE(results.at("k_error"), 0.01);
  }

  TEST(ErrorSources, AZeroNeedsAResolvedGeometry)
  {
    // Each ellipsoid is 1.02 periods long, and so overlaps the next.
    const Input chain =
      periodic_along_x +
      particle_table("x,y,z,a,b,c\n0.33,0.5,0.47,0.51,0.2,0.15\n") +
      Input{"Dimension = 3", "Material b/Coefficient = 0"};
    const Results coarse = solve(chain + Input{"Mesh/Subdivisions = 8"});
    EXPECT_EQ(coarse.at("k_xx"), 0);
    solve_each(chain + Input{"Mesh/Subdivisions = {7 | 8 | 9 | 10 | 12}"},
               [](const Results &results) {
                 EXPECT_GE(results.at("k_error"), 1);
               });
    EXPECT_TRUE(contains(console_output(chain + Input{"Mesh/Subdivisions = 8"}),
                         "no path along x, but the sample may"));
    EXPECT_NEAR(solve(chain + Input{"Discretization/Backend = linear",
                                    "Analysis/Accuracy = 0.2"})
                  .at("k_xx"),
                0.036,
                0.2 * 0.036);

    // Shorter ellipsoids are well apart.
    const Results apart = solve(
      chain + particle_table("x,y,z,a,b,c\n0.33,0.5,0.47,0.35,0.2,0.15\n") +
      Input{"Mesh/Subdivisions = 16"});
    EXPECT_EQ(apart.at("k_xx"), 0);
    EXPECT_LT(apart.at("k_error"), 1e-8);
  }

  TEST(ErrorSources, CoarseMeshesThatLoseTheBodyRaiseNoAlarm)
  {
    const Input wall = stl_solid(ascii_stl(box_facets(Point<3>(0.41, -1, -1),
                                                      Point<3>(0.59, 2, 2))),
                                 20) +
                       Input{"Material solid/Coefficient = 1e-4",
                             "Analysis/Error estimate = true"};
    const Results across = solve(wall);
    EXPECT_LT(true_error(across, 1 / (0.82 + 0.18e4)), 1e-6);
    EXPECT_LT(across.at("k_error"), 1e-6);

    solve_each(
      particle_table("x1,y1,z1,x2,y2,z2,radius\n-1,0.3,0.4,2,0.3,0.4,0.08\n") +
        Input{"Dimension = 3",
              "Material b/Coefficient = 0",
              "Mesh/Subdivisions = {16 | 32}",
              "Analysis/Effective conductivity = insulated sides",
              "Analysis/Directions = x"},
      [](const Results &fibre) {
        EXPECT_LE(true_error(fibre, M_PI * 0.0064), fibre.at("k_error"));
        EXPECT_LT(fibre.at("k_error"), 0.05);
      });
  }

  TEST(ErrorSources, AFineStaircaseDoesNotHideAThinnerWall)
  {
    const Results results = solve(
      periodic_along_x +
      Input{"Materials = a, b",
            "Material a/Level set = cos(pi*4e-4) - cos(2*pi*(x - 153.25/512))",
            "Material a/Coefficient = 1e-4",
            "Discretization/Backend = finite volumes",
            "Mesh/Subdivisions = 512"});
    EXPECT_LE(true_error(results, 1 / (1 - 4e-4 + 4)), results.at("k_error"));
  }

  TEST(ErrorSources, AxesOfAFewCellsAreRefinedForTheEstimate)
  {
    const Input layers =
      periodic_along_x + Input{"Materials = a",
                               "Material a/Coefficient = 2 + sin(2*pi*x)",
                               "Discretization/Backend = linear"};
    const auto expect_cover = [](const Results &results) {
      EXPECT_LE(true_error(results, std::sqrt(3.)), results.at("k_error"));
    };
    solve_each(layers + Input{"Mesh/Subdivisions = {3 | 4 | 5}, {3 | 64}"},
               expect_cover);
    expect_cover(solve(
      layers + Input{"Mesh/Subdivisions = 3", "Analysis/Accuracy = 1e-3"}));
  }

  TEST(ErrorSources, FormulasInLabelledImagesHaveAnError)
  {
    // The layers along x are in series. The entry off the diagonal is too small
    // to matter.
    solve_each(
      periodic_along_x +
        Input{"Image/File = " +
                scratch_file("image.raw", std::string(64, 1)).string(),
              "Image/Raw size = 8, 8",
              "Image/Voxel size = 0.125",
              "Materials = a",
              "Material a/Labels = 1",
              "Material a/Coefficient = {1+9*x | 1+9*x, 1e-6, 1e-6, 1}"},
      [](const Results &results) {
        const double error = true_error(results, 9 / std::log(10.));
        EXPECT_LE(error, results.at("k_error"));
        EXPECT_LE(results.at("k_error"), 10 * error);
      });
  }

  TEST(ErrorSources, CoarseMeshesDoNotHideVoxels)
  {
    // Two rows of voxels lie between the vertices of all meshes.
    std::string voxels(std::size_t(64) * 64, 10);
    voxels.replace(std::size_t(19) * 64, 128, 128, 110);
    const Input   bar = {"Image/File = " +
                           scratch_file("image.raw", voxels).string(),
                         "Image/Raw size = 64, 64",
                         "Image/Type = grey",
                         "Materials = a, b",
                         "Material a/Grey values = 60, 255",
                         "Mesh/Subdivisions = 8"};
    const Results alone =
      solve(periodic_along_x + bar + Input{"Material b/Coefficient = 0"});
    EXPECT_LE(true_error(alone, 2. / 64), alone.at("k_error"));
    const Results embedded =
      solve(periodic_along_x + bar + Input{"Material a/Coefficient = 33"});
    EXPECT_LE(true_error(embedded, 2), embedded.at("k_error"));

    EXPECT_TRUE(contains(error_message([&]() {
                           std::iota(voxels.begin(), voxels.begin() + 32, 10);
                           scratch_file("image.raw", voxels);
                           solve(
                             periodic_along_x + bar +
                             Input{"Mesh/Subdivisions = 64",
                                   "Discretization/Backend = finite volumes",
                                   "All interfaces/Resistance = 1",
                                   "Analysis/Accuracy = 0.1"});
                         }),
                         "acts too weakly"));
  }

  TEST(ErrorSources, NarrowLayersOffTheDiagonalAreFound)
  {
    // Along layers, k_xx = <a_xx - a_xy^2 / a_yy> + <a_xy / a_yy>^2 / <1 /
    // a_yy>.
    const std::string skew = "if(abs(y-0.3037) < 0.001, 0.99, 0)";
    solve_each(periodic_along_x + Input{"Materials = a",
                                        "Material a/Coefficient = 1, " + skew +
                                          ", " + skew + ", 1",
                                        "Discretization/Degree = {1 | 2}",
                                        "Mesh/Subdivisions = 16"},
               [](const Results &results) {
                 EXPECT_LE(true_error(results, 1 - 0.002 * 0.998 * 0.99 * 0.99),
                           results.at("k_error"));
               });
  }

  TEST(ErrorSources, SteepButSmoothCoefficientsAreNotOverrated)
  {
    // Layers along the diagonal have the average of the arithmetic and the
    // harmonic mean. The trapezoidal rule is exact for such smooth periods.
    const auto expect_sharp = [](const double width, const Input &input) {
      constexpr unsigned int n    = 4000;
      double                 mean = 0, mean_of_inverse = 0;
      for (unsigned int i = 0; i < n; ++i)
        {
          const double s     = std::sin(numbers::PI * i / n) / width,
                       alpha = 1 + 700 * std::exp(-s * s);
          mean += alpha / n;
          mean_of_inverse += 1 / alpha / n;
        }
      const double k = (mean + 1 / mean_of_inverse) / 2;
      solve_each(periodic_along_x + input +
                   Input{"Materials = a", setting("Constants = w = ", width)},
                 [&](const Results &results) {
                   EXPECT_GT(results.at("k_error"), true_error(results, k));
                   EXPECT_LT(results.at("k_error"),
                             10 * true_error(results, k));
                 });
    };
    expect_sharp(
      0.03,
      {"Material a/Coefficient = 1 + 700*exp(-(sin(pi*(x+y-0.3))/w)^2)",
       "Mesh/Subdivisions = {320 | 350}"});
    expect_sharp(
      0.1,
      {"Dimension = 3",
       "Material a/Coefficient = 1 + 700*exp(-(sin(pi*(x+z-0.3))/w)^2)",
       "Mesh/Upper corner = 1, 0.06, 1",
       "Mesh/Subdivisions = 100, 6, 100"});
  }

  TEST(ErrorSources, AKinkInATrenchOutweighsARegularTrend)
  {
    // The mean of 1 / (|sin(pi x)| + e) is 2 ln(2 / e) / pi, up to O(e^2).
    const double  k = numbers::PI / (2 * std::log(2 / 1e-4));
    const Results results =
      solve(periodic_along_x +
            Input{"Materials = a",
                  "Material a/Coefficient = abs(sin(pi*(x-0.317))) + 1e-4",
                  "Mesh/Subdivisions = 131"});
    EXPECT_GT(results.at("k_error"), true_error(results, k));
  }

  TEST(ErrorSources, ASpeckDoesNotShrinkTheEstimate)
  {
    // A square hole in a quarter of the area. The speck's share is 3e-8.
    solve_each(
      periodic_along_x +
        Input{
          "Materials = hole, speck, b",
          "Material hole/Level set = max(abs(x-0.463), abs(y-0.571)) - 0.25",
          "Material hole/Coefficient = 0",
          "Material speck/Level set = sqrt((x-0.0513)^2 + (y-0.1171)^2) - 1e-4",
          "Material speck/Coefficient = 2",
          "Mesh/Subdivisions = {300 | 347}"},
      [](const Results &results) {
        EXPECT_LE(true_error(results, 1 / std::sqrt(3.)),
                  results.at("k_error"));
      });
  }

  TEST(ErrorSources, LayersAtAPeriodicSideAreNotBridged)
  {
    const Input layer =
      periodic_along_x + Input{"Materials = a, b",
                               "Material a/Level set = {x - 0.01 | 0.99 - x}",
                               "Discretization/Degree = 2"};
    solve_each(layer + Input{"Material a/Coefficient = 0"},
               [](const Results &results) {
                 EXPECT_EQ(results.at("k_xx"), 0);
               });
    solve_each(layer + Input{"Material a/Coefficient = 1e-4"},
               [](const Results &results) {
                 EXPECT_LT(true_error(results, 1 / 100.99), 1e-8);
               });
    solve_each(layer + Input{"All interfaces/Resistance = 1"},
               [](const Results &results) {
                 EXPECT_LT(true_error(results, 1. / 3), 1e-8);
               });
  }

  TEST(ErrorSources, BothBackendsMayErrToOneSideOnLabels)
  {
    const Input both =
      periodic_along_x +
      Input{"Discretization/Backend = {linear | finite volumes}",
            "Material a/Labels = 1"};
    for (const unsigned int n : {8, 24})
      solve_each(
        both +
          square_image(n,
                       [](const unsigned int x, const unsigned int y) {
                         return x + y == 0;
                       }) +
          Input{"Materials = disc, a, b",
                "Material disc/Coefficient = 10",
                "Material disc/Level set = (x-0.52)^2 + (y-0.5)^2 - 0.5/pi"},
        [](const Results &results) {
          EXPECT_LE(true_error(results, 2.4154674), results.at("k_error"));
        });

    solve_each(both +
                 square_image(8,
                              [](const unsigned int x, const unsigned int y) {
                                return x / 4 == y / 4;
                              }) +
                 Input{"Materials = a, b",
                       "Material a/Coefficient = 1e4 * (1 + 1e-9*x)"},
               [](const Results &results) {
                 EXPECT_LE(true_error(results, 100), results.at("k_error"));
               });
  }

  TEST(ErrorSources, ALuckySampleOfAGreyImageIsNotOverrated)
  {
    // Whatever a mesh makes of the wall, that of the voxels is exact. The
    // threshold lies at 99.5, between the voxels of 0 and of 200.
    const double width = (3 + 2 * (1 - 99.5 / 200)) / 100;
    solve_each(periodic_along_x +
                 square_image(100,
                              [](const unsigned int x, unsigned int /*y*/) {
                                return x >= 60 && x < 64 ? 200 : x < 20 ? x : 0;
                              }) +
                 Input{"Image/Type = grey",
                       "Materials = a, b",
                       "Material a/Grey values = 100, 255",
                       "Material a/Coefficient = 400",
                       "Mesh/Subdivisions = {37 | 52 | 75 | 83}"},
               [&](const Results &results) {
                 const double error =
                   true_error(results, 1 / (1 - width * 399 / 400));
                 EXPECT_LE(error, results.at("k_error"));
                 EXPECT_LE(results.at("k_error"), 1.1 * error + 1e-5);
               });
  }

  TEST(ErrorSources, ADiagonalBandOfGreyMayPercolate)
  {
    // Between two of its brightest voxels, the interpolant is 127.
    for (const unsigned int slope : {1, 31})
      {
        const Results results =
          solve(periodic_along_x +
                square_image(32,
                             [&](const unsigned int x, const unsigned int y) {
                               const unsigned int place =
                                 (x + slope * y + 1) % 32;
                               return place == 1 ? 170 : (place < 3 ? 85 : 0);
                             }) +
                Input{"Image/Type = grey",
                      "Materials = a, b",
                      "Material a/Grey values = 100, 255",
                      "Material b/Coefficient = 0"});
        EXPECT_TRUE(results.at("k_xx") > 0 || results.at("k_error") >= 1);
      }
  }

  TEST(ErrorSources, PatternsThatRepeatWithTheCellsAreFound)
  {
    // Half of the cell is material a.
    const Results layers =
      solve(periodic_along_x +
            Input{"Materials = a, b",
                  "Material a/Level set = min(x - 0.25, cos(2*pi*16*x) + 0.5)",
                  "Material a/Coefficient = 100",
                  "Mesh/Subdivisions = 16"});
    EXPECT_LE(true_error(layers, 2 / 1.01), layers.at("k_error"));

    solve_each(periodic_along_x +
                 Input{"Materials = a",
                       "Material a/Coefficient = 1 + 0.9*cos(2*pi*16*x)",
                       "Discretization/Degree = {2 | 4}",
                       "Mesh/Subdivisions = {16 | 32}"},
               [](const Results &results) {
                 EXPECT_LE(true_error(results, std::sqrt(0.19)),
                           results.at("k_error"));
               });
  }

  TEST(ErrorSources, JumpsOfACoefficientAreNoRoundOff)
  {
    const Results results = solve(
      periodic_along_x +
      Input{"Materials = a",
            "Material a/Coefficient = if(abs(x - 0.458) < 0.004, 0.02, 1)",
            "Discretization/Degree = 3",
            "Mesh/Subdivisions = 19"});
    EXPECT_LE(true_error(results, 1 / (0.992 + 0.4)), results.at("k_error"));
  }

  TEST(ErrorSources, CornersOfACoefficientAreFoundOnTheGrid)
  {
    // By duality, the conductivity is the root of the contrast.
    const Input board =
      periodic_along_x +
      Input{"Materials = a",
            "Material a/Coefficient = if((x - 0.5)*(y - 0.5) > 0, c, 1)",
            "Mesh/Subdivisions = 32"};
    const Results linear = solve(board + Input{"Constants = c = 1e4"});
    EXPECT_LE(true_error(linear, 100), linear.at("k_error"));
    const Results adapted = solve(board + Input{"Constants = c = 100",
                                                "Mesh/Subdivisions = 8",
                                                "Analysis/Accuracy = 0.1"});
    EXPECT_LE(true_error(adapted, 10), 0.1);
  }

  TEST(ErrorSources, SaddlesOfAGreyImageAreCorners)
  {
    const auto wave = [](const unsigned int i) {
      return std::sin(2 * numbers::PI * (i + 0.5) / 40);
    };
    const Results results =
      solve(periodic_along_x +
            square_image(40,
                         [&](const unsigned int x, const unsigned int y) {
                           return static_cast<int>(
                             std::floor(128 + 127 * wave(x) * wave(y)));
                         }) +
            Input{"Materials = a, b",
                  "Image/Type = grey",
                  "Material a/Grey values = 0, 127",
                  "Material a/Coefficient = 1e4"});
    EXPECT_LE(true_error(results, 100), results.at("k_error"));
  }

  TEST(ErrorSources, NarrowWindowsInAResistanceAreFound)
  {
    // Both sides are all but isothermal, so k is the integral of 1 / R.
    const double k      = 1 + std::sqrt(numbers::PI);
    const Input  window = {"Analysis/Effective conductivity = insulated sides",
                           "Analysis/Directions = x",
                           "Materials = a, b",
                           "Material a/Level set = x - 0.43",
                           "All materials/Coefficient = 1e6",
                           "Interface a and b/Resistance = 1/(1 + 1000*exp(-((y "
                            "- 0.3565)/0.001)^2))"};
    solve_each(
      window + Input{"Discretization/Backend = {linear | hp | finite volumes}"},
      [&](const Results &results) {
        EXPECT_LE(true_error(results, k), results.at("k_error"));
      });
    EXPECT_LE(true_error(solve(window + Input{"Analysis/Accuracy = 0.01"}), k),
              0.01);
  }

  TEST(ErrorSources, AFoilSurvivesFarBeyondTheBox)
  {
    const Results results =
      solve(stl_solid(ascii_stl(box_facets(Point<3>(0.47, -50, -50),
                                           Point<3>(0.4703, 50, 50))),
                      7) +
            Input{"Material solid/Coefficient = 1e-4"});
    EXPECT_NEAR(results.at("k_xx"), 1 / (0.9997 + 3), 1e-4);
  }

  TEST(ErrorSources, ALostPlateLeavesTheErrorUnknown)
  {
    EXPECT_TRUE(contains(
      messages(stl_solid(ascii_stl(box_facets(Point<3>(0.43, 0, 0),
                                              Point<3>(0.430005, 1, 1))),
                         7) +
               Input{"Analysis/Error estimate = true"}),
      "unknown: the mesh has lost all of material 'solid'"));
  }

  TEST(ErrorSources, AccuracyPicksABackendThatCanFinish)
  {
    const Input discs = periodic_along_x +
                        particle_table("x,y,radius\n0.137,0.712,0.52\n") +
                        Input{"Material a/Coefficient = 1000",
                              "All interfaces/Resistance = 0.01",
                              "Analysis/Accuracy = 0.01"};
    EXPECT_NEAR(
      solve(discs).at("k_xx") /
        solve(discs + Input{"Discretization/Backend = linear"}).at("k_xx"),
      1,
      1e-8);
  }
} // namespace Kerf
