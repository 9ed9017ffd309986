#include <random>

#include "backends/linear/lean/lean_partition.h"
#include "backends/linear/lean/lean_plan.h"
#include "backends/linear/lean/lean_storage.h"
#include "backends/linear/lean/matrix_rows.h"
#include "backends/linear/lean/operator/cut_layers.h"
#include "backends/linear/lean/operator/cut_terms.h"
#include "stl_support.h"

// Suite Lean: ranks 1 3, small, threads
// Suite LeanShapes: ranks 1 3, threads
// Suite LeanSteps: ranks 1 8

namespace Kerf
{
  namespace
  {
    const std::string lean_storage = "Mesh/Storage = lean";

    /** Grey values of random waves, which are @p rough at 1 and smooth at 0.1.
     */
    std::function<int(unsigned int, unsigned int, unsigned int)>
    random_waves(std::mt19937 &generator, const double rough)
    {
      std::normal_distribution<double>      normal;
      std::array<std::array<double, 4>, 12> waves{};
      for (auto &wave : waves)
        wave = {{rough * normal(generator),
                 rough * normal(generator),
                 rough * normal(generator),
                 3 * normal(generator)}};
      return [waves](const unsigned int x,
                     const unsigned int y,
                     const unsigned int z) {
        double sum = 0;
        for (const auto &[a, b, c, phase] : waves)
          sum += std::sin(a * x + b * y + c * z + phase);
        return static_cast<int>(std::clamp(128 + 20 * sum, 0., 255.));
      };
    }

    /** A small scan with all kinds of settings. */
    Input
    random_scan(const unsigned int seed)
    {
      std::mt19937 generator(seed);
      const auto   pick = [&](const std::vector<std::string> &choices) {
        return choices[generator() % choices.size()];
      };
      const auto length = [&](const unsigned int most) -> unsigned int {
        return 3 + generator() % most;
      };
      const std::array<unsigned int, 3> size = {
        {length(7), length(7), length(seed % 4 == 0 ? 18 : 7)}};
      const auto grey       = random_waves(generator, 0.4 + 0.3 * (seed % 5));
      const bool has_labels = seed % 2 == 0;

      // The first voxels make sure of each material.
      Input input =
        raw_image(size,
                  [&](auto x, auto y, auto z) {
                    const int value =
                      x < 3 && y + z == 0 ? 20 + 110 * x : grey(x, y, z);
                    return has_labels ? value / 32 : value;
                  }) +
        Input{"Materials = a, b, c",
              "Analysis/Error estimate = false",
              "Material a/Coefficient = " +
                pick({"0", "1", "0.01", "30", "2, 1, 0.5"}),
              "Material b/Coefficient = " + pick({"1", "1e3", "5", "1e-7"}),
              "Material c/Coefficient = " + pick({"0", "0", "1", "0.2"}),
              "All interfaces/Resistance = " +
                pick({"0", "0", "0", "0.01", "3"}),
              "Image/Voxel size = " + pick({"1", "1", "1e-6", "1, 1.5, 2.5"}),
              "Discretization/Method = " + pick({"ghost penalty",
                                                 "ghost penalty",
                                                 "ghost penalty",
                                                 "eigenvalue",
                                                 "lifting"}),
              "Mesh/Refinements = " + pick({"0", "0", "0", "0", "0", "1"}),
              "Mesh/Lower corner = " + pick({"0, 0, 0", "-3e-5, 0, 1e-4"}),
              "Analysis/Effective conductivity = " +
                pick({"periodic", "insulated sides"})};
      if (has_labels)
        return input +
               Input{"Material a/Labels = 0-2", "Material b/Labels = 3-4"};
      return input + Input{"Image/Type = grey",
                           "Material a/Grey values = 0, " + pick({"90", "127"}),
                           "Material b/Grey values = 0, " +
                             pick({"255", "150", "170"})};
    }

    void
    expect_same_figures(const Results &lean,
                        const Results &assembled,
                        const double   accuracy)
    {
      for (const auto &[name, value] : assembled)
        if (name.rfind("k_", 0) == 0)
          EXPECT_NEAR(lean.at(name),
                      value,
                      accuracy *
                        std::sqrt(assembled.at({'k', '_', name[2], name[2]}) *
                                  assembled.at({'k', '_', name[3], name[3]})))
            << name;
        else if (name == "dofs" || name.find("cells") != std::string::npos ||
                 name.rfind("volume", 0) == 0 || name.rfind("area", 0) == 0)
          {
            EXPECT_NEAR(lean.at(name), value, 1e-9 * value) << name;
          }
    }
  } // namespace

  TEST(Lean, AgreesWithTheAssembledMatrix)
  {
    for (unsigned int seed = 0;
         seed < (std::getenv("KERF_TEST_DRAWS") != nullptr ? n_draws() : 16);
         ++seed)
      {
        const Input input = random_scan(seed);
        SCOPED_TRACE(concatenate(seed, ": ", join(input.lines, "; ")));
        const Results assembled = solve(input);
        expect_same_figures(solve(input + Input{lean_storage,
                                                "Solver/Tolerance = 1e-10"}),
                            assembled,
                            1e-6);

        // Without a tolerance, the matrices have single precision, which
        // stiffens slivers. In so few voxels, one sliver can show, and so can
        // one speck that has not settled.
        expect_same_figures(solve(input + Input{lean_storage}),
                            assembled,
                            5e-4);
      }
  }

  TEST(Lean, HasTheSameFields)
  {
    for (const unsigned int seed : {0, 1, 2, 3, 4, 5})
      {
        const Input input =
          random_scan(seed) + Input{"Material a/Coefficient = 4",
                                    "Material b/Coefficient = 1",
                                    "Material c/Coefficient = 0.3",
                                    "Image/Voxel size = 1/3",
                                    "Mesh/Lower corner = 0, 0, 0",
                                    "All interfaces/Resistance = 0.1",
                                    "Solver/Tolerance = 1e-8"};
        std::vector<Position> points = test_points(3);
        for (Position &point : points)
          point[2] *= 4;
        const Solution lean = problem_of(input + Input{lean_storage}).solve(),
                       assembled = problem_of(input).solve();
        for (const unsigned int axis : {0, 2})
          {
            const auto found  = lean.sample(points, axis),
                       wanted = assembled.sample(points, axis);
            // A periodic solution has an arbitrary constant.
            const double shift = parse(input).mesh.periodic[0] ?
                                   lean.value({{0.1, 0.1, 0.1}}, axis) -
                                     assembled.value({{0.1, 0.1, 0.1}}, axis) :
                                   0;
            for (std::size_t p = 0; p < points.size(); ++p)
              {
                // Every third point may lie on an interface.
                ASSERT_EQ(found[p].has_value(), wanted[p].has_value());
                if (!wanted[p] || p % 3 == 0)
                  continue;
                EXPECT_NEAR(found[p]->value, wanted[p]->value + shift, 1e-5)
                  << seed;
                EXPECT_NEAR(found[p]->flux[1], wanted[p]->flux[1], 1e-4)
                  << seed;
              }
          }
      }
  }

  TEST(Lean, RowsOfTheMatrixGiveTheProductOfTheOperator)
  {
    for (unsigned int seed = 0; seed < 12; ++seed)
      {
        const Parameters parameters = parse(random_scan(seed));
        LeanOperator     form(parameters,
                          MediumSurvey(parameters),
                          even_brick(parameters.mesh, MPI_COMM_WORLD),
                          Digits::rounded);
        Progress         silence(nullptr);
        add_cut_terms(parameters, *make_box_layout(parameters), form, silence);

        // A function of the place in the whole lattice needs no ghosts.
        const LatticeDofs &dofs  = form.dofs;
        const Brick       &brick = dofs.brick;
        const auto         value = [&](const std::size_t       node,
                               const MatrixRows::Place place) {
          const std::array<int, 3> at     = brick.position(node),
                                   offset = MatrixRows::offset(place);
          const unsigned int copy  = place / MatrixRows::n_offsets;
          double             phase = copy;
          for (unsigned int d = 0; d < 3; ++d)
            phase =
              1.7 * phase + (at[d] + offset[d] + brick.size[d]) % brick.size[d];
          return std::sin(phase * phase);
        };
        std::vector<double> u(dofs.size()), product(u.size());
        for (unsigned int dof = 0; dof < u.size(); ++dof)
          u[dof] = value(dofs.node(dof), MatrixRows::place(dofs.copy(dof)));
        form.vmult(product, u);
        dofs.compress(product);
        dofs.update_ghosts(product);
        std::vector<float> diagonal = form.diagonal();
        dofs.update_ghosts(diagonal);

        const std::vector<std::uint8_t> all(dofs.size(), 1);
        MatrixRows                      rows(form, all, Digits::rounded);
        for (unsigned int layer = 0; layer < brick.owned[2] + 2; ++layer)
          {
            const MatrixRows::Layer found = rows.take(layer);
            for (const auto &[begin, end] : dofs.ranges(layer, layer + 1))
              for (std::size_t dof = begin; dof < end; ++dof)
                {
                  double sum = 0, current = 0, scale = 0;
                  for (const auto &[place, c] :
                       found.row(rows.slot(layer, dof)))
                    {
                      sum += c;
                      current += c * (u[dof] - value(dofs.node(dof), place));
                      scale += std::abs(c);
                    }
                  EXPECT_NEAR(current, product[dof], 1e-6 * scale + 1e-22)
                    << seed;
                  EXPECT_NEAR(sum, diagonal[dof], 1e-5 * scale + 1e-22) << seed;
                }
          }
      }
  }

  TEST(Lean, GivesTheMeansOfLayers)
  {
    solve_each(raw_image({{4, 3, 12}},
                         [](auto, auto, auto z) { return z < 3 ? 0 : 200; }) +
                 Input{lean_storage,
                       both_modes,
                       "Materials = a, b",
                       "Material a/Grey values = 0, 100",
                       "Material a/Coefficient = 1e-3",
                       "Image/Type = {labels | grey}",
                       "Analysis/Error estimate = false"},
               [](const Results &results) {
                 EXPECT_NEAR(results.at("k_xx"), 0.75025, 1e-6);
                 EXPECT_NEAR(results.at("k_zz") * 250.75, 1, 1e-5);
               });
  }

  TEST(Lean, RefusesWhatItCannotHold)
  {
    const Input input = random_scan(2) + Input{lean_storage};
    for (const auto &[line, cause] : std::map<std::string, std::string>{
           {"Material b/Coefficient = 1e20", "contrast"},
           {"Mesh/Cell shape = simplex", "simplices"},
           {"Solver/Preconditioner = ml", "Preconditioner"},
           {"Discretization/Backend = finite volumes", "backend"}})
      EXPECT_TRUE(contains(error_message([&, line = line]() {
                             parse(input + Input{line});
                           }),
                           cause));
  }

  TEST(LeanShapes, AllMediaAgreeWithTheAssembledMatrix)
  {
    const std::string ball =
      "Material a/Level set = (x-0.4)^2 + (y-0.55)^2 + (z-0.5)^2 - 0.1";
    const auto particles = [](const std::string &name,
                              const std::string &table) {
      return "Material a/Particles = " + scratch_file(name, table).string();
    };

    // The necks lie across the seams between runs of layers and between ranks.
    const std::string chain =
      particles("chain.csv",
                "x,y,z,radius\n0.5,0.5,0.17,0.1668\n0.5,0.5,0.503,0.1668\n0.51,"
                "0.5,0.836,0.1668\n0.18,0.42,0.5,0.163\n");
    for (const Input &medium : std::vector<Input>{
           {ball, "Material a/Coefficient = 1e4"},
           {ball,
            "Material a/Coefficient = 5, 2, 1; 2, 4, 0; 1, 0, 3",
            "Material b/Coefficient = 1, 0.3, 0; 0.3, 1, 0; 0, 0, 2"},
           {ball,
            "Material a/Coefficient = 1e-9*(3 + sin(9*x*z))",
            "Material b/Coefficient = 1e-9*if(y < 0.5, 1, 20)"},
           {ball, "Interface a and b/Resistance = 0.1*(1 + x*y)"},
           {chain, "Material a/Coefficient = 1000"},
           {particles("sintered.csv",
                      "x,y,z,radius\n0.5,0.5,0.16,0.171\n0.5,0.5,0.5,0.171\n0."
                      "5,0.5,0.84,0.171\n"),
            "Material b/Coefficient = 0"},
           {chain,
            "Material a/Coefficient = 50",
            "Interface a and a/Resistance = 0.01"},
           {particles(
              "fibre.csv",
              "x1,y1,z1,x2,y2,z2,radius\n0.2,0.3,0.2,0.7,0.6,0.8,0.12\n"),
            "Material a/Coefficient = 0"},
           stl_solid(ascii_stl(box_facets(Point<3>(0.21, 0.33, 0.1),
                                          Point<3>(0.7, 0.62, 0.83))))})
      for (const char *const mode : {"periodic", "insulated sides"})
        {
          const Input input =
            Input{"Dimension = 3", "Materials = a, b"} + medium +
            Input{"Mesh/Subdivisions = 18, 18, 24",
                  "Analysis/Error estimate = false",
                  setting("Analysis/Effective conductivity = ", mode)};
          SCOPED_TRACE(join(input.lines, "; "));
          const Results assembled = solve(input),
                        lean      = solve(input + Input{lean_storage,
                                                   "Solver/Tolerance = 1e-10"});

          expect_same_figures(lean, assembled, 2e-7);

          EXPECT_LE(lean.at("iterations"), 26);

          // Without a tolerance, shapes get six digits.
          expect_same_figures(solve(input + Input{lean_storage}),
                              assembled,
                              2e-6);
        }
  }

  TEST(LeanShapes, TheErrorCountsTheSolverAndThinFeatures)
  {
    const Input box = {"Dimension = 3",
                       "Materials = a, b",
                       "Mesh/Subdivisions = 12",
                       "Analysis/Effective conductivity = insulated sides",
                       "Analysis/Directions = z",
                       "Material a/Coefficient = 0.01",
                       lean_storage};
    for (const auto &[level_set, thickness] :
         std::map<std::string, double>{{"z - 0.37", 0.37},
                                       {"0.5 - exp(-((z - 0.71)/0.012)^2)",
                                        0.024 * std::sqrt(std::log(2.))}})
      {
        const Results results =
          solve(box + Input{"Material a/Level set = " + level_set});
        EXPECT_LE(std::abs(results.at("k_zz") * (1 + 99 * thickness) - 1),
                  results.at("k_error"));
      }
    const std::string found =
      messages(box + Input{"Material a/Level set = (x-0.54)^2 + (y-0.54)^2 + "
                           "(z-0.71)^2 - 0.02^2"});
    EXPECT_TRUE(contains(found, "is thinner than a cell"));
    EXPECT_TRUE(contains(found, "Material 'a' is empty"));
  }

  TEST(LeanShapes, AFormulaDoesNotHideTooHighAContrast)
  {
    const Input layers = {"Dimension = 3",
                          "Materials = a, b",
                          "Mesh/Subdivisions = 6",
                          "Analysis/Effective conductivity = insulated sides",
                          "Material a/Level set = z - 0.37",
                          "Interface a and b/Resistance = 1e-3*(1 + x)",
                          lean_storage};
    for (const char *const line :
         {"Material a/Coefficient = 1e-30",
          "Material a/Coefficient = 1e-30*(1 + y)",
          "Interface a and b/Resistance = 1e30*(1 + x)"})
      EXPECT_TRUE(
        contains(error_message([&]() { solve(layers + Input{line}); }),
                 "no contrast above 1e15"))
        << line;
  }

  TEST(LeanSolver, TakesFewStepsOnALargeScan)
  {
    std::mt19937 generator(1);
    const Input scan = raw_image({{40, 36, 44}}, random_waves(generator, 0.3)) +
                       Input{"Materials = a, b",
                             "Material a/Grey values = 0, 120",
                             "Analysis/Directions = z",
                             "Analysis/Error estimate = false"};
    for (const std::string type : {"labels", "grey"})
      for (const std::string coefficient : {"0", "3", "1e3", "1e8"})
        {
          const Input input =
            scan + Input{"Image/Type = " + type,
                         "Material b/Coefficient = " + coefficient,
                         coefficient == "3" ?
                           "Analysis/Effective conductivity = periodic" :
                           "Analysis/Effective conductivity = insulated sides"};
          SCOPED_TRACE(concatenate(type, ' ', coefficient));
          const Results lean = solve(input + Input{lean_storage});
          expect_same_figures(lean, solve(input), 2e-5);
          EXPECT_LE(lean.at("iterations"), type == "grey" ? 20 : 10);
        }
  }

  TEST(LeanSteps, TenDigitsTakeFewStepsAtAnyContrast)
  {
    std::mt19937 generator(2);
    const Input scan = raw_image({{24, 20, 40}}, random_waves(generator, 0.5)) +
                       Input{lean_storage,
                             "Materials = a, b",
                             "Material a/Grey values = 0, 120",
                             "Analysis/Directions = z",
                             "Analysis/Error estimate = false",
                             "Solver/Tolerance = 1e-10",
                             "Image/Type = {labels | grey}",
                             both_modes};
    solve_each(scan + Input{"Material b/Coefficient = {0 | 100 | 1e10}"},
               [](const Results &results) {
                 EXPECT_LE(results.at("iterations"), 22);
               });

    // A speck of a good conductor that spans two cells has more unknowns than a
    // factor of the smoother, and at this contrast its slow modes count.
    solve_each(scan + Input{"Material b/Coefficient = 1e-6"},
               [](const Results &results) {
                 EXPECT_LE(results.at("iterations"),
                           results.at("cut_cells") > 0 ? 34 : 22);
               });
    solve_each(scan + Input{"Material b/Coefficient = 100",
                            "Image/Voxel size = 1, 1, 10"},
               [](const Results &results) {
                 EXPECT_LE(results.at("iterations"), 35);
               });
  }

  TEST(LeanSolver, IsTheChoiceForALargeImage)
  {
    const Input layers =
      raw_image({{80, 80, 80}}, [](auto x, auto, auto) { return x < 20; }) +
      Input{"Materials = a, b",
            "Material a/Labels = 1",
            "Material a/Coefficient = 3",
            "Analysis/Directions = x",
            "Analysis/Effective conductivity = insulated sides"};
    const Results results = solve(layers);
    EXPECT_NEAR(results.at("k_xx"), 1.2, 1.2e-5);
    EXPECT_EQ(results.at("dofs"), 82 * 81 * 81);
    EXPECT_TRUE(wants_lean_storage(parse(layers)));
    EXPECT_FALSE(obstacle_for_lean_storage(parse(layers)));
    EXPECT_FALSE(
      wants_lean_storage(parse(layers + Input{"Mesh/Storage = assembled"})));
    EXPECT_FALSE(LeanPlan(parse(layers)).matches_assembled);
    EXPECT_TRUE(LeanPlan(parse(layers + Input{"Solver/Tolerance = 1e-10"}))
                  .matches_assembled);
  }

  TEST(LeanSolver, IsTheChoiceForASmallScanWithAllItsDigits)
  {
    std::mt19937 generator(3);
    const Input scan = raw_image({{48, 46, 47}}, random_waves(generator, 0.3)) +
                       Input{"Materials = a, b",
                             "Material a/Grey values = 0, 120",
                             "Analysis/Directions = y",
                             "Analysis/Error estimate = false"};
    for (const Input &run : std::vector<Input>{
           {"Image/Type = labels",
            "Material b/Coefficient = 50",
            "Analysis/Effective conductivity = periodic"},
           {"Image/Type = grey",
            "Material a/Coefficient = 0",
            "Analysis/Statistics = true",
            "Analysis/Effective conductivity = insulated sides"},
           {"Image/Type = labels",
            "Material b/Coefficient = 0",
            "Analysis/Statistics = true",
            "Analysis/Effective conductivity = periodic"}})
      {
        SCOPED_TRACE(join(run.lines, "; "));
        EXPECT_TRUE(wants_lean_storage(parse(scan + run)));
        EXPECT_FALSE(obstacle_for_lean_storage(parse(scan + run)));
        const Results lean = solve(scan + run),
                      assembled =
                        solve(scan + run + Input{"Mesh/Storage = assembled"});
        expect_same_figures(lean, assembled, 3e-7);
        for (const auto &[name, value] : assembled)
          if (name.rfind("mean_", 0) == 0 || name.rfind("max_", 0) == 0)
            {
              EXPECT_NEAR(lean.at(name), value, 1e-5) << name;
            }
      }
  }

  TEST(LeanSolver, LeavesWhatItCannotHoldToTheAssembledMatrix)
  {
    // Only the values of the formula show the contrast.
    const Results results =
      solve({"Dimension = 3",
             "Materials = a, b",
             "Mesh/Subdivisions = 47",
             "Material a/Level set = z - 0.03",
             "Material a/Coefficient = 1e-19*(1 + x)",
             "Analysis/Effective conductivity = insulated sides",
             "Analysis/Directions = x",
             "Analysis/Error estimate = false"});
    EXPECT_NEAR(results.at("k_xx"), 0.97, 1e-9);
  }
} // namespace Kerf
