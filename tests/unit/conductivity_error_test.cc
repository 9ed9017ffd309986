#include "support.h"

// Suite ConductivityError: ranks 2
// Suite Smoothing: ranks 2
// Suite Analysis: ranks 2

namespace Kerf
{
  namespace
  {
    /** A problem, and its exact k_xx. */
    struct Known
    {
      Input  input;
      double k;
      bool   is_smooth;
    };

    /** The exact values are by Rayleigh's multipole method. */
    std::vector<Known>
    arrays()
    {
      struct Array
      {
        unsigned int dim;
        double       fraction, coefficient, resistance, k;
      };
      std::vector<Known> cases;
      for (const auto &[dim, fraction, coefficient, resistance, k] :
           std::vector<Array>{{2, 0.3, 10, 0, 1.6520360},
                              {2, 0.5, 10, 0, 2.4154674},
                              {2, 0.5, 0.1, 0, 0.4139986},
                              {2, 0.5, 0, 0, 0.3246545},
                              {2, 0.5, 1e9, 0, 3.0801978},
                              {2, 0.7, 1e9, 0, 7.4327093},
                              {2, 0.5, 10, 0.05, 1.9302666},
                              {2, 0.5, 10, 1, 0.6337079},
                              {3, 0.3, 0, 0, 0.60566125},
                              {3, 0.3, 10, 0, 1.88774006},
                              {3, 0.3, 1e9, 0, 2.33288451}})
        for (const unsigned int n : dim == 2 ?
                                      std::vector{8U, 27U, 100U, 128U} :
                                      std::vector{16U, 27U})
          cases.push_back(
            {{setting("Dimension = ", dim),
              "Materials = a, b",
              setting("Constants = f = ", fraction),
              dim == 2 ? "Material a/Level set = (x-0.5)^2 + (y-0.5)^2 - f/pi" :
                         "Material a/Level set = sqrt((x-0.5)^2 + (y-0.5)^2 + "
                         "(z-0.5)^2) - (3*f/4/pi)^(1/3)",
              setting("Material a/Coefficient = ", coefficient),
              setting("All interfaces/Resistance = ", resistance),
              setting("Mesh/Subdivisions = ", n),
              "Analysis/Effective conductivity = periodic"},
             k,
             n >= 100});
      return cases;
    }

    /** A binary image of a sphere with the volume fraction 0.3. */
    Input
    sphere_image(const unsigned int n)
    {
      return raw_image({{n, n, n}},
                       [n](auto x, auto y, auto z) {
                         return std::hypot(x + 0.5 - 0.5 * n,
                                           y + 0.5 - 0.5 * n,
                                           z + 0.5 - 0.5 * n) <
                                n * std::cbrt(0.225 / M_PI);
                       }) +
             Input{"Materials = a, b",
                   "Material a/Labels = 1",
                   setting("Image/Voxel size = 1/", n),
                   "Analysis/Directions = x",
                   "Analysis/Effective conductivity = periodic"};
    }
  } // namespace

  TEST(ConductivityError, CoversTheTrueError)
  {
    unsigned int n_cases = 0, n_missed = 0;
    const auto   check = [&](const Known &known) {
      SCOPED_TRACE(join(known.input.lines, "; "));
      const Results results =
        solve(known.input + Input{"Analysis/Directions = x"});
      const double ratio =
        std::abs(results.at("k_xx") / known.k - 1) / results.at("k_error");

      EXPECT_LT(ratio, 3);
      EXPECT_GT(ratio, known.is_smooth ? 0.1 : 0);

      ++n_cases;
      n_missed += ratio > 1 ? 1 : 0;
    };
    for (const Known &known : arrays())
      check(known);

    // A checkerboard has the geometric mean.
    for (const double alpha : {10., 1e2, 1e4})
      for (const unsigned int n : {32, 128})
        check({{"Materials = a, b",
                "Material a/Level set = (x-0.5)*(y-0.5)",
                setting("Material a/Coefficient = ", alpha),
                setting("Mesh/Subdivisions = ", n),
                "Analysis/Effective conductivity = periodic"},
               std::sqrt(alpha),
               false});

    for (const std::string choice : {"Image/Type = automatic",
                                     "Discretization/Backend = finite volumes",
                                     "Image/Smoothing = 0.8"})
      check({sphere_image(20) + Input{"Material a/Coefficient = 1e9", choice},
             2.33288451,
             false});
    // Steps stay steps if they are read as grey.
    check({sphere_image(20) + Input{"Material a/Coefficient = 1e9",
                                    "Material a/Labels =",
                                    "Material a/Grey values = 1",
                                    "Image/Type = grey"},
           2.33288451,
           false});

    // A channel that climbs in steps, two pixels wide, has the tortuosity 2.42.
    // That is the limit of both backends under refinement.
    for (const std::string backend : {"linear", "finite volumes"})
      check(
        {raw_image({{16, 17, 1}},
                   [](auto x, auto y, auto) { return y == x || y == x + 1; }) +
           Input{"Materials = a, b",
                 "Material a/Labels = 1",
                 "Material b/Coefficient = 0",
                 "Discretization/Backend = " + backend,
                 "Analysis/Effective conductivity = insulated sides"},
         2 / 17. / 2.42,
         false});
    EXPECT_LE(10 * n_missed, n_cases);
  }

  TEST(ConductivityError, CoversMeshesThatHpRefines)
  {
    solve_each({"include ../parameter_files/examples/contact.prm",
                "Discretization/Backend = hp",
                "Discretization/Degree = {1 | 2}",
                "Mesh/Refinements = {0 | 1 | 2}"},
               [](const Results &results) {
                 EXPECT_LT(std::abs(results.at("k_xx") / 1.9302666 - 1),
                           results.at("k_error"));
               });
  }

  TEST(ConductivityError, WarnsAboveFivePercent)
  {
    const Input board = {"Materials = a, b",
                         "Material a/Level set = (x-0.5)*(y-0.5)",
                         "Analysis/Effective conductivity = periodic"};
    EXPECT_TRUE(
      contains(messages(board + Input{"Material a/Coefficient = 1e4"}),
               "may be off by"));
    EXPECT_EQ(messages(board + Input{"Material a/Coefficient = 2"}), "");
    EXPECT_EQ(
      solve(board + Input{"Analysis/Error estimate = false"}).count("k_error"),
      0);
  }

  TEST(ConductivityError, AccuracyHalvesTheCells)
  {
    const Input   discs   = {"include ../parameter_files/examples/contact.prm",
                             "Mesh/Refinements = 1",
                             "Discretization/Backend = linear",
                             "Analysis/Accuracy = 1e-4"};
    const Results results = solve(discs);
    EXPECT_NEAR(results.at("k_xx") / 1.9302666, 1, 1e-4);
    EXPECT_LE(results.at("k_error"), 1e-4);
    EXPECT_GT(results.at("cycle_1_k_error"), 1e-4);
    EXPECT_TRUE(contains(error_message([&]() {
                           solve(discs + Input{"Mesh/Adaptive cycles = 1"});
                         }),
                         "after 2 mesh(es); wanted was 0.0001"));

    // An image takes the backend 'linear' by itself. A checkerboard has the
    // geometric mean.
    solve_each(raw_image({{2, 2, 1}},
                         [](auto x, auto y, auto) { return x == y; }) +
                 Input{"Materials = a, b",
                       "Material a/Labels = 1",
                       "Material a/Coefficient = 4",
                       "Analysis/Effective conductivity = insulated sides",
                       "Analysis/Accuracy = 5e-3",
                       "Discretization/Backend = {automatic | finite volumes}"},
               [](const Results &board) {
                 EXPECT_NEAR(board.at("k_xx"), 2, 1e-2);
                 EXPECT_LT(board.at("k_lower_xx"), 2);
                 EXPECT_GT(board.at("k_upper_xx"), 2);
               });
  }

  TEST(Smoothing, RecoversTheSpheres)
  {
    for (const auto &[coefficient, k] : std::map<double, double>{
           {0, 0.60566125}, {10, 1.88774006}, {1e9, 2.33288451}})
      {
        const Input input =
          sphere_image(32) +
          Input{setting("Material a/Coefficient = ", coefficient),
                "Analysis/Error estimate = false"};
        const Results smooth = solve(input + Input{"Image/Smoothing = 0.8"});
        EXPECT_NEAR(smooth.at("k_xx") / k, 1, 5e-3);
        EXPECT_NEAR(smooth.at("fraction_a") /
                      solve(input +
                            Input{"Discretization/Backend = finite volumes"})
                        .at("fraction_a"),
                    1,
                    1e-3);
      }
  }

  TEST(Smoothing, KeepsLayersAndTheFractionsOfThreePhases)
  {
    const Input three = {"Materials = a, b, c",
                         "Material a/Labels = 0",
                         "Material b/Labels = 1",
                         "Material a/Coefficient = 5",
                         "Material b/Coefficient = 0.1",
                         "Image/Smoothing = 0.8",
                         both_modes};
    solve_each(raw_image({{24, 5, 1}},
                         [](auto x, auto, auto) {
                           return x < 6 ? 2 : x < 12 ? 0 : x < 18 ? 1 : 2;
                         }) +
                 three,
               [](const Results &results) {
                 EXPECT_NEAR(results.at("k_xx") * (0.25 / 5 + 0.25 / 0.1 + 0.5),
                             1,
                             1e-3);
               });

    // Two discs overlap, so that all three meet.
    std::array<double, 3> counts{};
    const Input discs = raw_image({{40, 40, 1}}, [&](auto x, auto y, auto) {
      const int label = std::hypot(x - 14., y - 20.) < 8.3 ? 0 :
                        std::hypot(x - 25., y - 17.) < 9.6 ? 1 :
                                                             2;
      ++counts[label];
      return label;
    });
    solve_each(discs + three, [&](const Results &results) {
      EXPECT_NEAR(results.at("volume_a") / counts[0], 1, 3e-3);
      EXPECT_NEAR(results.at("volume_b") / counts[1], 1, 3e-3);
    });
  }

  TEST(Smoothing, TellsOfAClosedThroat)
  {
    const Input chambers =
      raw_image({{30, 15, 1}},
                [](auto x, auto y, auto) {
                  return y == 7 || (y > 2 && y < 12 && (x < 10 || x >= 20));
                }) +
      Input{"Materials = pore, solid",
            "Material pore/Labels = 1",
            "Material solid/Coefficient = 0",
            "Analysis/Effective conductivity = insulated sides"};
    EXPECT_TRUE(
      contains(messages(chambers + Input{"Image/Smoothing = 1.5"}),
               "material 'pore': it had 1 connected part(s), and has 2"));
    EXPECT_TRUE(contains(error_message([&]() {
                           parse(chambers + Input{"Image/Smoothing = 1e-6"});
                         }),
                         "in voxels"));
  }

  TEST(Analysis, DirectionsGiveTheSameEntries)
  {
    for (const std::string backend : {"linear", "hp", "finite volumes"})
      for (const std::string mode : {"periodic", "insulated sides"})
        {
          const Input   input = {"Dimension = 3",
                                 "Materials = a, b",
                                 "Material a/Level set = (x-0.5)^2 + 2*(y-0.5)^2 "
                                   "+ (z-0.5)^2 + (x-0.5)*(z-0.5) - 0.1",
                                 "Material a/Coefficient = 9",
                                 "Mesh/Subdivisions = 8",
                                 "Analysis/Error estimate = false",
                                 "Discretization/Backend = " + backend,
                                 "Analysis/Effective conductivity = " + mode};
          const Results all   = solve(input),
                        some =
                          solve(input + Input{"Analysis/Directions = Z, x"});
          for (const auto &[name, value] : all)
            {
              if (name.rfind("k_", 0) != 0)
                continue;
              if (name.find('y') == std::string::npos)
                EXPECT_NEAR(some.at(name), value, 1e-9);
              else
                EXPECT_EQ(some.count(name), 0);
            }
        }
    for (const std::string wrong : {"z", "1", "x y w", ","})
      EXPECT_TRUE(contains(error_message([&]() {
                             parse(
                               {"Analysis/Effective conductivity = periodic",
                                "Analysis/Directions = " + wrong});
                           }),
                           "some of 'x, y'"));
  }

  TEST(Analysis, ResultsReferToACore)
  {
    // Half of a cylinder is pore.
    for (const std::string backend : {"linear", "finite volumes"})
      solve_each(
        raw_image({{20, 20, 4}}, [](auto x, auto, auto) { return x < 10; }) +
          Input{"Materials = air, pore, solid",
                "Material air/Level set = 8.3 - sqrt((x-10)^2 + (y-10)^2)",
                "Material air/Coefficient = 0",
                "Material air/Outside = true",
                "Material pore/Labels = 1",
                "Material pore/Coefficient = 3",
                "Material solid/Coefficient = 0",
                "Analysis/Directions = z",
                "Discretization/Backend = " + backend,
                both_modes},
        [](const Results &results) {
          EXPECT_NEAR(results.at("fraction_pore"), 0.5, 1e-9);
          EXPECT_NEAR(results.at("k_zz"), 1.5, 1e-6);
          EXPECT_NEAR(results.at("tortuosity_zz"), 1, 1e-6);
          EXPECT_EQ(results.count("fraction_air"), 0);
        });
    EXPECT_TRUE(
      contains(error_message([]() {
                 parse({"Materials = a", "Material a/Outside = true"});
               }),
               "only a void"));
  }
} // namespace Kerf
