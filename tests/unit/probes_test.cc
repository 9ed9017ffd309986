#include "support.h"

// Suite Probes: ranks 1 3, small

namespace Kerf
{
  namespace
  {
    /** Slabs that meet at x = 0.43, between the values 1 and 0. */
    const Input      two_slabs  = {"Materials = a, b",
                                   "Material a/Level set = x - 0.43",
                                   "Material a/Coefficient = 4",
                                   "Mesh/Subdivisions = 5",
                                   "All boundaries/Flux = 0",
                                   "Boundary left/Value = 1",
                                   "Boundary right/Value = 0"};
    constexpr double slab_flux  = 1 / (0.43 / 4 + 0.57),
                     at_contact = 0.57 * slab_flux;

    /** Grey blobs, without any symmetry. */
    Input
    blob_image()
    {
      return raw_image({{11, 13, 19}},
                       [](const unsigned int x,
                          const unsigned int y,
                          const unsigned int z) {
                         return static_cast<int>(
                           128 + 60 * std::sin(0.9 * x + 0.3 * z) +
                           60 * std::cos(0.7 * y - 0.5 * z + 0.2 * x));
                       }) +
             Input{"Dimension = 3",
                   "Materials = a, b",
                   "Material a/Grey values = 0, 100",
                   "Material b/Coefficient = 5",
                   "Analysis/Error estimate = false",
                   "Analysis/Statistics = true"};
    }
  } // namespace

  TEST(Probes, SlabsAreExact)
  {
    for (const Input &setup : {Input{"Discretization/Degree = {1 | 2}"},
                               Input{"Dimension = {2 | 3}", both_shapes}})
      solve_each(two_slabs + setup, [](const Results &results) {
        EXPECT_NEAR(results.at("max_a"), 1, 1e-9);
        EXPECT_NEAR(results.at("min_a"), at_contact, 1e-9);
        EXPECT_NEAR(results.at("mean_a"), (1 + at_contact) / 2, 1e-9);
        EXPECT_NEAR(results.at("max_b"), at_contact, 1e-9);
        EXPECT_NEAR(results.at("min_b"), 0, 1e-9);
        EXPECT_NEAR(results.at("mean_b"), at_contact / 2, 1e-9);
      });

    const Input   probes  = {"Analysis/Probe points = 0.2, 0.3; (1 - 1/4, 1)",
                             "Analysis/Probe lines = (0, 0), (1, 0.75), 11"};
    const Results results = solve(two_slabs + probes);
    EXPECT_NEAR(results.at("solution at point 1"), 1 - 0.05 * slab_flux, 1e-9);
    EXPECT_NEAR(results.at("solution at point 2"), 0.25 * slab_flux, 1e-9);
    EXPECT_NEAR(results.at("flux_x at point 1"), slab_flux, 1e-8);
    const ProbeValues line =
      problem_of(two_slabs + probes).solve().result().probes.at(2);
    ASSERT_EQ(line.samples.size(), 11U);
    EXPECT_NEAR(line.distance(10), 1.25, 1e-14);
    for (unsigned int p = 5; p < 11; ++p)
      EXPECT_NEAR(line.samples[p].value().value,
                  (1 - 0.1 * p) * slab_flux,
                  1e-9);
  }

  TEST(Probes, MeanOfAParabolaOnADistortedMesh)
  {
    const Input   parabola = {"Material matrix/Exact solution = x * (1 - x)",
                              "Material matrix/Source = 2"};
    const Results exact    = solve(
      parabola + Input{"Discretization/Degree = 2", "Mesh/Subdivisions = 3"});
    EXPECT_NEAR(exact.at("mean_matrix"), 1. / 6, 1e-9);
    EXPECT_NEAR(exact.at("max_matrix"), 0.25, 1e-9);
    EXPECT_NEAR(solve({"Material matrix/Exact solution = 3 * x + y",
                       "Mesh/File = meshes/square_quadrilaterals.msh"})
                  .at("mean_matrix"),
                2,
                1e-8);
  }

  TEST(Probes, CellProblemsHaveThemForEachAxis)
  {
    solve_each(
      raw_image({{4, 5, 6}},
                [](unsigned int, unsigned int, const unsigned int z) {
                  return z < 2;
                }) +
        Input{"Dimension = 3",
              "Materials = a, b",
              "Material a/Labels = 1",
              "Material a/Coefficient = 2",
              "Analysis/Effective conductivity = insulated sides",
              "Analysis/Directions = y, z",
              "Analysis/Statistics = true",
              "Analysis/Probe points = 1, 1, 1",
              "Discretization/Backend = {{linear | linear | finite volumes}}",
              "Mesh/Storage = {{assembled | lean | automatic}}"},
      [](const Results &results) {
        EXPECT_NEAR(results.at("mean_a along y"), 0.5, 1e-3);
        EXPECT_NEAR(results.at("mean_a along z"), 0.9, 1e-3);
        EXPECT_NEAR(results.at("mean_b along z"), 0.4, 1e-3);
        EXPECT_NEAR(results.at("solution at point 1 along y"), 0.8, 1e-3);
        EXPECT_NEAR(results.at("solution at point 1 along z"), 0.9, 1e-3);
      });
  }

  // Lean storage cuts only the cells round the points that it is asked for.
  TEST(Probes, LeanStorageAgreesAtLonePointsAndOnVoxels)
  {
    for (const char *const mode : {"periodic", "insulated sides"})
      {
        Problem problem = problem_of(blob_image());
        problem.set("Analysis/Effective conductivity", mode)
          .set("Analysis/Directions", "y")
          .set("Solver/Tolerance", 1e-9);
        const Solution assembled =
                         problem.set("Mesh/Storage", "assembled").solve(),
                       lean = problem.set("Mesh/Storage", "lean").solve();

        // The solution of a periodic cell has an arbitrary constant.
        const auto &[material, axis, mean, minimum, maximum] =
          lean.result().statistics.at(1);
        const double offset = mean - assembled.result().statistics.at(1).mean;
        EXPECT_NEAR(maximum - offset,
                    assembled.result().statistics[1].maximum,
                    1e-5);
        std::vector<Position> points = test_points(3);
        points.resize(40);
        for (const Position &unit : points)
          {
            const Position point = {{11 * unit[0], 13 * unit[1], 19 * unit[2]}};
            EXPECT_NEAR(lean.value(point, 1) - offset,
                        assembled.value(point, 1),
                        1e-5)
              << mode;
          }

        const VoxelField expected = assembled.on_voxels(1),
                         found    = lean.on_voxels(1);
        ASSERT_EQ(found.values.size(), 11U * 13 * 19);
        for (std::size_t i = 0; i < found.values.size(); ++i)
          {
            ASSERT_NEAR(found.values[i] - offset, expected.values[i], 1e-5)
              << i;
            ASSERT_NEAR(found.fluxes[3 * i + 1],
                        expected.fluxes[3 * i + 1],
                        1e-4)
              << i;
          }
        EXPECT_NEAR(found.values[(7 * 13 + 5) * 11 + 2] - offset,
                    assembled.value({{2.5, 5.5, 7.5}}, 1),
                    1e-5);
      }
  }

  TEST(Probes, FaultsAreNamed)
  {
    const auto fault = [](const std::string &line) {
      return error_message([&]() { parse(two_slabs + Input{line}); });
    };
    EXPECT_TRUE(contains(fault("Analysis/Probe points = 0.5, 0.5; 0.5, 1.5"),
                         "point 2 has y = 1.5"));
    EXPECT_TRUE(
      contains(fault("Analysis/Probe points = 0,5, 0,5"), "has 4 numbers"));
    EXPECT_TRUE(
      contains(fault("Analysis/Probe lines = 0, 0; 1, 1"), "It needs 4"));
    EXPECT_TRUE(contains(fault("Analysis/Probe lines = 0, 0, 1, 1, 1e9"),
                         "from 2 to 100000"));

    const Result in_void =
      problem_of(two_slabs + Input{"Material a/Coefficient = 0",
                                   "Analysis/Probe points = 0.1, 0.1"})
        .solve()
        .result();
    EXPECT_FALSE(in_void.probes.at(0).samples.at(0).has_value());
    EXPECT_TRUE(contains(join(in_void.warnings, ""), "lies in a void"));
    EXPECT_EQ(in_void.statistics.size(), 1U);
  }
} // namespace Kerf
