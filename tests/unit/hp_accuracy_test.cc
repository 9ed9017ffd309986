#include "support.h"

// Suite HpAccuracy: ranks 2

namespace Kerf
{
  namespace
  {
    /**
     * The solution @p level_set times @p factor over the coefficient has a
     * continuous flux.
     */
    Input
    inclusion(const std::string &level_set, const std::string &factor)
    {
      const std::string product = "(" + level_set + ")*" + factor;
      return {"Constants = a = {1e-6 | 1 | 1e6}",
              "Materials = in, out",
              "Mesh/Lower corner = -1",
              "Material in/Level set = " + level_set,
              "Material in/Coefficient = a",
              "Material in/Exact solution = " + product + "/a",
              "Material out/Exact solution = " + product,
              "All materials/Source = manufactured",
              "Discretization/Backend = hp",
              "Solver/Tolerance = 1e-13"};
    }

    /** The conductivity of an array by Rayleigh's multipole method. */
    struct Array
    {
      double fraction, coefficient, resistance, k;
    };

    Input
    array_of(const Array &array, const std::string &level_set)
    {
      Input input = {setting("Constants = f = ", array.fraction),
                     "Materials = particle, matrix",
                     "Material particle/Level set = " + level_set,
                     setting("Material particle/Coefficient = ",
                             array.coefficient)};
      if (array.resistance > 0)
        input.lines.push_back(
          setting("All interfaces/Resistance = ", array.resistance));
      return input;
    }

    const std::string radius_squared = "((x-0.5)^2 + (y-0.5)^2)";
  } // namespace

  TEST(HpAccuracy, Circle)
  {
    // With the radius 0.5 it passes through vertices, and touches faces there.
    for (unsigned int degree = 1; degree <= 4; ++degree)
      for (const std::string radius : {"0.71", "0.5"})
        expect_optimal_order(inclusion("x^2 + y^2 - " + radius + "^2",
                                       "exp(x)*cos(2*y)") +
                               Input{"Mesh/Subdivisions = 2"},
                             3,
                             degree);
  }

  TEST(HpAccuracy, Flower)
  {
    for (unsigned int degree = 1; degree <= 4; ++degree)
      expect_optimal_order(
        inclusion("sqrt(x^2 + y^2) - 0.5 - 0.15*sin(5*atan2(y, x))",
                  "(x^2 + y^2)^3") +
          Input{"Constants = a = {1e-6 | 1e6}", "Mesh/Subdivisions = 6"},
        3,
        degree);
  }

  TEST(HpAccuracy, Sphere)
  {
    // One octant stands for the whole.
    for (unsigned int degree = 1; degree <= 3; ++degree)
      expect_optimal_order(inclusion("x^2 + y^2 + z^2 - 0.71^2",
                                     "exp(x + z)*cos(2*y)") +
                             Input{"Constants = a = {1e-6 | 1e6}",
                                   "Dimension = 3",
                                   "Mesh/Lower corner = 0",
                                   "Mesh/Subdivisions = 4"},
                           degree == 1 ? 1 : 0,
                           degree);
  }

  TEST(HpAccuracy, AllConditionsAtOnce)
  {
    // u_a and u_b are unrelated, and the jumps make up for that.
    const std::string flux_a =
                        "(-(3*exp(x) + cos(y))*0.8 - (exp(x) + 2*cos(y))*0.6)",
                      flux_b = "(-(1 + x^2)*cos(x + y)*1.4)";
    for (unsigned int degree = 2; degree <= 3; ++degree)
      expect_optimal_order(
        {"Constants = R = {0 | 1e-3 | 10}",
         "Materials = a, b",
         "Material a/Level set = 0.8*x + 0.6*y - 0.67",
         "Material a/Coefficient = 3, 1; 1, 2",
         "Material b/Coefficient = 1 + x^2",
         "Material a/Exact solution = exp(x) + sin(y)",
         "Material b/Exact solution = sin(x + y)",
         "All materials/Source = manufactured",
         "Interface a and b/Resistance = R",
         setting("Interface a and b/Flux jump = ", flux_b, " - ", flux_a),
         setting(
           "Interface a and b/Value jump = exp(x) + sin(y) - sin(x + y) - R*(",
           flux_a,
           " + ",
           flux_b,
           ")/2"),
         "Boundary left/Flux = -3*exp(x) - cos(y)",
         "Boundary right/Transfer coefficient = 2 + y",
         "Boundary right/Flux = 2*cos(x + y)",
         "Mesh/Subdivisions = 4",
         "Solver/Tolerance = 1e-13",
         paper_variants},
        1,
        degree);
  }

  TEST(HpAccuracy, PeriodicSides)
  {
    // One interface is the periodic side itself.
    expect_optimal_order(
      {"Materials = a, b",
       "Material a/Level set = x - 0.5",
       "Material a/Coefficient = 5",
       "All materials/Source = manufactured",
       "Material a/Exact solution = sin(2*pi*x)*cos(2*pi*y)/5 + sin(2*pi*y)",
       "Material b/Exact solution = sin(2*pi*x)*cos(2*pi*y) + sin(2*pi*y)",
       "All boundaries/Type = periodic",
       "Mesh/Subdivisions = 5"},
      1,
      3);
  }

  TEST(HpAccuracy, DiscArrays)
  {
    for (const Array &array : std::vector<Array>{{0.3, 10, 0, 1.6520360},
                                                 {0.5, 10, 0, 2.4154674},
                                                 {0.5, 0.1, 0, 0.4139986},
                                                 {0.5, 0, 0, 0.3246545},
                                                 {0.5, 1e9, 0, 3.0801978},
                                                 {0.7, 1e9, 0, 7.4327093},
                                                 {0.5, 10, 0.05, 1.9302666},
                                                 {0.5, 10, 1, 0.6337079}})
      solve_each(array_of(array, radius_squared + " - f/pi") +
                   Input{"Discretization/Degree = 3",
                         "Mesh/Subdivisions = 32",
                         both_modes},
                 [&](const Results &results) {
                   EXPECT_NEAR(results.at("k_xx") / array.k, 1, 2e-7);
                   EXPECT_LT(results.at("dofs"), 12000);
                 });
  }

  TEST(HpAccuracy, ParticleAcrossThePeriodicSides)
  {
    solve_each(
      {"Materials = disc, matrix",
       "Material disc/Coefficient = 10",
       "Material disc/Particles = " +
         scratch_file("corner.csv",
                      setting("0.07,0.86,", std::sqrt(0.5 / M_PI), '\n'))
           .string(),
       "Analysis/Effective conductivity = periodic",
       "Discretization/Degree = {3 | 4}",
       "Mesh/Subdivisions = 24"},
      [](const Results &results) {
        EXPECT_NEAR(results.at("k_xx"), 2.4154674, 1e-6);
        EXPECT_NEAR(results.at("k_xy"), 0, 1e-6);
      });
  }

  TEST(HpAccuracy, NodesThatHangOnOnePeriodicSide)
  {
    // Near the side, coarse cells have the sphere where their images do not.
    solve_each(
      {"Dimension = 3",
       "Materials = sphere, matrix",
       "Material sphere/Coefficient = 10",
       "Material sphere/Particles = " +
         scratch_file("sphere.csv",
                      setting("0.44,0.13,0.71,", std::cbrt(0.225 / M_PI), '\n'))
           .string(),
       "Analysis/Effective conductivity = periodic",
       "Discretization/Degree = 2",
       "Mesh/Subdivisions = 5",
       "Mesh/Adaptive cycles = 1"},
      [](const Results &results) {
        for (const char *const k : {"k_xx", "k_yy", "k_zz"})
          EXPECT_NEAR(results.at(k) / 1.88774006, 1, 3e-4);
        EXPECT_NEAR(results.at("k_xy"), 0, 3e-4);
      });
  }

  TEST(HpAccuracy, SphereArrays)
  {
    // By symmetry, an octant between insulated sides has the array's
    // conductivity.
    for (const Array &array : std::vector<Array>{{0.3, 0, 0, 0.60566125},
                                                 {0.3, 10, 0, 1.88774006},
                                                 {0.3, 1e4, 0, 2.33228069},
                                                 {0.3, 1e9, 0, 2.33288451},
                                                 {0.3, 10, 0.05, 1.58436152}})
      solve_each(array_of(array, "sqrt(x^2 + y^2 + z^2) - (3*f/4/pi)^(1/3)") +
                   Input{"Dimension = 3",
                         "Mesh/Upper corner = 0.5",
                         "Analysis/Effective conductivity = insulated sides",
                         "Discretization/Degree = 3",
                         "Mesh/Subdivisions = 5"},
                 [&](const Results &results) {
                   EXPECT_NEAR(results.at("k_xx") / array.k, 1, 1e-5);
                   EXPECT_LT(8 * results.at("dofs"), 150000);
                 });
  }

  TEST(HpSolver, StepsOnOneDiscAndOnMany)
  {
    for (const auto &[degree, limit] :
         std::map<unsigned int, double>{{1, 12}, {2, 12}, {3, 15}, {4, 20}})
      for (const Input &geometry :
           {Input{"include ../parameter_files/robustness/disc.prm",
                  "Mesh/Refinements = {2 | 4}",
                  "Material disc/Coefficient = {1e-9 | 1e9}"},
            Input{"include ../parameter_files/robustness/discs.prm",
                  "Mesh/Refinements = 3",
                  "Material discs/Coefficient = 1e6"}})
        solve_each(geometry +
                     Input{"Mesh/Cell shape = hypercube",
                           "Discretization/Method = ghost penalty",
                           "Discretization/Backend = hp",
                           setting("Discretization/Degree = ", degree)},
                   [&, most = limit](const Results &results) {
                     EXPECT_LE(results.at("iterations"), most);
                   });
  }

  TEST(HpSolver, AConductivityIn3DStopsWithEightDigits)
  {
    for (const char *const contrast : {"10", "1e9"})
      {
        const Input input = {
          "Dimension = 3",
          "Materials = a, b",
          "Material a/Level set = (x-0.5)^2 + (y-0.5)^2 + (z-0.48)^2 - 0.11",
          setting("Material a/Coefficient = ", contrast),
          "Mesh/Subdivisions = 6",
          "Discretization/Degree = 2",
          "Analysis/Effective conductivity = periodic",
          "Analysis/Directions = z",
          "Output/Solution = false"};
        const Results early = solve(input),
                      full  = solve(input + Input{"Solver/Tolerance = 1e-10"});
        EXPECT_LT(early.at("iterations"), full.at("iterations"));
        EXPECT_NEAR(early.at("k_zz") / full.at("k_zz"), 1, 1e-8);
        EXPECT_NEAR(early.at("k_error") / full.at("k_error"), 1, 0.01);
      }
  }

  TEST(HpSolver, AllPreconditionersAgree)
  {
    const Input input = inclusion("x^2 + y^2 - 0.71^2", "exp(x)") +
                        Input{"Constants = a = 10",
                              "Mesh/Subdivisions = 3",
                              "Mesh/Refinements = 2",
                              "Discretization/Degree = 2",
                              "Mesh/Adaptive cycles = 1"};
    const double error =
      solve(input + Input{"Solver/Method = direct"}).at("l2_error");
    solve_each(input + Input{"Solver/Preconditioner = {automatic | "
                             "semi-geometric multigrid | ml | gauss-seidel}"},
               [&](const Results &results) {
                 EXPECT_NEAR(results.at("l2_error") / error, 1, 1e-6);
               });
  }

  TEST(HpSolver, RefusalsNameTheOtherBackend)
  {
    const Input spheres = {
      "Dimension = 3",
      "Mesh/Subdivisions = 4",
      "Materials = a, b",
      "Material a/Particles = " +
        scratch_file("pair.csv", "0.3,0.5,0.5,0.21\n0.7,0.5,0.5,0.21\n")
          .string()};
    for (const Input &input :
         {Input{"Mesh/Cell shape = simplex"},
          Input{"Mesh/File = meshes/disc.msh"},
          Input{"Discretization/Method = fem"},
          raw_image({{4, 4, 1}}, [](auto x, auto, auto) { return x % 2; }) +
            Input{"Materials = a, b", "Material a/Labels = 1"},
          Input{"Materials = a, b",
                "Material a/Level set = abs(x - 0.43) - 1e-9"},
          spheres})
      EXPECT_TRUE(contains(error_message([&]() {
                             solve(input + Input{"Discretization/Degree = 2"});
                           }),
                           "backend 'linear'"));
    EXPECT_TRUE(contains(
      error_message([]() {
        solve({"Discretization/Degree = 2", "Discretization/Backend = linear"});
      }),
      "backend 'hp'"));
  }
} // namespace Kerf
