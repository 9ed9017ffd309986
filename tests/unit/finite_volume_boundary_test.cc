// Boundary value problems with finite volumes, against exact solutions.

// Suite FiniteVolumeBoundaries: ranks 1 3, small, threads

#include "support.h"

namespace Kerf
{
  namespace
  {
    const Input by_volumes = {"Discretization/Backend = finite volumes",
                              "All boundaries/Flux = 0"};
  } // namespace

  TEST(FiniteVolumeBoundaries, LayersAreExact)
  {
    // A value, two layers with a contact, and a void with a mixed condition.
    for (const char *const dimension : {"Dimension = 2", "Dimension = 3"})
      for (const double alpha : {4., 1e12})
        {
          const Solution solution =
            problem_of(by_volumes +
                       Input{dimension,
                             "Materials = a, b, air",
                             "Material a/Level set = y - 0.25",
                             "Material b/Level set = y - 0.75",
                             setting("Material a/Coefficient = ", alpha),
                             "Material air/Coefficient = 0",
                             "Interface a and b/Resistance = 0.3",
                             "Boundary ymin/Value = 1003",
                             "Boundary air/Transfer coefficient = 2",
                             "Boundary air/Value = 1000",
                             "Boundary air/Flux = 1",
                             "Mesh/Subdivisions = 8"})
              .solve();
          const double  q      = 2.5 / (0.25 / alpha + 0.3 + 0.5 + 0.5);
          const Result &result = solution.result();
          EXPECT_NEAR(result.flux_out_of("air"), q, 1e-6);
          EXPECT_NEAR(result.boundary_fluxes.at(2).value, -q, 1e-6);
          EXPECT_NEAR(result.interface_fluxes.at(0).value, q, 1e-6);
          const Sample wall = solution.sample({{{0.3, 0.75, 0}}})[0].value();
          EXPECT_NEAR(wall.value, 1000.5 + q / 2, 1e-6);
          EXPECT_NEAR(wall.flux[1], q, 1e-6);
        }
  }

  TEST(FiniteVolumeBoundaries, SecondOrderAtTheCentres)
  {
    const Input   problem = {"Discretization/Backend = finite volumes",
                             "All materials/Coefficient = 1 + x, 2",
                             "All materials/Reaction = 3 + y",
                             "All materials/Exact solution = sin(2*x) * exp(y)",
                             "All materials/Source = manufactured",
                             "Boundary top/Flux = 2 * sin(2*x) * exp(y)"};
    const Results coarse  = solve(problem),
                  fine    = solve(problem + Input{"Mesh/Refinements = 1"});
    EXPECT_NEAR(coarse.at("l2_error") / fine.at("l2_error"), 4, 0.2);
    EXPECT_GT(coarse.at("h1_error") / fine.at("h1_error"), 2.5);
    EXPECT_LT(fine.at("l2_error"), 1e-3);
  }

  TEST(FiniteVolumeBoundaries, AFluxActsOnTheSmoothArea)
  {
    EXPECT_NEAR(
      solve(by_volumes +
            Input{"Materials = hole, plate",
                  "Material hole/Level set = (x-0.5)^2 + (y-0.5)^2 - 0.09",
                  "Material hole/Coefficient = 0",
                  "Boundary hole/Flux = 1",
                  "Boundary left/Value = 0",
                  "Mesh/Subdivisions = 48"})
        .at("flux out of left"),
      0.6 * M_PI,
      0.02);
  }

  TEST(FiniteVolumeBoundaries, PartsThatNothingDrives)
  {
    // A wall parts the left from a closed slit, and that from the right.
    const Input parted =
      by_volumes +
      Input{"Materials = wall, slit, pore",
            "Material wall/Level set = abs(abs(x - 0.5) - 0.2) - 0.07",
            "Material slit/Level set = abs(x - 0.5) - 0.2",
            "Material wall/Coefficient = 0",
            "Boundary left/Value = 7",
            "Boundary right/Value = 3"};
    const Results results =
      solve(parted + Input{"Material slit/Source = y - 0.5"});
    EXPECT_EQ(results.at("flux out of left"), 0);
    EXPECT_EQ(results.at("max_pore"), 7);
    EXPECT_NEAR(results.at("mean_slit"), 0, 1e-12);
    EXPECT_NEAR(results.at("max_slit"), 1. / 24, 1e-3);
    EXPECT_TRUE(contains(error_message([&]() {
                           solve(parted + Input{"Material slit/Source = 1"});
                         }),
                         "no steady state"));
  }

  TEST(FiniteVolumeBoundaries, AModeDecaysInTime)
  {
    // On n cells, cos(pi x) has the eigenvalue (2 n sin(pi / 2n))^2.
    const Results results =
      solve(by_volumes + Input{"Mesh/Subdivisions = 8",
                               "All materials/Coefficient = 1 + 2*t",
                               "All materials/Capacity = 4",
                               "All materials/Initial value = 5 + cos(pi*y)",
                               "Analysis/Probe points = 0.5, 0.5",
                               "Time/End = 0.5"});
    EXPECT_NEAR(results.at("max_matrix"),
                5 +
                  std::cos(M_PI / 16) *
                    std::exp(-std::pow(16 * std::sin(M_PI / 16), 2) * 0.75 / 4),
                1e-4);
    EXPECT_NEAR(results.at("amount"), 20, 1e-9);
  }
} // namespace Kerf
