#include <kerf/solvers/krylov/iterative_solver.h>

#include "results/result_checks.h"
#include "support.h"

namespace Kerf
{
  namespace
  {
    const std::vector<double> contrasts =
      {1e-20, 1e-16, 1e-12, 1e-6, 1, 1e6, 1e9, 1e12, 1e14, 1e16, 1e18, 1e20};

    /** A layer of a between x = @p from and x = @p to. */
    Input
    laminate(const double from, const double to, const double coefficient)
    {
      return {
        "Materials = a, b",
        setting("Material a/Level set = max(", from, " - x, x - ", to, ')'),
        setting("Material a/Coefficient = ", coefficient),
        "Mesh/Subdivisions = 32"};
    }

    const Input between_electrodes = {"All boundaries/Type = flux",
                                      "Boundary left/Value = 1",
                                      "Boundary right/Value = 0"};

    void
    expect_flux(const Results &results, const double flux)
    {
      EXPECT_NEAR(results.at("flux out of right") / flux, 1, 1e-6);
      EXPECT_NEAR(results.at("flux out of left") / flux, -1, 1e-6);
    }

    Input
    disc_at(const std::string &center)
    {
      return {
        "Materials = a, b",
        "Material a/Particles = " +
          scratch_file("disc.csv", center + ",0.3989422804014327").string(),
        "Mesh/Subdivisions = 64",
        "Analysis/Effective conductivity = periodic"};
    }
  } // namespace

  TEST(Contrast, LaminatesGiveBothMeans)
  {
    for (const double contrast : contrasts)
      for (const double from : {0., 0.3, 0.63})
        {
          SCOPED_TRACE(setting(contrast, " from ", from));
          solve_each(
            laminate(from, from + 0.37, contrast) +
              Input{both_modes,
                    "Discretization/Method = {ghost penalty | eigenvalue}"},
            [&](const Results &results) {
              EXPECT_NEAR(results.at("k_xx") * (0.37 / contrast + 0.63),
                          1,
                          1e-6);
              EXPECT_NEAR(results.at("k_yy") / (0.37 * contrast + 0.63),
                          1,
                          1e-6);
            });
        }
  }

  TEST(Contrast, FluxesThroughLaminates)
  {
    for (const double contrast : contrasts)
      for (const double from : {0., 0.3})
        {
          SCOPED_TRACE(setting(contrast, " from ", from));
          const double flux = 1 / (0.37 / contrast + 0.63);
          solve_each(laminate(from, from + 0.37, contrast) +
                       between_electrodes + Input{both_shapes, paper_variants},
                     [&](const Results &results) {
                       expect_flux(results, flux);
                       EXPECT_NEAR(results.at("flux from a into b") / flux,
                                   from == 0 ? 1 : 0,
                                   1e-6);
                     });
        }
  }

  TEST(Contrast, LaminatesInThreeDimensions)
  {
    for (const double contrast : {1e-20, 1e20})
      {
        const Input input = laminate(0, 0.37, contrast) +
                            Input{"Dimension = 3", "Mesh/Subdivisions = 12"};
        expect_flux(solve(input + between_electrodes),
                    1 / (0.37 / contrast + 0.63));
        solve_each(input + Input{both_modes}, [&](const Results &results) {
          EXPECT_NEAR(results.at("k_xx") * (0.37 / contrast + 0.63), 1, 1e-6);
        });
      }
  }

  TEST(Contrast, EveryPreconditionerGivesTheFluxOfAnElectrode)
  {
    solve_each(
      laminate(0, 0.37, 6e7) + between_electrodes +
        Input{"Material b/Coefficient = 1e-12",
              "Solver/Preconditioner = {{automatic | semi-geometric multigrid "
              "| ml | jacobi | gauss-seidel | automatic}}",
              "Solver/Method = {{cg | richardson | cg | cg | cg | direct}}"},
      [](const Results &results) {
        expect_flux(results, 1 / (0.37 / 6e7 + 0.63e12));
      });
  }

  TEST(Contrast, JacobiDoesNotOverlookAFloatingConductor)
  {
    expect_flux(solve(laminate(0.2, 0.57, 1e20) + between_electrodes +
                      Input{"Solver/Preconditioner = jacobi"}),
                1 / 0.63);
  }

  TEST(Contrast, SmallDropOnALargeOffset)
  {
    // Both values are exact in binary.
    solve_each(laminate(0, 0.37, 1e6) + between_electrodes +
                 Input{"Boundary left/Value = 2^30 + 2^-20",
                       "Boundary right/Value = 2^30",
                       both_shapes},
               [](const Results &results) {
                 expect_flux(results, std::ldexp(1, -20) / (0.37e-6 + 0.63));
               });
  }

  TEST(Contrast, RobinSidesAtAnyBiotNumber)
  {
    for (const double coefficient : {1e-14, 1., 1e16})
      {
        SCOPED_TRACE(coefficient);
        expect_flux(solve(laminate(0, 0.37, coefficient) + between_electrodes +
                          Input{"Material b/Coefficient = 1e16",
                                "Boundary left/Value = 301",
                                "Boundary right/Value = 300",
                                "Boundary left/Transfer coefficient = 10",
                                "Boundary right/Transfer coefficient = 5"}),
                    1 / (0.3 + 0.37 / coefficient + 0.63e-16));
      }
  }

  TEST(Contrast, LeakBesideALargeCurrent)
  {
    // The lower layer is at 1 + x, and the upper electrode at 1.5 + 2.
    const Results results = solve({"Materials = wire, plate, polymer",
                                   "Material wire/Level set = y - 0.3",
                                   "Material plate/Level set = 0.8 - y",
                                   "All materials/Coefficient = 6e7",
                                   "Material polymer/Coefficient = 1e-12",
                                   "Mesh/Subdivisions = 32",
                                   "All boundaries/Type = flux",
                                   "Boundary left/Material wire/Value = 1",
                                   "Boundary right/Material wire/Value = 2",
                                   "Boundary top/Value = 3.5"});
    EXPECT_NEAR(results.at("flux out of left") / (0.3 * 6e7), 1, 1e-6);
    EXPECT_NEAR(results.at("flux out of top") / (-2e-12 / 0.5), 1, 1e-6);
  }

  TEST(Contrast, NothingFlowsWithoutADrive)
  {
    const Results results = solve(laminate(0.3, 0.6, 0) + between_electrodes +
                                  Input{"Boundary left/Value = 293.15"});
    EXPECT_EQ(results.at("flux out of left"), 0);
    EXPECT_EQ(results.at("flux out of right"), 0);
  }

  TEST(Contrast, DiscArraysSettleWhereverTheyLie)
  {
    // Rayleigh's limit is 3.0801978, and by Keller's theorem its inverse for
    // insulators.
    for (const double sign : {1, -1})
      {
        const double limit =
          solve(disc_at("0.5,0.5") + Input{setting("Material a/Coefficient = ",
                                                   std::pow(1e9, sign))})
            .at("k_xx");
        EXPECT_NEAR(std::pow(limit, sign) / 3.0801978, 1, 7e-4);
        for (const std::string center : {"0.5,0.5", "0,0", "0.125,0.75"})
          for (const double contrast : {1e13, 1e16, 1e20})
            {
              SCOPED_TRACE(setting(center, ' ', sign * contrast));
              EXPECT_NEAR(solve(disc_at(center) +
                                Input{setting("Material a/Coefficient = ",
                                              std::pow(contrast, sign))})
                              .at("k_xx") /
                            limit,
                          1,
                          1e-7);
            }
      }
  }

  TEST(Contrast, DiscsOnTheElectrodes)
  {
    solve_each(
      {"Materials = a, b",
       "Material a/Level set = min(x^2, (x-1)^2) + min(y^2, (y-1)^2) - 0.5/pi",
       "Material a/Coefficient = {1e9 | 1e20}",
       "Mesh/Subdivisions = 64",
       both_modes},
      [](const Results &results) {
        EXPECT_NEAR(results.at("k_xx"), 3.0783, 1e-4);
      });
  }

  TEST(Contrast, ManyDiscs)
  {
    const Input input = {
      "Materials = a, b",
      "Material a/Particles = ../parameter_files/robustness/discs.csv",
      "Mesh/Subdivisions = 64",
      "Analysis/Effective conductivity = periodic"};
    const double limit =
      solve(input + Input{"Material a/Coefficient = 1e10"}).at("k_xx");
    solve_each(input + Input{"Material a/Coefficient = {1e13 | 1e16 | 1e20}"},
               [&](const Results &results) {
                 EXPECT_NEAR(results.at("k_xx") / limit, 1, 1e-7);
               });
  }

  TEST(Contrast, PercolationIsAMatterOfTopology)
  {
    const Input pack =
      disc_at("0,0") +
      Input{"Materials = a, pore, b",
            "Material pore/Level set = (x-0.5)^2 + (y-0.5)^2 - 0.1^2",
            "Material pore/Coefficient = 0"};
    solve_each(pack + Input{"Material a/Coefficient = {1e6 | 1e14 | 1e20}",
                            "Solver/Tolerance = {1e-10 | 1e-4}"},
               [](const Results &results) {
                 EXPECT_NEAR(results.at("k_xx"), 2.885, 1e-3);
               });

    // An arch touches the left and the right side, and its ends do not meet.
    const Input void_matrix = {"Materials = a, b",
                               "Material b/Coefficient = 0",
                               "Mesh/Subdivisions = {1 | 2 | 16}",
                               "Analysis/Effective conductivity = periodic"};
    solve_each(void_matrix +
                 Input{"Material a/Level set = abs(y - 0.2 - 0.5*x) - 0.1"},
               [](const Results &results) {
                 EXPECT_EQ(results.at("k_xx"), 0);
               });
    solve_each(void_matrix + Input{"Material a/Level set = abs(y - 0.4) - 0.1"},
               [](const Results &results) {
                 EXPECT_NEAR(results.at("k_xx"), 0.2, 1e-12);
                 EXPECT_EQ(results.at("k_yy"), 0);
                 EXPECT_EQ(results.at("k_xy"), 0);
               });
  }

  TEST(Contrast, ImpossibleResultsAreFailures)
  {
    const Parameters parameters =
      parse(laminate(0, 0.5, 4) +
            Input{"Analysis/Effective conductivity = periodic"});
    const auto message = [&](const std::vector<double> &tensor,
                             const bool perfect_contact = true) {
      return error_message([&]() {
        check_conductivity(
          tensor, parameters, {0.5, 0.5}, perfect_contact, 1e-6);
      });
    };
    EXPECT_EQ(message({1.6, 0, 0, 2.5}), "no error");
    EXPECT_EQ(message({1, 0, 0, 2.5}, false), "no error");
    EXPECT_TRUE(
      contains(message({1.599, 0, 0, 2.5}), "below the Wiener bound"));
    EXPECT_TRUE(
      contains(message({1.6, 0, 0, 2.501}), "above the Wiener bound"));
    EXPECT_TRUE(contains(message({-74, 0, 0, 2}, false), "k_xx = -74"));
    EXPECT_TRUE(contains(message({2, 2.1, 2.1, 2}), "positive semi-definite"));

    const Fluxes fluxes{{{1.1, 1.1}}, {}, {1.1, 1.1}, {}};
    EXPECT_EQ(error_message([&]() {
                check_flux_balance(fluxes, {1.1, 1.1}, 1e-6);
              }),
              "no error");
    EXPECT_TRUE(contains(error_message([&]() {
                           check_flux_balance(fluxes, {1, 1}, 1e-6);
                         }),
                         "add up to 1, but a flux of 1.1"));
  }

  TEST(Contrast, BeyondReachIsAnErrorOrRight)
  {
    for (const double contrast : {1e24, 1e28, 1e32, 1e40, 1e100})
      for (const double from : {0., 0.3})
        {
          SCOPED_TRACE(setting(contrast, " from ", from));
          error_message([&]() {
            expect_flux(solve(laminate(from, from + 0.37, contrast) +
                              between_electrodes),
                        1 / 0.63);
          });
          error_message([&]() {
            EXPECT_NEAR(solve(
                          laminate(from, from + 0.37, contrast) +
                          Input{"Analysis/Effective conductivity = periodic"})
                          .at("k_xx"),
                        1 / 0.63,
                        1e-6);
          });
        }
  }

  TEST(Contrast, MlDoesNotDependOnTheUnits)
  {
    const Input input =
      disc_at("0.5,0.5") + Input{"Solver/Preconditioner = ml"};
    const double n_steps =
      solve(input + Input{"Material a/Coefficient = 10"}).at("iterations");
    solve_each(input + Input{"Material a/Coefficient = {{1e-19 | 1e21}}",
                             "Material b/Coefficient = {{1e-20 | 1e20}}"},
               [&](const Results &results) {
                 EXPECT_NEAR(results.at("iterations"), n_steps, 1);
               });
  }
} // namespace Kerf
