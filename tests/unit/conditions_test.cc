
#include "support.h"

// Suite Conditions: small

namespace Kerf
{
  namespace
  {
    /** a is x < 0.43 with coefficient 4. The flux density in both is (-cos(y)
     * exp(x), ...). */
    const Input layered = {
      "Materials = a, b",
      "Material a/Level set = x - 0.43",
      "Material a/Coefficient = 4",
      "All materials/Source = manufactured",
      "Material a/Exact solution = (exp(x) - exp(0.43))*cos(y)/4 + sin(y)",
      "Material b/Exact solution = (exp(x) - exp(0.43))*cos(y) + sin(y)",
      "Mesh/Subdivisions = 4"};

    const std::string r2 = "((x-0.5)^2 + (y-0.5)^2)";
  } // namespace

  TEST(Conditions, FluxAndRobinPerSideAndMaterial)
  {
    const std::string upward_a = "(-(exp(x) - exp(0.43))*sin(y) + 4*cos(y))",
                      upward_b = "(-(exp(x) - exp(0.43))*sin(y) + cos(y))";
    expect_optimal_order(
      layered +
        Input{"Boundary left/Flux = -exp(x)*cos(y)",
              "Boundary xmax/Transfer coefficient = 2 + y",
              "Boundary xmax/Flux = exp(x)*cos(y)",
              "Boundary top/Material a/Flux = " + upward_a,
              "Boundary bottom/Flux = -" + upward_b,
              "Boundary bottom/Material a/Type = robin",
              "Boundary bottom/Material a/Transfer coefficient = 3",
              "Boundary bottom/Material a/Value = (exp(x) - exp(0.43))/4 - 4/3",
              both_shapes,
              all_variants},
      3);
  }

  TEST(Conditions, PureFlux)
  {
    expect_optimal_order(
      {"Materials = a, b",
       "Material a/Level set = " + r2 + " - 0.1",
       "Material a/Coefficient = 0.1",
       "All materials/Source = -4",
       "Material a/Exact solution = (" + r2 + " - 0.1)/0.1",
       "Material b/Exact solution = " + r2 + " - 0.1",
       "All boundaries/Flux = 1",
       "Mesh/Subdivisions = 4",
       "Solver/Preconditioner = {automatic | semi-geometric multigrid}",
       both_shapes},
      3);
  }

  TEST(Conditions, UnbalancedPureFluxIsRefused)
  {
    EXPECT_TRUE(contains(
      error_message([]() {
        solve({"All boundaries/Type = flux", "All materials/Source = 1"});
      }),
      "no steady state"));
  }

  TEST(Conditions, Periodic)
  {
    // One interface is the periodic side itself.
    const Input input = {
      "Materials = a, b",
      "Material a/Level set = x - 0.5",
      "Material a/Coefficient = 5",
      "All materials/Source = manufactured",
      "Material a/Exact solution = sin(2*pi*x)*cos(2*pi*y)/5 + sin(2*pi*y)",
      "Material b/Exact solution = sin(2*pi*x)*cos(2*pi*y) + sin(2*pi*y)",
      "Mesh/Subdivisions = 5"};
    expect_optimal_order(input + Input{"All boundaries/Type = periodic",
                                       both_shapes,
                                       all_variants},
                         2);
    expect_optimal_order(
      input + Input{"Boundary left/Type = periodic",
                    "Boundary right/Type = periodic",
                    "Solver/Preconditioner = semi-geometric multigrid",
                    both_shapes},
      2);
  }

  TEST(Conditions, GmshBoundaries)
  {
    solve_each(flat_interface({1, 0}, 0.43, 0.25) +
                 Input{"Material a/Exact solution = x - 0.43",
                       "Material b/Exact solution = (x - 0.43)/4",
                       "Mesh/File = meshes/{square_coarse | square_medium}.msh",
                       "Boundary Side Walls/Type = flux",
                       "Boundary 12/Flux = 0.25"},
               [](const Results &results) {
                 expect_exact(results);
                 EXPECT_NEAR(results.at("flux out of inlet"), 0.25, 1e-12);
               });
  }

  TEST(Conditions, ResistanceFromZeroToVeryLarge)
  {
    solve_each(
      {"Constants = R = {0 | 1e-12 | 1e-4 | 1 | 1e12}, q = 1/(1 + R)",
       "Materials = a, b",
       "Material a/Level set = 0.8*x + 0.6*y - {0.7 | 0.713}",
       "Interface b and a/Resistance = R",
       "Material a/Exact solution = q*(0.8*x + 0.6*y) + 0.6*x - 0.8*y",
       "Material b/Exact solution = q*(0.8*x + 0.6*y + R) + 0.6*x - 0.8*y",
       "Mesh/Subdivisions = 10",
       "Solver/Tolerance = 1e-15",
       both_shapes,
       all_variants},
      expect_exact);
    expect_optimal_order({"Constants = R = {1e-6 | 0.1 | 1e3}",
                          "Materials = a, b",
                          "Material a/Level set = " + r2 + " - 0.09",
                          "Interface a and b/Resistance = R",
                          "All materials/Source = -4",
                          "Material a/Exact solution = " + r2,
                          "Material b/Exact solution = " + r2 + " + 0.6*R",
                          "Mesh/Subdivisions = 4",
                          paper_variants},
                         3);
  }

  TEST(Conditions, PrescribedJumps)
  {
    // On x = 0.43 the fluxes along x are -4 y in a and -cos(y) in b. Their mean
    // crosses the resistance.
    const Input       input = {"Constants = R = {0 | 0.3}",
                               "Materials = a, b",
                               "Material a/Level set = x - 0.43",
                               "Material a/Coefficient = 4",
                               "Material a/Exact solution = x*y + y^2",
                               "Material b/Exact solution = x*cos(y)",
                               "All materials/Source = manufactured",
                               "Mesh/Subdivisions = 4",
                               all_variants};
    const std::string jump  = "(x*y + y^2 - x*cos(y) + R*(4*y + cos(y))/2)";
    expect_optimal_order(input +
                           Input{"Interface a and b/Resistance = R",
                                 "Interface a and b/Value jump = " + jump,
                                 "Interface a and b/Flux jump = 4*y - cos(y)"},
                         3);
    expect_optimal_order(input +
                           Input{"Interface b and a/Resistance = R",
                                 "Interface b and a/Value jump = -" + jump,
                                 "Interface b and a/Flux jump = 4*y - cos(y)"},
                         3);
  }

  TEST(Conditions, VariableCoefficient)
  {
    // The source is worked out by hand, as a check on 'manufactured'.
    const Input input = {"Materials = a, b",
                         "Material a/Level set = x - 0.43",
                         "Material a/Coefficient = 10*(1 + x)",
                         "Material b/Coefficient = 1 + x",
                         "Material a/Exact solution = (x^2 - 0.43^2)/10",
                         "Material b/Exact solution = x^2 - 0.43^2",
                         "Mesh/Subdivisions = 4"};
    expect_optimal_order(
      input + Input{"All materials/Source = {-2 - 4*x | manufactured}",
                    both_shapes,
                    all_variants},
      3);
  }

  TEST(Conditions, AnisotropicCoefficient)
  {
    // The flux along x is 3*1 + 1*2 in a and 2*2.5 in b.
    solve_each({"Materials = a, b",
                "Material a/Level set = x - 0.43",
                "Material a/Coefficient = 3, 1; 1, 20",
                "Material b/Coefficient = 2, 0.01",
                "Material a/Exact solution = x - 0.43 + 2*y",
                "Material b/Exact solution = 2.5*(x - 0.43) + 2*y",
                "Solver/Tolerance = 1e-15",
                both_shapes,
                all_variants},
               expect_exact);
    expect_optimal_order({"Materials = a, b",
                          "Material a/Level set = " + r2 + " - 0.1",
                          "All materials/Coefficient = 2 + x, y; y, 30",
                          "All materials/Exact solution = sin(x + 2*y)",
                          "All materials/Source = manufactured",
                          "Mesh/Subdivisions = 4",
                          both_shapes,
                          paper_variants},
                         3);
  }

  TEST(Conditions, VoidsAndClosedPores)
  {
    // An insulating cylinder in a uniform field, with an island inside that
    // touches nothing.
    const Input input = {"Materials = island, hole, matrix",
                         "Material island/Level set = " + r2 + " - 0.02",
                         "Material hole/Level set = " + r2 + " - 0.09",
                         "Material hole/Coefficient = 0",
                         "Material island/Exact solution = 3",
                         "Material matrix/Exact solution = (x-0.5)*(1 + 0.09/" +
                           r2 + ")",
                         "Mesh/Subdivisions = 4"};
    expect_optimal_order(input + Input{both_shapes, paper_variants}, 3);
    EXPECT_LT(solve(input + Input{"Mesh/Refinements = 4"}).at("dofs"),
              0.9 * 65 * 65);
  }

  TEST(Conditions, Fluxes)
  {
    solve_each(
      flat_interface({1, 0}, 0.43, 0.25) + Input{both_shapes, all_variants},
      [](const Results &results) {
        EXPECT_NEAR(results.at("flux out of left"), 0.25, 1e-11);
        EXPECT_NEAR(results.at("flux out of right"), -0.25, 1e-11);
        EXPECT_NEAR(results.at("flux out of top"), 0.43 * 0.25 + 0.57, 1e-11);
        EXPECT_NEAR(results.at("flux from a into b"), -0.25, 1e-11);
      });
    // What a source produces leaves the disc, and then the domain, on any mesh.
    solve_each({"Materials = disc, matrix",
                "Material disc/Level set = " + r2 + " - 0.1",
                "Material disc/Source = 3",
                "Material disc/Coefficient = 50",
                "Interface disc and matrix/Resistance = {0 | 2}",
                "Boundary top/Transfer coefficient = 2",
                "Boundary left/Flux = 0.5",
                "Solver/Tolerance = 1e-14",
                all_variants},
               [](const Results &results) {
                 const double produced = 3 * results.at("volume_disc");
                 EXPECT_NEAR(results.at("flux from disc into matrix"),
                             produced,
                             1e-10);
                 EXPECT_NEAR(results.at("flux out of left"), -0.5, 1e-12);
                 EXPECT_NEAR(results.at("flux out of right") +
                               results.at("flux out of top") +
                               results.at("flux out of bottom"),
                             produced + 0.5,
                             1e-10);
               });
  }
} // namespace Kerf
