#include "support.h"

namespace Kerf
{
  namespace
  {
    const std::string square = "((x-0.5)^2 + (y-0.5)^2)";

    /** A plate with a round channel of radius 0.27, and the coefficient 2. */
    const Input plate = {"Materials = channel, plate",
                         "Material channel/Level set = " + square + " - 0.27^2",
                         "Material channel/Coefficient = 0",
                         "Material plate/Coefficient = 2",
                         "Material plate/Exact solution = exp(x)*sin(2*y)",
                         "Material plate/Source = manufactured",
                         "Mesh/Subdivisions = 4",
                         "Solver/Tolerance = 1e-13"};

    /** What flows from the channel into the plate. */
    const std::string inflow =
      "-2*exp(x)*((x-0.5)*sin(2*y) + (y-0.5)*2*cos(2*y))/sqrt" + square;

    const std::string both_backends = "Discretization/Backend = {linear | hp}";

    void
    expect_optimal_in_both_backends(const Input &input)
    {
      expect_optimal_order(plate + input + Input{both_shapes, all_variants}, 3);
      for (unsigned int degree = 1; degree <= 3; ++degree)
        expect_optimal_order(plate + input +
                               Input{"Discretization/Backend = hp",
                                     all_variants},
                             2,
                             degree);
    }
  } // namespace

  TEST(VoidSurface, Value)
  {
    expect_optimal_in_both_backends(
      {"Boundary channel/Value = exp(x)*sin(2*y)"});
  }

  TEST(VoidSurface, Flux)
  {
    expect_optimal_in_both_backends({"Boundary channel/Flux = " + inflow});
  }

  TEST(VoidSurface, Robin)
  {
    expect_optimal_in_both_backends(
      {"Boundary channel/Transfer coefficient = 3 + x",
       "Boundary channel/Value = exp(x)*sin(2*y) + (" + inflow + ")/(3 + x)"});
  }

  TEST(VoidSurface, FlatWallsAreExact)
  {
    // The wall lies in cells, on faces, or next to them. The flux is 3
    // throughout.
    for (const std::string condition : {"Value = 1e6 + 1.5*c", "Flux = -3"})
      solve_each({"Dimension = {2 | 3}",
                  "Constants = c = {0.43 | 0.5 | 0.5 + 1e-9 | 0.5 - 1e-9}",
                  "Materials = hole, body",
                  "Material hole/Level set = x - c",
                  "Material hole/Coefficient = 0",
                  "Material body/Coefficient = 2",
                  "Material body/Exact solution = 1e6 + 1.5*x",
                  "All boundaries/Type = flux",
                  "Boundary right/Type = dirichlet",
                  "Boundary hole/" + condition,
                  "Mesh/Subdivisions = 4",
                  both_backends,
                  paper_variants},
                 [](const Results &results) {
                   EXPECT_LT(results.at("l2_error"), 1e-8);
                   EXPECT_NEAR(results.at("flux out of hole"), 3, 1e-7);
                   EXPECT_NEAR(results.at("flux out of right"), -3, 1e-7);
                 });
  }

  TEST(VoidSurface, AHugeTransferCoefficientMayEndInsideACell)
  {
    // Both parts of the wall let the flux 3 pass.
    solve_each({"Dimension = 3",
                "Constants = h = {1e3 | 1e15}",
                "Materials = hole, body",
                "Material hole/Level set = x - 0.43",
                "Material hole/Coefficient = 0",
                "Material body/Coefficient = 2",
                "Material body/Exact solution = 1.5*x",
                "All boundaries/Type = flux",
                "Boundary right/Type = dirichlet",
                "Boundary hole/Transfer coefficient = if(y < 0.37, h, 0)",
                "Boundary hole/Value = 1.5*0.43 - 3/h",
                "Boundary hole/Flux = if(y < 0.37, 0, -3)",
                "Mesh/Subdivisions = 4",
                "Mesh/Storage = {assembled | lean}",
                paper_variants},
               [](const Results &results) {
                 EXPECT_LT(results.at("l2_error"), 1e-6);
                 EXPECT_NEAR(results.at("flux out of hole"), 3, 3e-6);
                 EXPECT_NEAR(results.at("flux out of right"), -3, 3e-6);
               });
  }

  TEST(VoidSurface, TheFluxGrowsWithTheTransferCoefficient)
  {
    for (const std::string backend : {"linear", "hp"})
      {
        double last = 0;
        solve_each({"Materials = channel, plate",
                    "Material channel/Level set = " + square + " - 0.17^2",
                    "Material channel/Coefficient = 0",
                    "Mesh/Subdivisions = 8",
                    "Discretization/Backend = " + backend,
                    "Boundary channel/Value = -1",
                    "Boundary channel/Transfer coefficient = {40 | 55 | 60 | "
                    "80 | 300 | 5e3 | 9e3 | 1e5}"},
                   [&](const Results &results) {
                     EXPECT_GT(results.at("flux out of channel"), last);
                     last = results.at("flux out of channel");
                   });
      }
  }

  TEST(VoidSurface, PipeLosesTheTextbookHeat)
  {
    // Two voids, and no side of the box: 2 pi k / (ln(b/a) + k / (h b)).
    const double exact = 2 * M_PI * 2 / (std::log(0.45 / 0.2) + 2 / (5 * 0.45));
    const Input  pipe  = {"Materials = bore, wall, air",
                          "All materials/Coefficient = 0",
                          "Material wall/Coefficient = 2",
                          "Material bore/Level set = " + square + " - 0.2^2",
                          "Material wall/Level set = " + square + " - 0.45^2",
                          "Boundary bore/Value = 301",
                          "Boundary air/Value = 300",
                          "Boundary air/Transfer coefficient = 5"};
    const Results linear = solve(pipe + Input{"Mesh/Subdivisions = 128"}),
                  hp     = solve(pipe + Input{"Mesh/Subdivisions = 32",
                                          "Discretization/Degree = 3"});
    EXPECT_NEAR(linear.at("flux out of air") / exact, 1, 2e-4);
    EXPECT_NEAR(hp.at("flux out of air") / exact, 1, 1e-7);
    EXPECT_NEAR(hp.at("flux out of bore") / exact, -1, 1e-7);
  }

  TEST(VoidSurface, ErrorsOfStep85)
  {
    // As published in deal.II's tutorial.
    const std::array<double, 4> published = {
      {8.07e-2, 1.87e-2, 4.16e-3, 9.40e-4}};
    std::size_t run = 0;
    solve_each(Input{both_backends,
                     "include ../parameter_files/examples/step-85.prm"},
               [&](const Results &results) {
                 EXPECT_LT(results.at("l2_error"), published[run++ % 4]);
               });
    EXPECT_EQ(run, 8);
  }

  TEST(VoidSurface, BadInput)
  {
    for (const auto &[line, message] : std::map<std::string, std::string>{
           {"Boundary plate/Value = 1", "conducts"},
           {"Boundary channel/Type = periodic", "cannot be periodic"}})
      EXPECT_TRUE(contains(error_message(
                             [&, bad = line]() { solve(plate + Input{bad}); }),
                           message));
    EXPECT_TRUE(contains(error_message([]() {
                           solve(
                             {"Materials = hole, body",
                              "Material hole/Level set = y - 0.3",
                              "Material hole/Coefficient = 0",
                              "Boundary hole/Value = 1",
                              "Analysis/Effective conductivity = periodic"});
                         }),
                         "oundary"));
  }
} // namespace Kerf
