// Problems in time, and reactions, against exact solutions and identities.

// Suite Time: ranks 1 2, small, threads
// Suite TimeAccuracy: ranks 2

#include "support.h"

namespace Kerf
{
  namespace
  {
    const std::string no_flux = "All boundaries/Flux = 0";

    /** A disc a in a matrix b. It grazes lines of a mesh of 8, 16 or 32 cells.
     */
    const Input grazing_disc = {
      "Materials = a, b",
      "Material a/Level set = sqrt((x-0.5)^2 + (y-0.47)^2) - 0.2500001"};

    Evolution
    evolve(const Input &input)
    {
      return problem_of(input).solve().result().evolution.value();
    }

    /** A column of the history at a time on which a step has ended. */
    double
    value_at(const Evolution   &evolution,
             const std::string &name,
             const double       t)
    {
      const std::vector<double> &times = evolution["t"];
      const auto                 row =
        std::lower_bound(times.begin(), times.end(), t * (1 - 1e-11)) -
        times.begin();
      EXPECT_NEAR(times.at(row), t, 1e-11 * t);
      return evolution[name].at(row);
    }

    /** A core of radius 0.2 in a shell out to 0.4, which cools from u = 1. */
    struct CoatedBody
    {
      unsigned int dim;
      double       coefficient, capacity, resistance, transfer;

      /** The means of the core and the shell at t = 0.002, 0.02 and 0.2, from
       * the radial modes. */
      std::array<double, 6> means;

      Input further_data = {};

      void
      check(const Input &mesh, const double tolerance) const
      {
        const std::string radius = dim == 2 ?
                                     "sqrt((x-0.5)^2 + (y-0.5)^2)" :
                                     "sqrt((x-0.5)^2 + (y-0.5)^2 + (z-0.5)^2)";
        const Evolution   found  = evolve(
          mesh + further_data +
          Input{setting("Dimension = ", dim),
                "Materials = core, shell, air",
                "Material core/Level set = " + radius + " - 0.2",
                "Material shell/Level set = " + radius + " - 0.4",
                "Material air/Coefficient = 0",
                setting("Material core/Coefficient = ", coefficient),
                setting("Material core/Capacity = ", capacity),
                setting("Interface core and shell/Resistance = ", resistance),
                setting("Boundary air/Transfer coefficient = ", transfer),
                "All materials/Initial value = 1",
                no_flux,
                "Time/End = 0.2",
                "Time/Outputs = 0.002, 0.02"});
        unsigned int k = 0;
        for (const double t : {0.002, 0.02, 0.2})
          for (const char *const name : {"mean_core", "mean_shell"})
            EXPECT_NEAR(value_at(found, name, t), means[k++], tolerance)
              << name << " at " << t << " for the coefficient " << coefficient;
      }
    };
  } // namespace

  TEST(TimeAccuracy, CoatedBodies)
  {
    const CoatedBody good_core{
      2,
      100,
      3,
      0,
      10,
      {{0.999966, 0.902162, 0.876210, 0.549519, 0.087340, 0.052716}}},
      loose_core{
        2,
        10,
        2,
        0.1,
        10,
        {{0.999993, 0.902133, 0.912501, 0.491349, 0.083948, 0.036523}}},
      ball{3,
           100,
           3,
           0,
           10,
           {{0.999929, 0.875601, 0.771706, 0.426724, 0.009163, 0.004833}}};

    // Thin layers form in a poor conductor, and where a core takes up a solute.
    const CoatedBody poor_core{
      2,
      0.01,
      0.5,
      0,
      1000,
      {{0.999908, 0.686408, 0.898830, 0.166713, 0.424295, 0.003791}}},
      soluble_core{
        2,
        0.5,
        1,
        0,
        10,
        {{1.331666, 0.791596, 1.748651, 0.272335, 0.430917, 0.046070}},
        {"Interface core and shell/Partition coefficient = 5"}},
      reacting_ball{
        3,
        0.1,
        2,
        0.05,
        5,
        {{1.127129, 0.884167, 1.322759, 0.411217, 0.365632, 0.032123}},
        {"Interface core and shell/Partition coefficient = 3",
         "Material shell/Reaction = 4"}};

    // By symmetry, a quarter or an eighth of the box will do.
    for (const CoatedBody &body : {good_core, loose_core})
      {
        body.check({"Mesh/Upper corner = 0.5", "Mesh/Subdivisions = 64"}, 2e-4);
        body.check({"Mesh/Upper corner = 0.5",
                    "Mesh/Subdivisions = 12",
                    "Discretization/Degree = 3"},
                   3e-5);
      }
    ball.check({"Mesh/Upper corner = 0.5", "Mesh/Subdivisions = 24"}, 2e-3);
    for (const CoatedBody &body : {poor_core, soluble_core})
      {
        body.check({"Mesh/Upper corner = 0.5", "Mesh/Subdivisions = 64"}, 2e-3);
        body.check({"Mesh/Upper corner = 0.5",
                    "Mesh/Subdivisions = 16",
                    "Discretization/Degree = 3"},
                   3e-5);
      }
    reacting_ball.check({"Mesh/Upper corner = 0.5",
                         "Mesh/Subdivisions = 24",
                         "Mesh/Storage = lean"},
                        2e-2);
  }

  TEST(TimeAccuracy, OrdersInSpace)
  {
    for (const unsigned int degree : {1, 2})
      expect_optimal_order(
        {"Materials = a, b",
         "Material a/Level set = (x-0.5)^2 + (y-0.5)^2 - 0.09",
         "Material a/Coefficient = 10",
         "Material a/Capacity = 2 + x",
         "Material b/Reaction = 3",
         "Material a/Exact solution = sin((x-0.5)^2 + (y-0.5)^2 - 0.09) * "
         "cos(3*t) / 10 + t",
         "Material b/Exact solution = sin((x-0.5)^2 + (y-0.5)^2 - 0.09) * "
         "cos(3*t) + t",
         "All materials/Source = manufactured",
         "Mesh/Subdivisions = 8",
         setting("Discretization/Degree = ", degree),
         "Analysis/Statistics = false",
         "Time/End = 0.2",
         "Time/Tolerance = 1e-7"},
        3 - degree,
        degree);
  }

  TEST(TimeAccuracy, ParkersHalfTime)
  {
    // The rear of a slab reaches half of its rise at 0.138785 L^2 c / alpha.
    const Evolution found =
      evolve({"Mesh/Upper corner = 2e-3, 1e-4",
              "Mesh/Subdivisions = 100, 5",
              "All materials/Coefficient = 20",
              "All materials/Capacity = 4e6",
              "All materials/Initial value = 293",
              no_flux,
              "Boundary left/Flux = if(t < 1e-7, 8e10, 0)",
              "Analysis/Probe points = 2e-3, 0",
              "Time/End = 2",
              "Time/Outputs = 0.138785 * 0.8"});
    EXPECT_NEAR(value_at(found, "solution at point 1", 0.138785 * 0.8),
                293.5,
                3e-4);
    EXPECT_NEAR(found["solution at point 1"].back(), 294, 1e-4);
  }

  TEST(TimeAccuracy, EffectivenessFactorOfASphere)
  {
    // The mean is 3 (phi coth(phi) - 1) / phi^2, with the Thiele modulus phi =
    // R sqrt(r / alpha).
    const Input pellet = {
      "Dimension = 3",
      "Materials = pellet, gas",
      "Material pellet/Level set = sqrt(x^2 + y^2 + z^2) - 0.8",
      "Material pellet/Coefficient = 2",
      "Material pellet/Reaction = 50",
      "Material gas/Coefficient = 0",
      no_flux,
      "Boundary gas/Value = 1"};
    const double mean = 3 * (4 / std::tanh(4) - 1) / 16;
    for (const auto &[method, tolerance] :
         {std::pair{Input{"Mesh/Subdivisions = 20",
                          "Mesh/Storage = {assembled | lean}"},
                    5e-3},
          {Input{"Mesh/Subdivisions = 5", "Discretization/Degree = 3"}, 1e-4}})
      solve_each(pellet + method,
                 [&, tolerance = tolerance](const Results &results) {
                   EXPECT_NEAR(results.at("mean_pellet") / mean, 1, tolerance);
                   EXPECT_NEAR(results.at("flux out of gas") /
                                 (-50 * results.at("mean_pellet") *
                                  results.at("volume_pellet")),
                               1,
                               1e-6);
                 });
  }

  TEST(TimeAccuracy, TheEstimateCoversTheError)
  {
    // A much tighter tolerance on the same mesh gives the true error.
    for (const Input &data :
         {Input{"Material a/Initial value = 1", "Material a/Capacity = 5"},
          Input{"Material a/Source = 30 * sin(40*t)",
                "Material a/Coefficient = 0.1",
                no_flux},
          Input{"Boundary left/Value = if(t < 0.13, 1, 0)",
                "Material a/Capacity = 0"}})
      {
        const Input problem =
          grazing_disc + data + Input{"Time/End = 0.25", "Time/Outputs = 1"};
        SCOPED_TRACE(join(data.lines, "; "));
        const std::vector<Position> points = test_points(2);
        const auto exact = problem_of(problem + Input{"Time/Tolerance = 1e-8"})
                             .solve()
                             .sample(points);
        for (const char *const steps : {"Time/Tolerance = 1e-3",
                                        "Time/Tolerance = 1e-5",
                                        "Time/Step = 0.01",
                                        "Time/Step = 0.001"})
          {
            const Solution solution =
              problem_of(problem + Input{steps}).solve();
            const auto samples = solution.sample(points);
            double     error   = 0;
            for (std::size_t p = 0; p < points.size(); ++p)
              error = std::max(error,
                               std::abs(samples[p].value().value -
                                        exact[p].value().value));
            const double estimate =
              solution.result()
                .evolution.value()["absolute_error_in_time"]
                .back();
            EXPECT_GT(estimate, error) << steps;
            EXPECT_LT(estimate, 6 * error) << steps;
          }
      }
  }

  TEST(TimeAccuracy, StepsOfCg)
  {
    for (const Input &mesh :
         {Input{"Mesh/Subdivisions = 64"},
          Input{"Mesh/Subdivisions = 16", "Discretization/Degree = 2"},
          Input{"Mesh/Subdivisions = 16", "Dimension = 3"},
          Input{"Mesh/Subdivisions = 16",
                "Dimension = 3",
                "Mesh/Storage = lean"}})
      for (const double contrast : {1e-6, 1., 1e6})
        {
          const Input problem =
            grazing_disc + mesh +
            Input{setting("Material a/Coefficient = ", contrast),
                  "All materials/Source = 1 + x",
                  "Solver/Tolerance = 1e-10"};
          const double steady = solve(problem).at("iterations"),
                       h      = 1. / parse(problem).mesh.subdivisions[0];
          for (const double step : {1e-8, 1e-2, 1., 1e4})
            EXPECT_LE(solve(problem +
                            Input{setting("Time/Step = ", step * h * h),
                                  setting("Time/End = ", 2 * step * h * h)})
                        .at("iterations"),
                      steady + 2)
              << join(mesh.lines, "; ") << ", contrast " << contrast
              << ", step " << step;
        }
  }

  TEST(Time, FixedStepsHaveOrderTwo)
  {
    // The mesh has no error, since the solution is linear on either side.
    const Input problem = {
      "Materials = a, b",
      "Material a/Level set = x - 0.43",
      "Material a/Coefficient = 4",
      "Material b/Capacity = 3 + t",
      "Material a/Exact solution = (x - 0.43) / 4 + y + sin(5*t)",
      "Material b/Exact solution = x - 0.43 + y + sin(5*t)",
      "All materials/Source = manufactured",
      "Mesh/Subdivisions = 6",
      "Time/End = 0.5"};
    for (const char *const degree :
         {"Discretization/Degree = 1", "Discretization/Degree = 2"})
      {
        const Results coarse =
                        solve(problem + Input{degree, "Time/Step = 0.005"}),
                      fine =
                        solve(problem + Input{degree, "Time/Step = 0.0025"});
        EXPECT_EQ(coarse.at("steps_in_time"), 100);
        EXPECT_NEAR(coarse.at("l2_error") / fine.at("l2_error"), 4, 0.3)
          << degree;
      }
  }

  TEST(Time, AnInsulatedBodyKeepsItsAmount)
  {
    const Input body = grazing_disc + Input{"Mesh/Subdivisions = 8",
                                            "Material a/Capacity = 3",
                                            "Material a/Initial value = 1 + x",
                                            no_flux,
                                            "Time/End = 1",
                                            "Time/Tolerance = 1e-2"};
    for (const Input &change :
         {Input{},
          Input{"Material a/Coefficient = 1e9"},
          Input{"Material a/Coefficient = 1e-6",
                "Discretization/Method = eigenvalue"},
          Input{"Mesh/Cell shape = simplex",
                "Interface a and b/Resistance = 0.1"},
          Input{"Discretization/Degree = 2", "Time/Step = 0.25"},
          Input{"All boundaries/Flux = ", "All boundaries/Type = periodic"},
          Input{"Dimension = 3",
                "Mesh/Storage = lean",
                "Interface a and b/Partition coefficient = 30"},
          Input{"Material b/Capacity = 0"}})
      {
        SCOPED_TRACE(join(change.lines, "; "));
        const std::vector<double> amounts = evolve(body + change)["amount"];
        EXPECT_NEAR(amounts[0], 3 * 1.5 * M_PI / 16, 0.06);
        for (const double amount : amounts)
          ASSERT_NEAR(amount / amounts[0], 1, 1e-10);
      }
  }

  TEST(Time, BothStoragesAgree)
  {
    const Input labels =
      raw_image({{6, 5, 7}},
                [](const unsigned int x,
                   const unsigned int y,
                   const unsigned int z) { return (x * y + z) % 3; }) +
      Input{"Materials = a, hole, b",
            "Material a/Labels = 0",
            "Material hole/Labels = 1",
            "Material hole/Coefficient = 0",
            "Boundary hole/Transfer coefficient = 0.3"};
    for (const Input &shape :
         {grazing_disc + Input{"Dimension = 3", "Mesh/Subdivisions = 6"},
          labels})
      for (const Input &data : {Input{"Material a/Initial value = x",
                                      "Boundary left/Value = 2",
                                      "Material b/Reaction = 2"},
                                Input{"All boundaries/Value = sin(20*t) * y",
                                      "Material a/Source = t"},
                                Input{"Boundary top/Value = 1",
                                      "Material b/Coefficient = 1 + t",
                                      "Material b/Capacity = 1 + t"}})
        {
          const Input problem = shape + data +
                                Input{"Material a/Capacity = 3",
                                      "Analysis/Probe points = 0.5, 0.5, 0.5",
                                      "Time/End = 0.05",
                                      "Time/Step = 0.01"};
          const Evolution assembled =
                            evolve(problem + Input{"Mesh/Storage = assembled"}),
                          lean = evolve(problem + Input{"Mesh/Storage = lean"});
          ASSERT_EQ(lean.history.size(), assembled.history.size());
          for (const auto &[name, values] : assembled.history)
            if (name != "iterations" && name != "absolute_error_in_time")
              {
                EXPECT_NEAR(lean[name].back(),
                            values.back(),
                            1e-5 * (1 + std::abs(values.back())))
                  << name;
              }
        }
  }

  TEST(Time, NoPulseIsMissed)
  {
    for (const char *const flux :
         {"1e7 * (t > 0.61) * (t < 0.61 + 1e-7)",
          "if(abs(t - 0.61) < 5e-8, 1e7, 0)",
          "exp(-((t - 0.61) / 1e-4)^2) / 1e-4 / sqrt(pi)",
          "1e6 * max(0, 1 - abs(t - 0.61) / 1e-6)",
          "if(sin(14*pi*t) > cos(1e-3), pi / 1e-3, 0)",
          "if(30*t - floor(30*t) < 1e-4, 1e4, 0)"})
      EXPECT_NEAR(solve({"Mesh/Subdivisions = 4",
                         no_flux,
                         setting("Boundary left/Flux = ", flux),
                         "Time/End = 1"})
                    .at("amount"),
                  1,
                  2e-4)
        << flux;
  }

  TEST(Time, ANarrowPulseDoesNotLoosenTheTolerance)
  {
    for (const char *const initial :
         {"All materials/Initial value = 0",
          "All materials/Initial value = cos(pi*x)"})
      {
        const Results results = solve({"Mesh/Subdivisions = 4",
                                       no_flux,
                                       initial,
                                       "All materials/Source = exp(-((t - "
                                       "0.05) / 1e-8)^2) / 1e-8 / sqrt(pi)",
                                       "Time/End = 0.1",
                                       "Time/Outputs = 1"});
        EXPECT_NEAR(results.at("amount"), 1, 1e-4) << initial;
        EXPECT_LT(results.at("error_in_time"), 1e-4) << initial;
      }
  }

  TEST(Time, AllDataMayDependOnTheTime)
  {
    // In a very good conductor, the mean solves an ordinary differential
    // equation.
    const Input lump = {"Mesh/Subdivisions = 4",
                        "All materials/Coefficient = 1e7",
                        "All materials/Initial value = 1",
                        no_flux,
                        "Time/End = 1"};
    for (const auto &[data, mean] :
         {std::pair{Input{"All materials/Reaction = 2*t"}, std::exp(-1)},
          {Input{"All materials/Reaction = 1",
                 "All materials/Capacity = 1 + t"},
           0.5},
          {Input{"Boundary top/Transfer coefficient = if(t > 0.3, 2, 0)",
                 "Boundary top/Value = 0"},
           std::exp(-1.4)},
          {Input{"Boundary top/Transfer coefficient = 1",
                 "Boundary top/Value = t"},
           2 * std::exp(-1)},
          {Input{"All materials/Source = if(t < 0.5, 0, 4*t)"}, 2.5}})
      EXPECT_NEAR(solve(lump + data).at("mean_matrix"), mean, 1e-4)
        << data.lines[0];

    // Without a capacity, two layers and their contact are resistors in series
    // at each time.
    for (const char *const backend :
         {"Discretization/Backend = linear", "Discretization/Backend = hp"})
      {
        const Solution solution =
          problem_of({"Materials = a, b",
                      "Material a/Level set = x - 0.4",
                      "Mesh/Subdivisions = 4",
                      backend,
                      "All materials/Capacity = 0",
                      "Material a/Coefficient = 1 + t",
                      "Interface a and b/Resistance = t",
                      "Interface a and b/Value jump = t / 2",
                      no_flux,
                      "Boundary left/Value = 3*t",
                      "Boundary right/Value = 0",
                      "Time/End = 1",
                      "Time/Step = 0.25"})
            .solve();
        for (const double t : {0.25, 1.})
          EXPECT_NEAR(value_at(solution.result().evolution.value(),
                               "flux out of right",
                               t),
                      2.5 * t / (0.4 / (1 + t) + t + 0.6),
                      1e-6);
        EXPECT_NEAR(solution.flux({{0.2, 0.5, 0}})[0], 2.5 / 1.8, 1e-6);
      }
  }

  TEST(Time, AJumpDoesNotOvershoot)
  {
    const Evolution found = evolve(
      {"All materials/Initial value = if(x < 0.41, 1, 0)", "Time/End = 0.01"});
    EXPECT_NEAR(found["amount"][0], 0.41, 0.01);
    for (std::size_t k = 0; k < found["t"].size(); ++k)
      {
        ASSERT_GT(found["min_matrix"][k], -1e-4);
        ASSERT_LT(found["max_matrix"][k], 1 + 1e-4);
      }
  }

  TEST(Time, LongStepsAreWarnedOf)
  {
    const Input quench = {"All materials/Initial value = 1", "Time/End = 0.1"};
    EXPECT_TRUE(contains(console_output(quench + Input{"Time/Step = 0.05"}),
                         "Shorten Time/Step"));
    EXPECT_FALSE(contains(console_output(quench), "Warning"));
  }

  TEST(Time, NoEstimateIsBlind)
  {
    const Input box = {"Mesh/Subdivisions = 2", no_flux};

    // Each step would span a whole period, and see the source at its peak
    // alone.
    for (const char *const source :
         {"1 + cos(2*pi*t)", "1 + cos(2*pi*t - x / 100)"})
      {
        const Evolution found =
          evolve(box + Input{setting("All materials/Source = ", source),
                             "Time/End = 20",
                             "Time/Step = 1"});
        EXPECT_GT(found["absolute_error_in_time"].back(),
                  std::abs(found["amount"].back() - 20))
          << source;
        EXPECT_GT(found.error.value(), 0.01) << source;
      }

    // Round-off on an offset limits the accuracy.
    const Results shifted =
      solve(box + Input{"All materials/Initial value = 1e8",
                        "All materials/Source = exp(-t)",
                        "Time/End = 1",
                        "Time/Tolerance = 1e-8"});
    EXPECT_GT(shifted.at("error_in_time"),
              std::abs(shifted.at("amount") - 1e8 - 1 + std::exp(-1)));
  }

  TEST(Time, ASolutionAtRestPassesTheBalance)
  {
    EXPECT_NEAR(solve({"All materials/Capacity = 0",
                       "Boundary left/Value = if(t < 0.5, 1, 0)",
                       "Time/End = 1"})
                  .at("max_matrix"),
                0,
                1e-9);
    for (const char *const steps : {"Time/Step = 1e4", "Time/End = 1e10"})
      {
        const Results results =
          solve(grazing_disc + Input{no_flux,
                                     "Material a/Initial value = 1",
                                     "Material a/Coefficient = 100",
                                     "Time/End = 1e5",
                                     steps});
        EXPECT_NEAR(results.at("max_b"), results.at("volume_a"), 1e-6) << steps;
      }
  }

  TEST(Time, NamesOfConstantsKeepTheirMeaning)
  {
    const Input box = {"Mesh/Subdivisions = 2", no_flux, "Time/End = 1"};
    EXPECT_NEAR(solve(box + Input{"Constants = T = 4",
                                  "All materials/Source = t / T"})
                  .at("amount"),
                0.125,
                1e-5);
    const Input hidden =
      box + Input{"Constants = t = 4", "All materials/Source = t"};
    EXPECT_NEAR(solve(hidden).at("amount"), 4, 1e-9);
    EXPECT_TRUE(contains(messages(hidden), "hides the time"));

    // In a steady problem, t is still another spelling of T.
    EXPECT_NEAR(solve({"Constants = T = 4", "All boundaries/Value = t"})
                  .at("mean_matrix"),
                4,
                1e-9);
  }

  TEST(Time, Refusals)
  {
    const std::string end = "Time/End = 1";
    for (const auto &[input, cause] :
         {std::pair{Input{"All materials/Source = t"}, "once Time/End is set"},
          {Input{"Time/Step = 0.1"}, "needs a Time/End"},
          {Input{end, "All materials/Source = T"}, "unknown name 'T'"},
          {Input{end, "Material a/Level set = x - t"},
           "Interfaces do not move"},
          {Input{end, "Time/Step = t"}, "cannot depend on the time"},
          {Input{end, "Time/Outputs = 0.5, 2"}, "does not lie between"},
          {Input{end, "Analysis/Effective conductivity = periodic"},
           "does not apply to a problem in time"},
          {Input{end, "Mesh/Adaptive cycles = 2"},
           "does not apply to a problem in time"},

          {Input{end, "Material a/Capacity = -1"}, "must not be negative"},
          {Input{end, "Material b/Capacity = x - 0.1"}, "is negative at"},
          {Input{"Material b/Reaction = x - 0.1"}, "is negative at"},
          {Input{end, "Material b/Coefficient = if(t < 0.5, 1, 0)"},
           "cannot turn into a void"},
          {Input{end, "Material b/Coefficient = if(t < 0.5, 1, -1)"},
           "happened at t = 0.5"},
          {Input{end, no_flux, "All materials/Capacity = 0"},
           "nothing determines"}})
      EXPECT_TRUE(contains(error_message([&, input = input]() {
                             solve(grazing_disc +
                                   Input{"Mesh/Subdivisions = 4"} + input);
                           }),
                           cause));
  }
} // namespace Kerf
