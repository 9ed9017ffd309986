#include "support.h"

namespace Kerf
{
  namespace
  {
    /** Its conductivity is the geometric mean, by Keller's duality. */
    const Input checkerboard = {
      "include ../parameter_files/examples/checkerboard.prm"};

    /** The true error is below the estimate, and not far below. */
    void
    expect_honest(const Results &results,
                  const double   exact,
                  const double   accuracy)
    {
      const double error = std::abs(results.at("k_xx") / exact - 1);
      EXPECT_LE(results.at("k_error"), accuracy);
      EXPECT_LT(error, results.at("k_error"));
      EXPECT_GT(error, results.at("k_error") / 30);
    }
  } // namespace

  TEST(Adaptivity, Checkerboard)
  {
    solve_each(checkerboard + Input{"Mesh/Subdivisions = {4 | 5}",
                                    "Discretization/Degree = {2 | 3}",
                                    both_modes,
                                    "Analysis/Accuracy = 1e-4"},
               [](const Results &results) {
                 expect_honest(results, std::sqrt(10), 1e-4);
                 EXPECT_LT(results.at("dofs"), 15000);
               });
  }

  TEST(Adaptivity, DiscArray)
  {
    solve_each({"include ../parameter_files/examples/contact.prm",
                "Mesh/Refinements = 0",
                "Discretization/Degree = {{1 | 2}}",
                "Analysis/Accuracy = {{1e-3 | 1e-5}}"},
               [](const Results &results) {
                 expect_honest(results, 1.9302666, 1e-3);
               });
  }

  TEST(Adaptivity, NarrowGap)
  {
    // Two perfect conductors at the distance g r have the conductance pi /
    // sqrt(g) (Keller).  That is the first term of an expansion.
    const Results results =
      solve({"include ../parameter_files/examples/narrow_gap.prm"});
    EXPECT_NEAR(results.at("k_xx") / (M_PI / std::sqrt(1e-4)), 1, 0.01);
    EXPECT_LT(results.at("dofs"), 1e5);

    // By Keller's duality, swapping the coefficients inverts the conductivity.
    const Results dual =
      solve({"include ../parameter_files/examples/narrow_gap.prm",
             "Material discs/Coefficient = 1e-6"});
    EXPECT_NEAR(results.at("k_xx") * dual.at("k_yy"), 1, 1e-3);
  }

  TEST(Adaptivity, CornerSingularityKeepsTheOrder)
  {
    // An L-shaped domain. On uniform meshes, the error would fall with the cube
    // root of the unknowns.
    const Results results = solve({"Materials = hole, body",
                                   "Material hole/Coefficient = 0",
                                   "Material hole/Level set = max(x, y)",
                                   "Mesh/Lower corner = -1",
                                   "Mesh/Subdivisions = 4",
                                   "Material body/Exact solution = (x^2 + "
                                   "y^2)^(1/3)*sin(2/3*atan2(y - x, x + y))",
                                   "Discretization/Degree = 2",
                                   "Mesh/Adaptive cycles = 16"});
    const auto    growth  = [&](const std::string &name) {
      return std::log(results.at("cycle_16_" + name) /
                      results.at("cycle_10_" + name));
    };
    EXPECT_LT(growth("h1_error") / growth("dofs"), -0.9);
    EXPECT_NEAR(growth("estimate") / growth("h1_error"), 1, 0.1);
  }

  TEST(Adaptivity, EstimateIsIndependentOfTheContrast)
  {
    // Nearly all the energy of the error lies in the poorer conductor.
    for (const double alpha : {1e-6, 1., 1e6})
      {
        const std::string u = "((x-0.5)^2 + (y-0.5)^2 - 0.1)*exp(x)*cos(3*y)";
        const Results     results =
          solve({"Materials = a, b",
                 "Material a/Level set = (x-0.5)^2 + (y-0.5)^2 - 0.1",
                 setting("Material a/Coefficient = ", alpha),
                 setting("Material a/Exact solution = ", u, '/', alpha),
                 "Material b/Exact solution = " + u,
                 "All materials/Source = manufactured",
                 "Discretization/Degree = 2",
                 "Mesh/Adaptive cycles = 2"});
        const double ratio =
          results.at("cycle_2_estimate") /
          (std::sqrt(std::min(alpha, 1.)) * results.at("h1_error"));
        EXPECT_GT(ratio, 1);
        EXPECT_LT(ratio, 10);
      }
  }

  TEST(Adaptivity, MissedAccuracyIsAFailure)
  {
    EXPECT_TRUE(contains(error_message([]() {
                           solve(checkerboard +
                                 Input{"Analysis/Accuracy = 1e-4",
                                       "Mesh/Adaptive cycles = 3"});
                         }),
                         "wanted was 0.0001"));
    EXPECT_TRUE(
      contains(error_message([]() { solve({"Analysis/Accuracy = 1e-4"}); }),
               "Effective conductivity"));
  }
} // namespace Kerf
