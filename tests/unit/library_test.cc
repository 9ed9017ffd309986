

#include "support.h"

// Suite Library: ranks 1 3, small

namespace Kerf
{
  namespace
  {



    /** The data of flat_interface(), by hand. */
    void
    check_flat_interface(const Problem &problem, const unsigned int dim)
    {
      const Position normal               = {{0.8, 0.37, dim == 3 ? -0.29 : 0}},
                     along                = {{0.37, -0.8, 0}};
      const std::vector<Position> points  = test_points(dim);
      const auto                  samples = problem.solve().sample(points);
      for (std::size_t p = 0; p < points.size(); ++p)
        {
          const auto times = [&](const Position &v) {
            return std::inner_product(v.begin(),
                                      v.end(),
                                      points[p].begin(),
                                      0.);
          };
          const double distance = times(normal) - 0.51,
                       alpha    = distance < 0 ? 100 : 1;
          ASSERT_TRUE(samples[p]);
          EXPECT_EQ(samples[p]->material, distance < 0 ? 0U : 1U);
          EXPECT_NEAR(samples[p]->value, distance / alpha + times(along), 1e-9);
          for (unsigned int d = 0; d < 3; ++d)
            EXPECT_NEAR(samples[p]->flux[d],
                        -normal[d] - alpha * along[d],
                        1e-6);
        }
    }

    /** Three of ten columns of 10 x 4 voxels have the label 7. */
    template <typename Number>
    Problem
    layered_image()
    {
      std::vector<Number> values(40, 0);
      for (unsigned int i = 0; i < values.size(); ++i)
        values[i] = i % 10 < 3 ? 7 : 0;
      return problem_of({"Materials = a, b",
                         "Material a/Labels = 7",
                         "Material a/Coefficient = 5",
                         "Analysis/Effective conductivity = insulated sides"})
        .set_image(values, {{10, 4, 1}});
    }

    std::string
    refusal(const Problem &problem)
    {
      return error_message([&]() { problem.solve(); });
    }
  } // namespace

  TEST(Library, PointValuesAreExactAcrossAFlatInterface)
  {
    for (const std::vector<double> &normal :
         {std::vector{0.8, 0.37}, std::vector{0.8, 0.37, -0.29}})
      for (const Problem &problem :
           problem_of(flat_interface(normal, 0.51, 100) +
                      Input{"Mesh/Subdivisions = 4",
                            both_shapes,
                            "Mesh/Storage = {automatic | triangulation}"})
             .runs())
        check_flat_interface(problem, normal.size());
  }

  TEST(Library, VoidsAndTheOutsideHaveNoValue)
  {
    // The void's surface lies on the faces of the cells, or cuts them.
    for (const double wall : {0.25, 0.3})
      for (const Problem &problem :
           problem_of({"Materials = hole, solid",
                       setting("Material hole/Level set = x - ", wall),
                       "Material hole/Coefficient = 0",
                       "All materials/Boundary value = y",
                       "Mesh/Subdivisions = 4",
                       both_shapes})
             .runs())
        {
          const Solution solution = problem.solve();
          for (const double y : {0., 0.5, 0.6, 1.})
            EXPECT_NEAR(solution.value({{wall, y}}), y, 1e-9);
          for (const auto &sample : solution.sample({{{wall - 1e-6, 0.5}},
                                                     {{0.1, 0.1}},
                                                     {{1 + 1e-6, 0.5}},
                                                     {{0.5, -1e30}}}))
            EXPECT_FALSE(sample);
          EXPECT_TRUE(contains(error_message([&]() {
                                 solution.flux({{0.1, 0.5}});
                               }),
                               "in a void or outside"));
          EXPECT_TRUE(contains(error_message([&]() {
                                 solution.value({{0.5, 0.5, 0.5}});
                               }),
                               "Dimension is 2"));
          EXPECT_TRUE(contains(error_message([&]() {
                                 solution.value({{0.5, NAN}});
                               }),
                               "not finite"));
          EXPECT_TRUE(contains(error_message([&]() {
                                 solution.value({{0.5, 0.5}}, 0);
                               }),
                               "no axis"));
        }
  }

  TEST(Library, FluxesKeepTheirDigitsInAGoodConductor)
  {
    const Solution solution =
      problem_of({"Materials = copper, resin",
                  "Material copper/Level set = 0.57 - x",
                  "Material copper/Coefficient = 1e18",
                  "All boundaries/Type = flux",
                  "Boundary left/Value = 300",
                  "Boundary right/Value = 301"})
        .solve();
    for (const double x : {0.2, 0.56, 0.58, 0.9})
      EXPECT_NEAR(solution.flux({{x, 0.3}})[0], -1 / 0.57, 1e-5) << x;

    const Result &result = solution.result();
    EXPECT_TRUE(result.converged);
    EXPECT_EQ(result.backend, "linear");
    EXPECT_NEAR(result.volume("Copper"), 0.43, 1e-12);
    EXPECT_NEAR(result.flux_out_of("left"), 1 / 0.57, 1e-6);
    ASSERT_EQ(result.interface_fluxes.size(), 1U);
    EXPECT_EQ(result.interface_fluxes[0].into, "resin");
    EXPECT_NEAR(result.interface_fluxes[0].value, 1 / 0.57, 1e-6);
    EXPECT_FALSE(result.errors || result.conductivity);
    EXPECT_TRUE(contains(error_message([&]() { result.flux_out_of("west"); }),
                         "'left', 'right'"));
  }

  TEST(Library, AnImageFromMemoryGivesTheMeansOfItsLayers)
  {
    const double across = 1 / (0.3 / 5 + 0.7), along = 0.3 * 5 + 0.7;
    for (const Problem &problem : {layered_image<std::uint8_t>(),
                                   layered_image<std::int64_t>(),
                                   layered_image<double>()})
      {
        const Solution               solution = problem.solve();
        const EffectiveConductivity &k = solution.result().conductivity.value();
        EXPECT_NEAR(k.axes.at(0).value, across, 1e-9);
        EXPECT_NEAR(k.axes.at(1).value, along, 1e-9);
        EXPECT_FALSE(k.tensor);
        EXPECT_NEAR(solution.flux({{1, 1}}, 0)[0], across / 10, 1e-7);
        EXPECT_NEAR(solution.value({{1, 1}}, 1), 0.75, 1e-7);
        EXPECT_TRUE(contains(error_message([&]() {
                               solution.value({{1, 1}});
                             }),
                             "axis from 0 to 1"));
      }

    // The other parameters of an image apply, and a periodic field grows.
    const Solution cropped =
      layered_image<float>()
        .set("Image/Crop", "1, 4, 0, 3")
        .set("Image/Voxel size", 0.5)
        .set("Analysis/Effective conductivity", "periodic")
        .solve();
    EXPECT_NEAR(cropped.result().conductivity->tensor.value()[1][1], 3, 1e-9);
    EXPECT_NEAR(cropped.value({{2, 2}}, 0) - cropped.value({{0, 2}}, 0),
                2,
                1e-9);
    EXPECT_NEAR(cropped.flux({{1.9, 1.9}}, 0)[0], -1 / 0.6, 1e-7);
  }

  TEST(Library, ParticlesFromMemoryEqualTheirFile)
  {
    Problem problem =
      problem_of({"Materials = a, b",
                  "Material a/Coefficient = 9",
                  "Analysis/Effective conductivity = periodic"});
    const auto conductivity = [&]() {
      return problem.solve().result().conductivity->axes[0].value;
    };
    problem.set(
      "Material a/Particles",
      scratch_file("two.csv", "0.1,0.5,0.2\n0.6,0.4,0.15\n").string());
    const double from_file = conductivity();
    problem.set_particles("a", {{{{0.5, 0.5}}, 0.4}});
    EXPECT_GT(conductivity(), 1.5 * from_file);
    problem.set_particles("a", {{{{0.1, 0.5}}, 0.2}, {{{0.6, 0.4}}, 0.15}});
    EXPECT_EQ(conductivity(), from_file);
  }

  TEST(Library, BadInputIsRefusedByName)
  {
    const Problem pack = problem_of({"Materials = a, b"});
    EXPECT_TRUE(
      contains(refusal(Problem(pack).set_particles("a", {})), "is empty"));
    EXPECT_TRUE(
      contains(refusal(Problem(pack).set_particles("a", {{{{0.5, 0.5}}, -1}})),
               "positive radius"));
    EXPECT_TRUE(contains(
      refusal(Problem(pack).set_particles("a", {{{{0.5, 0.5, 0.5}}, 0.1}})),
      "Dimension is 2"));
    EXPECT_TRUE(
      contains(refusal(Problem(pack).set_particles("c", {{{{0.5, 0.5}}, 0.1}})),
               "'c' is not listed"));

    Problem image = layered_image<int>();
    EXPECT_TRUE(contains(error_message([&]() {
                           image.set_image(std::vector{1, 2, 3}, {{2, 2, 1}});
                         }),
                         "3 values for 2 x 2 x 1"));
    EXPECT_TRUE(contains(refusal(image.set_image(std::vector<double>{7, NAN},
                                                 {{2, 1, 1}})),
                         "not finite"));
    EXPECT_TRUE(
      contains(refusal(image.set_image(std::vector{7, 0}, {{1, 1, 2}})),
               "Dimension is 2"));

    EXPECT_TRUE(contains(refusal(Problem().set("Solver/Tolerence", 1e-8)),
                         "'Tolerance'"));
    EXPECT_TRUE(contains(refusal(Problem().set("Mesh/Refinements", "{1 | 2}")),
                         "Problem::runs()"));
    EXPECT_TRUE(contains(refusal(Problem::from_text("\nset Dimension = 4")),
                         "text, line 2"));
    EXPECT_TRUE(contains(refusal(problem_of({"All materials/Source = 1",
                                             "Solver/Preconditioner = none",
                                             "Solver/Maximum iterations = 2"})),
                         "did not converge"));
  }

  TEST(Library, TextsFilesAndNumbersMeanTheSame)
  {
    const std::string text = "\xEF\xBB\xBFset Mesh/Upper corner = 1/3\r\nset "
                             "Mesh/Subdivisions = 2\r\n";
    for (const Problem &problem :
         {Problem::from_text(text),
          Problem::from_file(scratch_file("a.prm", text)),
          Problem().set("Mesh/Upper corner", 1. / 3)})
      EXPECT_NEAR(problem.solve().result().volume("matrix"), 1. / 9, 1e-16);
  }

  TEST(Library, NothingIsWrittenUnlessAskedFor)
  {
    const std::filesystem::path folder =
      scratch_file("a", "").replace_filename("library");
    Problem problem = problem_of({"Output/Directory = " + folder.string(),
                                  "Materials = a, b",
                                  "Material a/Level set = 5 - x"});
    EXPECT_TRUE(contains(problem.solve(MPI_COMM_SELF).result().warnings.at(0),
                         "'a' is empty"));
    EXPECT_FALSE(std::filesystem::exists(folder));

    std::ostringstream log;
    problem.set("Output/Solution", "true").solve(MPI_COMM_SELF, &log);
    EXPECT_TRUE(std::filesystem::exists(folder / "solution.vtu"));
    EXPECT_TRUE(contains(log.str(), "Backend:      linear"));
  }
} // namespace Kerf
