// Data that depend on the solution, against closed forms and identities.

// Suite Nonlinear: ranks 1 2, small, threads
// Suite NonlinearAccuracy: ranks 2

#include <boost/math/tools/roots.hpp>

#include "support.h"

namespace Kerf
{
  namespace
  {
    const std::string insulated_box = "All boundaries/Flux = 0";

    const std::vector<Input> each_element = {
      {"Mesh/Subdivisions = 5"},
      {"Mesh/Subdivisions = 5", "Discretization/Degree = 2"},
      {"Mesh/Subdivisions = 5", "Dimension = 3", "Mesh/Storage = lean"}};

    /** The zero of a function that changes its sign from @p a to @p b. */
    double
    zero_of(const std::function<double(double)> &f,
            const double                         a,
            const double                         b)
    {
      return boost::math::tools::bisect(
               f, a, b, boost::math::tools::eps_tolerance<double>(50))
        .first;
    }
  } // namespace

  TEST(NonlinearAccuracy, KirchhoffsTransformAcrossAnInterface)
  {
    // The integral of the coefficient over u is linear in each layer. With u =
    // w at the interface, both layers carry the same flux.
    const auto in_a = [](const double w) {
      return (std::exp(3.) - std::exp(3 * w)) / 3 / 0.43;
    };
    const auto in_b = [](const double w) {
      return (w + w * w * w / 3) * 8 / 0.57;
    };
    const double w =
      zero_of([&](const double x) { return in_a(x) - in_b(x); }, 0, 1);
    for (const auto &[method, tolerance] :
         {std::pair{Input{"Mesh/Subdivisions = 64, 2"}, 3e-4},
          {Input{"Mesh/Subdivisions = 64, 2",
                 "Mesh/Cell shape = simplex",
                 "Discretization/Method = lifting"},
           3e-4},
          {Input{"Mesh/Subdivisions = 64, 2, 2",
                 "Dimension = 3",
                 "Mesh/Storage = lean"},
           3e-4},
          {Input{"Mesh/Subdivisions = 16, 2", "Discretization/Degree = 3"},
           1e-6}})
      {
        SCOPED_TRACE(join(method.lines, "; "));
        const Results results =
          solve(method + Input{"Materials = a, b",
                               "Material a/Level set = x - 0.43",
                               "Material a/Coefficient = exp(3*u)",
                               "Material b/Coefficient = 8 * (1 + u^2)",
                               insulated_box,
                               "Boundary left/Value = 1",
                               "Boundary right/Value = 0"});
        EXPECT_NEAR(results.at("flux from a into b") / in_a(w), 1, tolerance);
        EXPECT_NEAR(results.at("max_b"), w, 10 * tolerance);
        EXPECT_LE(results.at("nonlinear_iterations"), 16);
      }
  }

  TEST(NonlinearAccuracy, OrdersOnACutMesh)
  {
    // u + u^2 / 2 is a parabola on either side of the circle.
    for (const unsigned int degree : {1, 2})
      expect_optimal_order(
        {"Materials = a, b",
         "Material a/Level set = (x-0.5)^2 + (y-0.5)^2 - 0.09",
         "Material a/Coefficient = 10 * (1 + u)",
         "Material b/Coefficient = 1 + u",
         "Material a/Exact solution = sqrt(3 + 2 * ((x-0.5)^2 + (y-0.5)^2 - "
         "0.09)) - 1",
         "Material b/Exact solution = sqrt(3 + 20 * ((x-0.5)^2 + (y-0.5)^2 - "
         "0.09)) - 1",
         "All materials/Source = -40",
         "All materials/Initial value = 0",
         "Mesh/Subdivisions = 8",
         setting("Discretization/Degree = ", degree)},
        3 - degree,
        degree);
  }

  TEST(NonlinearAccuracy, FixedStepsHaveOrderTwo)
  {
    const Input problem = {"Materials = a, b",
                           "Material a/Level set = x - 0.43",
                           "All materials/Coefficient = 1 + u^2",
                           "All materials/Capacity = (1 + x) * (2 + sin(u))",
                           "All materials/Exact solution = x * cos(3*t) + t",
                           "All materials/Source = manufactured",
                           "Mesh/Subdivisions = 4",
                           "Discretization/Degree = 3",
                           "Time/End = 0.5"};
    EXPECT_NEAR(solve(problem + Input{"Time/Step = 0.025"}).at("l2_error") /
                  solve(problem + Input{"Time/Step = 0.0125"}).at("l2_error"),
                4,
                0.3);
  }

  TEST(NonlinearAccuracy, NeumannsMeltingFront)
  {
    // A solid at -0.5 with the diffusivity 2 melts from a wall at 1. The latent
    // heat is 2, and the front lies at 2 lambda sqrt(t).
    const double lambda = zero_of(
      [](const double l) {
        return std::exp(-l * l) / std::erf(l) -
               std::exp(-l * l / 2) / std::erfc(l / std::sqrt(2)) /
                 std::sqrt(2) -
               2 * l * std::sqrt(M_PI);
      },
      0.01,
      2);
    const double end = 0.02;
    for (const char *const capacity :
         {"1 + if(abs(u) < 0.002, 500, 0)",
          "1 + 2 * exp(-(u / 0.002)^2) / 0.002 / sqrt(pi)"})
      {
        const Solution solution =
          problem_of({"Mesh/Upper corner = 1, 0.01",
                      "Mesh/Subdivisions = 600, 1",
                      "All materials/Coefficient = 1.5 - 0.5 * tanh(u / 0.01)",
                      setting("All materials/Capacity = ", capacity),
                      "All materials/Initial value = -0.5",
                      insulated_box,
                      "Boundary left/Value = 1",
                      setting("Time/End = ", end),
                      setting("Time/Step = ", end / 100)})
            .solve();
        const double front = zero_of(
          [&](const double x) {
            return solution.sample({{{x, 0, 0}}})[0].value().value;
          },
          0,
          1);
        EXPECT_NEAR(front / (2 * lambda * std::sqrt(end)), 1, 0.01) << capacity;
        EXPECT_NEAR(-solution.result().flux_out_of("left") / 0.01 *
                      std::sqrt(M_PI * end) * std::erf(lambda),
                    1,
                    0.01)
          << capacity;
      }
  }

  TEST(Nonlinear, ARadiatingWall)
  {
    const auto radiated = [](const double u) {
      return 5.67e-8 * (std::pow(u, 4) - 8.1e9);
    };
    const double surface =
      zero_of([&](
                const double u) { return radiated(u) - 2 * (1000 - u) / 0.7; },
              300,
              1000);
    const Input wall = {"Materials = air, wall",
                        "Material air/Level set = 0.7 - x",
                        "Material air/Coefficient = 0",
                        "Material wall/Coefficient = 2",
                        insulated_box,
                        "Boundary air/Flux = 5.67e-8 * (300^4 - u^4)"};
    for (const Input &method : each_element)
      {
        SCOPED_TRACE(join(method.lines, "; "));
        const Results held =
          solve(wall + method + Input{"Boundary left/Value = 1000"});
        EXPECT_NEAR(held.at("min_wall"), surface, 1e-3);
        EXPECT_NEAR(held.at("flux out of air") / radiated(surface), 1, 1e-6);

        // Radiation alone ties a heated wall down.
        const Results heated =
          solve(wall + method + Input{"Boundary left/Flux = 1e4"});
        EXPECT_NEAR(radiated(heated.at("min_wall")) / 1e4, 1, 1e-5);
      }
  }

  TEST(Nonlinear, LumpsFollowTheirOrdinaryEquations)
  {
    const Input lump = {"Mesh/Subdivisions = 2",
                        "All materials/Coefficient = 1e7",
                        "All materials/Initial value = 1",
                        insulated_box,
                        "Time/End = 0.5"};
    for (const auto &[data, mean] :
         {std::pair{Input{"All materials/Source = u^2"}, 2.},
          {Input{"All materials/Reaction = 2*u"}, 0.5},
          {Input{"Boundary top/Flux = -u^4"}, std::pow(2.5, -1. / 3)},
          {Input{"Boundary top/Transfer coefficient = u^2",
                 "Boundary top/Value = 0"},
           std::sqrt(0.5)},
          {Input{"All materials/Source = 3", "All materials/Capacity = u"}, 2.},
          {Input{"All materials/Source = 3", "All materials/Capacity = 1 / u"},
           std::exp(1.5)},
          {Input{
             "All materials/Source = 2 * (log(1 + exp(-2)) - log(1 + exp(-4)))",
             "All materials/Capacity = 1 - tanh(u)"},
           2.},
          {Input{"All materials/Source = 2",
                 "All materials/Capacity = 1 + 1e3 * exp(-(log(u / 1.53) * "
                 "1.53e4)^2)"},
           2 - 0.1 * std::sqrt(M_PI)},
          {Input{
             "All materials/Source = 8",
             "All materials/Capacity = 1 + if(abs(u - 2.3) < 1e-7, 1e7, 0)"},
           3.}})
      {
        const Solution solution = problem_of(lump + data).solve();
        const double   error =
          std::abs(solution.result().statistics.at(0).mean - mean);
        EXPECT_LT(error, 3e-4) << data.lines.back();
        EXPECT_LT(
          error,
          solution.result().evolution.value()["absolute_error_in_time"].back() +
            1e-7)
          << data.lines.back();
      }
  }

  TEST(Nonlinear, ASmallSolutionGrows)
  {
    // u^2 grows logistically. A long implicit step would turn u over.
    const Input seed = {"Mesh/Subdivisions = 2",
                        insulated_box,
                        "All materials/Source = u * (1 - u^2)"};
    for (const Input &steps :
         {Input{"All materials/Initial value = 1e-6", "Time/End = 1e4"},
          Input{"All materials/Initial value = 1e-9", "Time/End = 3e3"},
          Input{"All materials/Initial value = 0.01",
                "Time/End = 2000",
                "Time/Step = 100"}})
      EXPECT_NEAR(solve(seed + steps).at("mean_matrix"), 1, 1e-3)
        << steps.lines[0];

    const Results midway = solve(
      seed + Input{"All materials/Initial value = 1e-6", "Time/End = 14"});
    EXPECT_NEAR(midway.at("mean_matrix"),
                1 / std::sqrt(1 + 1e12 * std::exp(-28)),
                midway.at("error_in_time"));
  }

  TEST(Nonlinear, AStartFromRest)
  {
    EXPECT_NEAR(solve({"Materials = a, b",
                       "Material a/Level set = x - 0.4",
                       "Material a/Source = sin(10*pi*t)^2",
                       "Material b/Capacity = 1 + u^2",
                       insulated_box,
                       "Mesh/Subdivisions = 4",
                       "Time/End = 0.1",
                       "Time/Tolerance = 1e-7"})
                  .at("amount"),
                0.02,
                1e-7);
  }

  TEST(Nonlinear, TheFirstGuessNeedNotTieABodyDown)
  {
    const Input lump = {"Mesh/Subdivisions = 2",
                        "All materials/Coefficient = 1e7",
                        insulated_box,
                        "Boundary left/Flux = 100",
                        "Boundary right/Flux = -99"};
    for (const auto &[data, mean] :
         {std::pair{Input{"All materials/Source = -max(0, u - 30)"}, 31.},
          {Input{"All materials/Source = -1 - tanh(u - 30)"}, 30.},
          {Input{"All materials/Source = 0.01 * u * (15 - u)"}, 20.},
          {Input{"Boundary top/Transfer coefficient = abs(u - 20)^(1/3) / 16",
                 "Boundary top/Value = 20"},
           28.},
          {Input{"Boundary top/Flux = -(u / 400)^4",
                 "All materials/Initial value = 0"},
           400.},
          {Input{"Boundary top/Flux = -(u / 400)^4",
                 "All materials/Initial value = 3000"},
           400.}})
      EXPECT_NEAR(solve(lump + data).at("mean_matrix"), mean, 1e-4)
        << join(data.lines, "; ");

    // No value balances this sink.
    std::string       output;
    const std::string error = error_message([&]() {
      output = console_output({"Mesh/Subdivisions = 2",
                               insulated_box,
                               "All materials/Source = -exp(u)"});
    });
    EXPECT_TRUE(error != "no error" || contains(output, "has run away"));
  }

  TEST(Nonlinear, AnUptakeThatSaturates)
  {
    // The first integral: flux^2 / 2 is the integral of the uptake up to u = 1.
    EXPECT_NEAR(solve({"Mesh/Subdivisions = 200, 1",
                       insulated_box,
                       "Boundary left/Value = 1",
                       "All materials/Source = -50 * u / (1e-3 + abs(u))"})
                  .at("flux out of left"),
                -std::sqrt(100 * (1 - 1e-3 * std::log(1001))),
                2e-3);
  }

  TEST(Nonlinear, AnInsulatedBodyKeepsItsEnthalpy)
  {
    // H = u + u^2 in a, which has 0.43 of the volume and u_a = 2 u_b at last.
    const double last = zero_of(
      [](const double u) { return 0.43 * (2 * u + 4 * u * u - 2) + 0.57 * u; },
      0,
      1);
    for (const Input &method : each_element)
      {
        SCOPED_TRACE(join(method.lines, "; "));
        const Solution solution =
          problem_of(method +
                     Input{"Materials = a, b",
                           "Material a/Level set = x - 0.43",
                           "Material a/Capacity = 1 + 2*u",
                           "Material a/Initial value = 1",
                           "Material b/Coefficient = 2 + u",
                           "Interface a and b/Partition coefficient = 2",
                           "Interface a and b/Resistance = 0.1",
                           insulated_box,
                           "Time/End = 10",
                           "Time/Step = 0.5"})
            .solve();
        for (const double amount :
             solution.result().evolution.value()["amount"])
          ASSERT_NEAR(amount, 0.86, 1e-10);
        EXPECT_NEAR(solution.result().statistics.at(0).mean, 2 * last, 1e-5);
      }
  }

  TEST(Nonlinear, AFloatingPartKeepsTheMeanOfItsGuess)
  {
    // (u^2 / 2)' = 1, so u = sqrt(2 x + 1) has the mean (sqrt(27) - 1) / 3.
    const Solution solution =
      problem_of({"Mesh/Subdivisions = 8, 2",
                  "Discretization/Degree = 2",
                  "All materials/Coefficient = u",
                  "All materials/Initial value = (sqrt(27) - 1) / 3",
                  insulated_box,
                  "Boundary left/Flux = -1",
                  "Boundary right/Flux = 1"})
        .solve();
    EXPECT_NEAR(solution.result().statistics.at(0).minimum, 1, 1e-5);
    EXPECT_NEAR(solution.flux({{0.3, 0.5, 0}})[0], -1, 1e-2);
  }

  TEST(Nonlinear, ConstantsKeepTheirMeaning)
  {
    for (const char *const constant :
         {"Constants = u = 4", "Constants = U = 4"})
      EXPECT_NEAR(solve({constant,
                         "Mesh/Subdivisions = 2",
                         "All boundaries/Flux = 0",
                         "All materials/Reaction = 2",
                         "All materials/Source = u"})
                    .at("mean_matrix"),
                  2,
                  1e-9);
    EXPECT_TRUE(
      contains(messages({"Constants = U = 4", "All materials/Source = u"}),
               "rename the constant 'U'"));
  }

  TEST(Nonlinear, FailuresNameTheTimeThePlaceAndTheValue)
  {
    const Input heated = {"Mesh/Subdivisions = 2",
                          insulated_box,
                          "All materials/Source = 2",
                          "Time/End = 1"};
    for (const auto &[data, causes] :
         {std::pair<Input, std::vector<std::string>>{
            heated + Input{"All materials/Coefficient = 1 - u"},
            {"not positive at (", "where u = 1", "at t = 0.5"}},
          {heated + Input{"All materials/Capacity = 1 - u"},
           {"must stay positive", "u = 1", "at (", "at t = 0.25"}},
          {{"Mesh/Subdivisions = 4",
            "All materials/Source = if(u < 0.01, 1, -1)"},
           {"does not converge. At (", "would still change"}}})
      {
        const std::string message =
          error_message([data = data]() { solve(data); });
        for (const std::string &cause : causes)
          EXPECT_TRUE(contains(message, cause));
      }
  }

  TEST(Nonlinear, Refusals)
  {
    const std::string law = "All materials/Coefficient = 1 + u^2";
    for (const auto &[input, cause] :
         {std::pair{Input{"All boundaries/Value = u"},
                    "cannot depend on the solution"},
          {Input{"All interfaces/Resistance = u"},
           "cannot depend on the solution"},
          {Input{"All materials/Coefficient = 1 + T"},
           "The solution is called u"},
          {Input{"Time/End = 1", "All materials/Capacity = 1 + x*u"},
           "must be a product"},
          {Input{law, "Analysis/Effective conductivity = periodic"},
           "does not apply"},
          {Input{law, "Mesh/Adaptive cycles = 1"}, "does not apply"},
          {Input{law, insulated_box, "All materials/Source = 1"},
           "no steady state"}})
      EXPECT_TRUE(contains(error_message([input = input]() {
                             solve(Input{"Mesh/Subdivisions = 2"} + input);
                           }),
                           cause));
  }
} // namespace Kerf
