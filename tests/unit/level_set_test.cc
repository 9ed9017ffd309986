#include <kerf/geometry/cutting/cut_quadrature.h>

#include "support.h"

// Suite LevelSets: ranks 2, small

namespace Kerf
{
  namespace
  {
    Input
    shape(const std::string &level_set)
    {
      return {"Materials = a, b",
              "Material a/Level set = " + level_set,
              "Material b/Coefficient = 0",
              "Analysis/Effective conductivity = periodic"};
    }
  } // namespace

  TEST(LevelSets, SpellingDoesNotMatter)
  {
    const auto spelled = [](std::string formula) {
      for (std::size_t at = 0; (at = formula.find('G')) != std::string::npos;)
        formula.replace(at, 1, "(y - 0.53 - 0.2*sin(2*pi*x))");
      return shape(formula) + Input{"Constants = t = 0.01"};
    };
    const Results plain = solve(spelled("abs(G) - t"));
    EXPECT_NEAR(plain.at("volume_a"), 0.02, 1e-12);
    for (const std::string formula : {"G^2 - t^2",
                                      "G*G - t*t",
                                      "G^2/t^2 - 1",
                                      "(G/t)^2 - 1",
                                      "-t^2 + 1*G^2",
                                      "3*G*G - 3*t^2",
                                      "G^4 - t^4",
                                      "G^10/t^10 - 1",
                                      "sqrt(G^2) - t",
                                      "(G^2)^0.5 - t",
                                      "(G - t)*(G + t)",
                                      "5*((G - t)*(G + t))",
                                      "-((t - G)*(G + t))",
                                      "(G - t)/(G + t)",
                                      "0.5 - exp(-log(2)*(G/t)^2)",
                                      "tanh(1000*(abs(G) - t))",
                                      "(abs(G) - t)^3",
                                      "log(abs(G)/t)",
                                      "1 - t/abs(G)",
                                      "cosh(G) - cosh(t)",
                                      "if(abs(G) < t, -1, 1)",
                                      "G > -t && G < t ? -1 : 1",
                                      "0.5 - (G^2 <= t^2)",
                                      "sign(abs(G) - t)",
                                      "G < 0 ? -G - t : G - t",
                                      "G^2 - (t + 0*x)^2"})
      {
        SCOPED_TRACE(formula);
        const Results results = solve(spelled(formula));
        EXPECT_NEAR(results.at("volume_a"), 0.02, 1e-10);
        EXPECT_NEAR(results.at("k_xx") / plain.at("k_xx"), 1, 1e-7);
      }
  }

  TEST(LevelSets, GyroidSheet)
  {
    const std::string g = "(sin(2*pi*x)*cos(2*pi*y) + sin(2*pi*y)*cos(2*pi*z) "
                          "+ sin(2*pi*z)*cos(2*pi*x))";
    solve_each(shape("{" + g + "^2 - 0.0225 | " + g + "*" + g + " - 0.0225 | " +
                     g + "^2/0.0225 - 1}") +
                 Input{"Dimension = 3", "Mesh/Subdivisions = 24"},
               [](const Results &results) {
                 // A thin minimal surface conducts two thirds of its volume.
                 EXPECT_NEAR(results.at("k_xx"), 0.065, 1e-3);
                 EXPECT_NEAR(results.at("k_xx") / results.at("volume_a"),
                             2. / 3,
                             0.015);
               });
  }

  TEST(LevelSets, JumpsMakeNoFalseSheets)
  {
    EXPECT_NEAR(solve(shape("abs(3*y - floor(3*y) - 0.5) - 0.25") +
                      Input{"Mesh/Subdivisions = 32"})
                  .at("volume_a"),
                0.5,
                1e-12);
  }

  TEST(LevelSets, LostFeaturesAreReported)
  {
    const auto composite = [](const std::string &formula) {
      return shape(formula) + Input{"Material b/Coefficient = 2"};
    };
    for (const std::string formula :
         {"y^2 - 1.06*y + 0.53^2 - 1e-6",
          "min(y - 0.2, 0.9999 - cos(y - 0.53))",
          "min(y - 0.2, (x - 0.47)^2 + (y - 0.53)^2 - 0.01^2)",
          "min(y - 0.2, sqrt((x - 0.47)^2 + (y - 0.53)^2) - 0.01)"})
      {
        SCOPED_TRACE(formula);
        EXPECT_TRUE(
          contains(messages(composite(formula)), "'a' is thinner than a cell"));
        EXPECT_TRUE(
          contains(messages(composite(formula) +
                            Input{"Analysis/Effective conductivity = none",
                                  "Mesh/File = meshes/square_coarse.msh"}),
                   "'a' is thinner than a cell"));
      }
    EXPECT_TRUE(contains(messages(composite("1e-6 - y^2 + 1.06*y - 0.53^2")),
                         "'b' is thinner than a cell"));
    for (const std::string formula :
         {"(x - 0.47)^2 + (y - 0.53)^2 - 0.2^2",
          "sin(4*pi*x)*cos(2*pi*y) - 0.3 + y",
          "min(y - 0.6, (x - 0.47)^2 + (y - 0.28)^2 - 0.01^2)"})
      EXPECT_EQ(messages(composite(formula)), "") << formula;
  }

  TEST(LevelSets, SmallParticlesAreJudgedByTheWidestCellSide)
  {
    const Input input = {"Materials = a, b",
                         "Material a/Particles = " +
                           scratch_file("small.csv", "0.5,0.5,0.1").string()};
    EXPECT_TRUE(contains(messages(input + Input{"Mesh/Subdivisions = 256, 8"}),
                         "too fine for the mesh: 1 of its particles"));
    EXPECT_FALSE(
      contains(messages(input + Input{"Mesh/Subdivisions = 256, 32"}),
               "Warning"));
  }

  TEST(LevelSets, CurvedRulesFollowABilinearLevelSet)
  {
    // The area of x y < c in the unit square is c (1 - ln c). Flat facets miss
    // it.
    const auto error = [](const std::string &quadrature) {
      return std::abs(solve({"Materials = a, b",
                             "Material a/Level set = x*y - 0.3",
                             "Mesh/Subdivisions = 4",
                             "Discretization/Cut quadrature = " + quadrature})
                        .at("volume_a") -
                      0.3 * (1 - std::log(0.3)));
    };
    EXPECT_LT(error("non-matching"), 1e-7);
    EXPECT_GT(error("clipping"), 1e-3);
  }
} // namespace Kerf
