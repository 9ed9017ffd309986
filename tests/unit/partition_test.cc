// Henry's law at interfaces, against layers in series and exact solutions.

// Suite Partition: ranks 1 2, small

#include "support.h"

namespace Kerf
{
  namespace
  {
    /** Layers a, b and c along x, of the widths 1/4, 1/4 and 1/2. */
    const Input three_layers = {"Materials = a, b, c",
                                "Material a/Level set = x - 0.25",
                                "Material b/Level set = x - 0.5",
                                "Material a/Coefficient = 2",
                                "Material c/Coefficient = 5",
                                "Mesh/Subdivisions = 4"};

    const std::vector<Input> each_discretization = {
      {"Mesh/Subdivisions = 5"},
      {"Mesh/Subdivisions = 5", "Discretization/Degree = 2"},
      {"Dimension = 3", "Mesh/Subdivisions = 5", "Mesh/Storage = lean"},
      {"Discretization/Backend = finite volumes"}};
  } // namespace

  TEST(Partition, LayersInSeries)
  {
    // With the flux q: 3 - q/8 - 4 u_b = q/10 at the first interface, and
    // u_b - q/4 = 1 + q/10.
    const double q = -1 / (0.125 + 0.1 + 4 * 0.35), in_b = 1 + 0.35 * q;
    for (const Input &method : each_discretization)
      for (const Input &interface :
           {Input{"Interface a and b/Partition coefficient = 4",
                  "Interface a and b/Resistance = 0.1"},
            Input{"Interface b and a/Partition coefficient = 0.25",
                  "Interface b and a/Resistance = 0.025"}})
        {
          SCOPED_TRACE(join((method + interface).lines, "; "));
          const Solution solution =
            problem_of(three_layers + method + interface +
                       Input{"All boundaries/Flux = 0",
                             "Boundary left/Value = 3",
                             "Boundary right/Value = 1"})
              .solve();
          const Result &result = solution.result();
          EXPECT_NEAR(result.flux_out_of("right"), q, 1e-6);
          EXPECT_NEAR(result.statistics.at(0).mean, 3 - q / 16, 1e-6);
          EXPECT_NEAR(result.statistics.at(1).mean, in_b - q / 8, 1e-6);
          const Sample sample = solution.sample({{{0.1, 0.4, 0}}})[0].value();
          EXPECT_NEAR(sample.value, 3 - q / 20, 1e-6);
          EXPECT_NEAR(sample.flux[0], q, 1e-6);
        }
  }

  TEST(Partition, AConductivityRefersToTheLastMaterial)
  {
    // b takes its solubility from c, or from a, whichever it touches without a
    // partition coefficient.
    for (const auto &[interface, a, b] :
         {std::tuple{"Interface a and b/Partition coefficient = 4", 4., 1.},
          {"Interface b and c/Partition coefficient = 4", 4., 4.}})
      for (const Input &method : each_discretization)
        {
          const Input input =
            three_layers + method +
            Input{interface,
                  "Analysis/Effective conductivity = insulated sides"};
          const Results results = solve(input);
          EXPECT_NEAR(results.at("k_xx"),
                      1 / (0.125 / a + 0.25 / b + 0.1),
                      1e-5);
          EXPECT_NEAR(results.at("k_yy"), 0.5 * a + 0.25 * b + 2.5, 1e-5);
          EXPECT_TRUE(contains(messages(input), "concentration in 'c'"));
        }
  }

  TEST(Partition, AllDataAreInTheirOwnConcentration)
  {
    // u_a - 3 u_b = 0.5 + 0.2 q, with the flux q = -2 from a into b.
    const Input data = {"Materials = a, b",
                        "Material a/Level set = x - 0.43",
                        "Material a/Coefficient = 2",
                        "Material a/Reaction = 7",
                        "Material a/Exact solution = x - 0.43 + 3*y + 0.1",
                        "Material b/Exact solution = 2 * (x - 0.43) + y",
                        "All materials/Source = manufactured",
                        "Interface a and b/Partition coefficient = 3",
                        "Interface a and b/Resistance = 0.2",
                        "Interface a and b/Value jump = 0.5",
                        "Boundary left/Transfer coefficient = 4",
                        "Boundary left/Value = 3*y - 0.33 - 0.5",
                        "Mesh/Subdivisions = 5"};
    solve_each(data + Input{all_variants}, expect_exact);

    // An exact solution that is off by 1 in a quarter has the error 1/2.
    EXPECT_NEAR(solve(three_layers +
                      Input{"Interface a and b/Partition coefficient = 4",
                            "Material a/Exact solution = 5",
                            "Material a/Boundary value = 4",
                            "All materials/Exact solution = 1"})
                  .at("l2_error"),
                0.5,
                1e-8);
  }

  TEST(Partition, ImagesShowTheConcentration)
  {
    for (const Input &method :
         {Input{"Mesh/Storage = assembled"},
          Input{"Mesh/Storage = lean"},
          Input{"Discretization/Backend = finite volumes"}})
      {
        const VoxelField field =
          problem_of(raw_image({{4, 3, 3}},
                               [](const unsigned int x, auto, auto) {
                                 return x < 2 ? 1 : 0;
                               }) +
                     method +
                     Input{"Materials = a, b",
                           "Material a/Labels = 1",
                           "Interface a and b/Partition coefficient = 5",
                           "All boundaries/Flux = 0",
                           "Boundary right/Value = 2"})
            .solve()
            .on_voxels();
        EXPECT_NEAR(field.values[0], 10, 1e-6) << method.lines[0];
        EXPECT_NEAR(field.values[3], 2, 1e-6) << method.lines[0];
      }
  }

  TEST(Partition, AFloatingPartHasTheSameLevelInEachBackend)
  {
    // u / s falls by 1/40, 1/4 and 1/10 across the layers, and has the mean 0.
    for (const Input &method : each_discretization)
      EXPECT_NEAR(solve(three_layers + method +
                        Input{"Interface a and b/Partition coefficient = 5",
                              "All boundaries/Flux = 0",
                              "Boundary left/Flux = 1",
                              "Boundary right/Flux = -1"})
                    .at("mean_c"),
                  0.05 - (0.25 * 0.3625 + 0.25 * 0.225 + 0.5 * 0.05),
                  1e-6);
  }

  TEST(Partition, Refusals)
  {
    const std::string given = "Interface a and b/Partition coefficient = 4";
    for (const auto &[input, cause] :
         {std::pair{Input{given,
                          "Interface b and c/Partition coefficient = 2",
                          "Interface a and c/Partition coefficient = 3"},
                    "no equilibrium"},
          {Input{given, "Material b/Level set = y - 0.5"},
           "These materials touch"},
          {Input{"Interface a and b/Partition coefficient = 0"},
           "must be positive"},
          {Input{given, "Material b/Coefficient = 0"}, "both conduct"},
          {Input{given, "Discretization/Method = fem"},
           "takes no interface conditions"}})
      EXPECT_TRUE(contains(error_message([&, input = input]() {
                             solve(three_layers + input);
                           }),
                           cause));
  }
} // namespace Kerf
