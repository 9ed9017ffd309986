// Boundary value problems in lean storage.

#include <random>

#include "support.h"

// Suite LeanBoundaries: ranks 1 3, small, threads
// Suite LeanBoundarySteps: ranks 1 8

namespace Kerf
{
  namespace
  {
    const Input in_lean_storage = {"Dimension = 3", "Mesh/Storage = lean"};

    /** A small problem with all kinds of shapes, data and conditions. */
    Input
    random_boundary_problem(const unsigned int seed)
    {
      std::mt19937 generator(seed);

      // Without the last choices, a labelled image needs no cutting.
      const bool is_plain = seed % 3 == 1 && seed % 12 != 1;
      const auto pick     = [&](const std::vector<std::string> &choices) {
        return choices[generator() % (choices.size() - (is_plain ? 1 : 0))];
      };
      const auto length = [&](const unsigned int most) -> unsigned int {
        return 4 + generator() % most;
      };
      const std::array<unsigned int, 3> size = {
        {length(5), length(5), length(seed % 4 == 0 ? 16 : 5)}};

      Input input = {"Dimension = 3", "Materials = a, b, c"};
      if (seed % 3 == 0)
        input =
          input +
          Input{
            setting(
              "Mesh/Subdivisions = ", size[0], ", ", size[1], ", ", size[2]),
            "Material a/Level set = (x-0.4)^2 + (y-0.55)^2 + (z-0.3)^2 - " +
              pick({"0.07", "0.2"}),
            "Material b/Level set = " + pick({"0.5 - z", "x + 0.3*z - 0.61"})};
      else
        input =
          input +
          raw_image(size,
                    [&](auto x, auto y, auto z) -> int {
                      return x < 3 && y + z == 0 ? 40 + 80 * x :
                                                   generator() % 240;
                    }) +
          Input{setting("Image/Voxel size = 1/",
                        size[0],
                        ", 1/",
                        size[1],
                        ", 1/",
                        size[2]),
                seed % 3 == 1 ? "Image/Type = labels" : "Image/Type = grey",
                "Material a/Grey values = 0, 79.5",
                "Material b/Grey values = 79.6, 159.5"};

      const bool has_void = generator() % 2 == 0;
      input =
        input +
        Input{
          "Material a/Coefficient = " +
            (has_void ? "0" : pick({"1e-5", "30", "2 + x*y"})),
          "Material b/Coefficient = " +
            pick({"1", "1e6", "5, 2, 1; 2, 4, 0; 1, 0, 3"}),
          "Interface b and c/Resistance = " + pick({"0", "0", "0.1", "1 + z"}),
          "Interface b and c/Value jump = " + pick({"0", "0", "2 + x"}),
          "Interface b and c/Flux jump = " + pick({"0", "0", "y"}),
          "Material c/Source = " + pick({"0", "1", "sin(5*x) + z"}),
          "Discretization/Method = " +
            pick({"ghost penalty", "ghost penalty", "eigenvalue", "lifting"})};

      const auto add_condition = [&](const std::string &name,
                                     const unsigned int kind) {
        const std::string prefix = "Boundary " + name + '/';
        if (kind == 0)
          input.lines.push_back(prefix + "Flux = " + pick({"0", "1", "x - y"}));
        else
          input.lines.push_back(prefix +
                                "Value = " + pick({"0", "300", "1 + y*z"}));
        if (kind == 1)
          input.lines.push_back(prefix + "Transfer coefficient = " +
                                pick({"1e-3", "5", "1e5", "1 + x"}));
      };

      // The surface of a void holds each closed part to a value.
      if (has_void)
        add_condition("a", is_plain ? 1 : 1 + generator() % 2);
      const std::array<std::string, 3> axes = {{"x", "y", "z"}};
      for (unsigned int d = 0; d < 3; ++d)
        if (d != seed % 3 && generator() % 3 == 0)
          input = input + Input{"Boundary " + axes[d] + "min/Type = periodic",
                                "Boundary " + axes[d] + "max/Type = periodic"};
        else
          {
            add_condition(axes[d] + "min",
                          d == seed % 3 ? 1 + generator() % 2 :
                                          generator() % 3);
            add_condition(axes[d] + "max", generator() % 3);
          }
      return input;
    }

    /** Each flux and each statistic is compared at the size of the largest. A
     * flux may also be the small net of a @p circulation. */
    void
    expect_same_solution(const Results &lean,
                         const Results &assembled,
                         const double   circulation = 0)
    {
      EXPECT_EQ(lean.at("dofs"), assembled.at("dofs"));
      for (const auto &kinds :
           std::vector<std::vector<std::string>>{{"flux"},
                                                 {"area_"},
                                                 {"volume_"},
                                                 {"connected_", "closed_"},
                                                 {"mean_", "min_", "max_"},
                                                 {"l2_"},
                                                 {"h1_", "energy_"}})
        {
          Results figures;
          double  largest = 0;
          for (const auto &[name, value] : assembled)
            for (const std::string &kind : kinds)
              if (name.rfind(kind, 0) == 0)
                largest = std::max(largest, std::abs(figures[name] = value));
          for (const auto &[name, value] : figures)
            {
              ASSERT_EQ(lean.count(name), 1) << name;

              // An extreme may lie in a sliver, which no flux depends on.
              const bool is_extreme =
                name.rfind("min_", 0) == 0 || name.rfind("max_", 0) == 0;
              EXPECT_NEAR(lean.at(name),
                          value,
                          (is_extreme ? 1e-4 : 1e-6) * largest +
                            (kinds[0] == "flux" ? 1e-8 * circulation : 0))
                << name;
            }
        }
    }
  } // namespace

  TEST(LeanBoundaries, AllConditionsAgreeWithTheAssembledMatrix)
  {
    for (unsigned int seed = 0;
         seed < (std::getenv("KERF_TEST_DRAWS") != nullptr ? n_draws() : 18);
         ++seed)
      {
        const Input input = random_boundary_problem(seed);
        SCOPED_TRACE(concatenate(seed, ": ", join(input.lines, "; ")));

        // A value that varies along a good conductor drives a large flux round.
        const std::string text = join(input.lines, ";");
        const bool circulates  = text.find("= 1e6") != std::string::npos &&
                                text.find("y*z") != std::string::npos;
        const Results     assembled = solve(input);
        const std::string failure   = error_message([&]() {
          expect_same_solution(solve(input + in_lean_storage),
                               assembled,
                               circulates ? 1e6 : 1);
        });

        // The contrast 1e11 can be too much without a ghost penalty.
        if (text.find("= 1e-5") == std::string::npos ||
            text.find("ghost penalty") != std::string::npos ||
            !contains(failure, "did not settle"))
          {
            EXPECT_EQ(failure, "no error");
          }
      }
  }

  TEST(LeanBoundaries, AFlatInterfaceIsExact)
  {
    for (const double alpha : {1e-6, 7., 1e6})
      solve_each(flat_interface({0.3, -0.5, 0.8}, 0.31, alpha) +
                   in_lean_storage +
                   Input{"Mesh/Subdivisions = 5, 6, 11", paper_variants},
                 [&](const Results &results) {
                   EXPECT_LT(results.at("h1_error"),
                             1e-6 * std::max(1., 1 / alpha));
                 });
  }

  TEST(LeanBoundaries, FluxesHaveSixDigitsOnAnOffsetAtAnyContrast)
  {
    for (const double alpha : {1e-12, 1e12})
      {
        const Results results = solve(
          in_lean_storage + Input{"Materials = a, b",
                                  "Mesh/Subdivisions = 4, 4, 12",
                                  "Material a/Level set = z - 0.37",
                                  setting("Material a/Coefficient = ", alpha),
                                  "All boundaries/Flux = 0",
                                  "Boundary bottom/Value = 301",
                                  "Boundary top/Value = 300",
                                  "Boundary top/Transfer coefficient = 2"});
        const double flux = 1 / (0.37 / alpha + 0.63 + 0.5);
        EXPECT_NEAR(results.at("flux out of top"), flux, 1e-6 * flux);
        EXPECT_NEAR(results.at("flux out of bottom"), -flux, 1e-6 * flux);
        EXPECT_NEAR(results.at("flux from a into b"), flux, 1e-6 * flux);
      }
  }

  TEST(LeanBoundaries, FloatingPartsGetTheirMeans)
  {
    // A shell of void parts the core from the rest.
    const Input shell = {
      "Dimension = 3",
      "Materials = core, gap, rest",
      "Mesh/Subdivisions = 10, 10, 12",
      "Constants = r = 0.21",
      "Material core/Level set = (x-0.5)^2 + (y-0.5)^2 + (z-0.5)^2 - r^2",
      "Material gap/Level set = (x-0.5)^2 + (y-0.5)^2 + (z-0.5)^2 - 0.4^2",
      "Material gap/Coefficient = 0"};
    for (const Input &data :
         std::vector<Input>{{"Material core/Source = x - 0.5",
                             "Boundary left/Value = 1"},
                            {"All materials/Exact solution = 3 + x*z"},
                            {"All boundaries/Type = periodic",
                             "All materials/Source = sin(2*pi*z)"}})
      {
        SCOPED_TRACE(data.lines[0]);
        expect_same_solution(solve(shell + data + in_lean_storage),
                             solve(shell + data));
      }
    EXPECT_TRUE(contains(error_message([&]() {
                           solve(shell + in_lean_storage +
                                 Input{"Material core/Source = 1"});
                         }),
                         "There is no steady state"));
  }

  TEST(LeanBoundaries, AnyTransferCoefficientAtAVoidGivesTheFlux)
  {
    for (const double transfer : {3., 1e5, 1e15})
      solve_each({"Dimension = 3",
                  "Materials = a, b",
                  "Mesh/Subdivisions = 8, 3, 4",
                  "Material a/Level set = 0.7 - x",
                  "Material a/Coefficient = 0",
                  "All boundaries/Flux = 0",
                  "Boundary left/Value = 1",
                  "Boundary a/Value = 3",
                  setting("Boundary a/Flux = ", transfer / 2),
                  setting("Boundary a/Transfer coefficient = ", transfer),
                  "Mesh/Storage = {lean | assembled}",
                  all_variants},
                 [&](const Results &results) {
                   const double flux = 2.5 / (0.7 + 1 / transfer);
                   EXPECT_NEAR(results.at("flux out of left"),
                               flux,
                               1e-6 * flux);
                   EXPECT_NEAR(results.at("flux out of a"), -flux, 1e-6 * flux);
                 });
    EXPECT_TRUE(contains(error_message([&]() {
                           solve({"All boundaries/Transfer coefficient = 1e15",
                                  "All boundaries/Value = 300 + x"});
                         }),
                         "To prescribe the Value"));
  }

  TEST(LeanBoundaries, RefusesWhatItCannotHold)
  {
    const Input box =
      in_lean_storage + Input{"Materials = a", "Mesh/Subdivisions = 4, 4, 2"};
    EXPECT_TRUE(contains(error_message([&]() {
                           solve(box +
                                 Input{"Boundary top/Type = periodic",
                                       "Boundary bottom/Type = periodic"});
                         }),
                         "three cells"));
    EXPECT_TRUE(
      contains(error_message([&]() {
                 solve(box + Input{"Material a/Coefficient = 1e-15",
                                   "Boundary top/Transfer coefficient = 1e30"});
               }),
               "Mesh/Storage = assembled"));
  }

  TEST(LeanBoundaries, TooFewStepsAreAnError)
  {
    solve_each(flat_interface({0.3, -0.5, 0.8}, 0.31, 10) + in_lean_storage +
                 Input{"Mesh/Subdivisions = 6",
                       "Solver/Stopping norm = {preconditioned | l2 | energy}"},
               [](const Results &results) {
                 EXPECT_LT(results.at("true_residual"), 1e-8);
               });
    EXPECT_TRUE(contains(error_message([&]() {
                           solve(flat_interface({0.3, -0.5, 0.8}, 0.31, 10) +
                                 in_lean_storage +
                                 Input{"Mesh/Subdivisions = 6",
                                       "Solver/Maximum iterations = 2"});
                         }),
                         "did not converge"));
  }

  TEST(LeanBoundarySteps, TenDigitsTakeFewStepsUnderAnyCondition)
  {
    const Input ball =
      in_lean_storage +
      Input{"Materials = a, b",
            "Mesh/Subdivisions = 24, 24, 32",
            "Mesh/Upper corner = 1, 1, 4/3",
            "Material a/Level set = (x-0.5)^2 + (y-0.45)^2 + (z-0.6)^2 - 0.13",
            "Material b/Source = 1"};
    const auto expect_few = [](const Results &results) {
      EXPECT_LE(results.at("iterations"), 22);
    };
    solve_each(ball + Input{"Material a/Coefficient = {1e-6 | 1e10}"},
               expect_few);
    const Input hole = ball + Input{"Material a/Coefficient = 0",
                                    "All boundaries/Flux = 0",
                                    "Boundary a/Value = 1"};
    solve_each(hole, expect_few);
    solve_each(
      hole +
        Input{
          "Boundary a/Transfer coefficient = {1e-6 | 1 | 1e3 | 1e6 | 1e15}"},
      expect_few);
  }
} // namespace Kerf
