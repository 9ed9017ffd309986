#include <kerf/geometry/cutting/geometry_summary.h>

#include "support.h"

// Suite Published: ranks 1
// Suite Paper: ranks 2

namespace Kerf
{
  namespace
  {
    Input
    example(const unsigned int number,
            const double       a1,
            const double       a2,
            const unsigned int refinements)
    {
      return {
        setting("include ../parameter_files/paper/example_", number, ".inc"),
        setting("Constants = r2 = 3 - 2*sqrt(2), a1 = ", a1, ", a2 = ", a2),
        setting("Mesh/Refinements = ", refinements)};
    }

    /** The rows of a table of reference figures, each as the input of its run
     * and its remaining numbers. */
    void
    for_each_reference(
      const std::string &file,
      const std::function<void(const Input &, const std::vector<double> &)>
        &check)
    {
      std::istringstream in(
        read_text_file(KERF_TEST_DIRECTORY "/reference/" + file, 1));
      std::string line;
      std::getline(in, line);
      while (std::getline(in, line))
        {
          SCOPED_TRACE(line);
          const std::vector<std::string>           cells   = split(line, ",");
          const std::map<std::string, std::string> methods = {
            {"EV", "eigenvalue"}, {"LO", "lifting"}, {"GP", "ghost penalty"}};
          std::vector<double> numbers;
          for (std::size_t c = 5; c < cells.size(); ++c)
            numbers.push_back(std::stod(cells[c]));
          check(example(std::stoi(cells[0]),
                        std::stod(cells[1]),
                        std::stod(cells[2]),
                        std::stoi(cells[4]) / 200) +
                  Input{"Discretization/Method = " + methods.at(cells[3])},
                numbers);
        }
    }
  } // namespace

  TEST(Paper, TableOne)
  {
    const std::vector<std::array<double, 4>> table = {
      {{10403, 20200, 10767, 20566}},
      {{40803, 80400, 41531, 81130}},
      {{161603, 320800, 163063, 322262}},
      {{643203, 1281600, 646127, 1284526}},
      {{2566403, 5123200, 2572251, 5129050}}};
    for (unsigned int level = 0; level < table.size(); ++level)
      for (const std::size_t curved : {0, 1})
        {
          const Parameters parameters = parse(example(1 + curved, 1, 1, level));
          const BackgroundMesh<2> mesh =
            make_mesh<2>(parameters.mesh, MPI_COMM_WORLD);
          const CutMesh<2> cut_mesh(mesh, parameters);
          EXPECT_EQ(EnrichedSpace<2>(cut_mesh, true).partition.size(),
                    table[level][2 * curved]);
          EXPECT_EQ(GeometrySummary(cut_mesh, parameters).n_cells,
                    table[level][2 * curved + 1]);
        }
  }

  TEST(Published, CountsOfTableTwo)
  {
    // CG with the paper's multigrid on its finest mesh, for N-EV, N-LO and
    // N-GP.
    for (const auto &[input, counts] :
         std::vector<std::pair<Input, std::array<double, 3>>>{
           {example(1, 1, 1, 4), {{8, 7, 9}}},
           {example(2, 1e-5, 1, 4), {{8, 8, 7}}},
           {example(3, 1, 1e9, 4), {{6, 6, 6}}}})
      {
        unsigned int variant = 0;
        solve_each(input + Input{paper_variants},
                   [&, counts = counts](const Results &results) {
                     EXPECT_EQ(results.at("iterations"), counts.at(variant++));
                   });
      }
  }

  TEST(Published, RatesOfTableTwo)
  {
    const std::array<double, 3> rates  = {{0.113, 0.087, 0.181}},
                                counts = {{9, 8, 12}};
    unsigned int variant               = 0;
    solve_each(
      example(1, 1, 1, 4) + Input{"Solver/Method = richardson", paper_variants},
      [&](const Results &results) {
        EXPECT_EQ(results.at("iterations"), counts.at(variant));
        EXPECT_NEAR(results.at("convergence_rate"), rates.at(variant++), 0.007);
      });
  }

  TEST(Paper, ConvergenceRateOfCgIsTheMeanReduction)
  {
    const Results results =
      solve(example(2, 0.1, 1, 0) +
            Input{"Solver/Stopping norm = l2", "Solver/Tolerance = 1e-8"});
    EXPECT_NEAR(std::pow(results.at("convergence_rate"),
                         results.at("iterations")) /
                  results.at("true_residual"),
                1,
                1e-3);
  }

  TEST(Paper, ErrorsAgreeWithAnIndependentImplementation)
  {
    for_each_reference(
      "errors.csv",
      [](const Input &input, const std::vector<double> &expected) {
        const Results results = solve(input);
        EXPECT_EQ(results.at("dofs"), expected[0]);
        EXPECT_NEAR(results.at("l2_error") / expected[1], 1, 0.005);
        EXPECT_NEAR(results.at("h1_error") / expected[2], 1, 0.005);
        EXPECT_NEAR(results.at("energy_error") / expected[3], 1, 0.005);
      });
  }

  TEST(Paper, ConditionNumbersAgreeWithAnIndependentImplementation)
  {
    for_each_reference(
      "condition_numbers.csv",
      [](const Input &input, const std::vector<double> &expected) {
        EXPECT_NEAR(solve(input + Input{"Analysis/Condition number = true"})
                        .at("condition_number") /
                      expected[0],
                    1,
                    0.02);
      });
  }

  TEST(Paper, ConditionNumberGrowsQuadraticallyAtHighContrast)
  {
    const auto condition = [](const unsigned int refinements) {
      return solve(example(3, 1, 1e9, refinements) +
                   Input{"Analysis/Condition number = true"})
        .at("condition_number");
    };
    EXPECT_NEAR(std::log2(condition(2) / condition(0)) / 2, 2, 0.05);
  }

  TEST(Paper, WCycleComesCloseToTheTwoGridRate)
  {
    const Input input =
      example(1, 1, 1, 4) +
      Input{"Mesh/Subdivisions = 6", "Solver/Method = richardson"};
    const auto rate = [&](const std::string &change) {
      return solve(input + Input{change}).at("convergence_rate");
    };
    EXPECT_LT(rate("Multigrid/Cycle = W"), 1.2 * rate("Multigrid/Levels = 2"));
    EXPECT_LT(rate("Multigrid/Cycle = W"), 0.8 * rate("Multigrid/Cycle = V"));
  }

  TEST(Paper, ConditionNumberOfTheFivePointLaplacian)
  {
    for (const unsigned int n : {4, 30})
      EXPECT_NEAR(solve({"Mesh/Cell shape = simplex",
                         setting("Mesh/Subdivisions = ", n),
                         "Analysis/Condition number = true"})
                      .at("condition_number") *
                    std::pow(std::tan(M_PI / (2 * n)), 2),
                  1,
                  2e-3);
  }
} // namespace Kerf
