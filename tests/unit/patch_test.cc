#include "support.h"

namespace Kerf
{
  namespace
  {
    /** By how many cell widths an interface misses a degenerate position. */
    const std::string misses =
      "{0 | 1e-1 | -1e-2 | 1e-4 | -1e-6 | 1e-8 | -1e-10 | 3e-11 | -1e-11 | "
      "1e-12 | -1e-14 | 1e-16}";

    /** flat_interface(), moved by 'miss' cell widths. */
    Input
    near_miss(const std::vector<double> &normal,
              const double               offset,
              const unsigned int         n_cells)
    {
      Input input = flat_interface(normal, offset, 0.01);
      for (std::string &line : input.lines)
        if (const std::size_t bracket = line.find('(');
            bracket != std::string::npos)
          line.insert(bracket + 1, setting("miss/", n_cells, " + "));
      return input + Input{"Constants = miss = " + misses,
                           setting("Mesh/Subdivisions = ", n_cells),
                           both_shapes,
                           all_variants};
    }
  } // namespace

  TEST(Patch, ObliquePlane)
  {
    for (const double alpha : {1e-3, 1., 1e3})
      {
        solve_each(
          flat_interface({0.8, 0.37}, 0.571, alpha) +
            Input{both_shapes,
                  all_variants,
                  "Discretization/Cut quadrature = {clipping | non-matching}"},
          expect_exact);
        solve_each(
          flat_interface({0.8, 0.37, -0.29}, 0.43, alpha) +
            Input{"Mesh/Subdivisions = 4",
                  both_shapes,
                  all_variants,
                  "Discretization/Cut quadrature = {clipping | non-matching}"},
          expect_exact);
      }
  }

  TEST(Patch, UnstructuredMeshes)
  {
    solve_each(flat_interface({0.8, 0.37}, 0.571, 0.01) +
                 Input{"Mesh/File = meshes/{square_coarse | disc}.msh",
                       all_variants},
               expect_exact);
    solve_each(flat_interface({0.8, 0.37, -0.29}, 0.43, 0.01) +
                 Input{"Mesh/File = meshes/cube.msh", all_variants},
               expect_exact);
  }

  TEST(Patch, StretchedCells)
  {
    solve_each(flat_interface({0.8, 0.37}, 0.571, 0.01) +
                 Input{"Mesh/Subdivisions = {200, 2 | 3, 150}",
                       both_shapes,
                       all_variants},
               expect_exact);
    solve_each(flat_interface({0.8, 0.37, -0.29}, 0.43, 0.01) +
                 Input{"Mesh/Subdivisions = {60, 2, 2 | 2, 20, 20}",
                       both_shapes,
                       all_variants},
               expect_exact);
  }

  TEST(Patch, TinyAndHugeBoxes)
  {
    for (const double side : {1e-6, 1e6})
      for (const std::vector<double> &normal : std::vector<std::vector<double>>{
             {1, 0}, {0.8, 0.37}, {1, 1, 0}, {0.8, 0.37, -0.29}})
        solve_each(
          flat_interface(normal, side / 2, 0.01) +
            Input{setting("Mesh/Upper corner = ", side),
                  "Mesh/Subdivisions = 6",
                  both_shapes,
                  all_variants},
          [&](const Results &results) {
            EXPECT_LT(results.at("h1_error"),
                      1e-9 *
                        std::pow(side, static_cast<double>(normal.size()) / 2));
          });
  }

  TEST(Degenerate, LinesOnFacesDiagonalsVerticesAndTheBoundary)
  {
    for (const auto &[normal, offset] :
         std::vector<std::pair<std::vector<double>, double>>{{{1, 0}, 0.5},
                                                             {{0, -1}, -0.3},
                                                             {{1, -1}, 0},
                                                             {{1, 1}, 1},
                                                             {{2, 1}, 1},
                                                             {{1, 0}, 0},
                                                             {{0, 1}, 1},
                                                             {{1, 1}, 0}})
      {
        SCOPED_TRACE(setting(normal[0], " x + ", normal[1], " y = ", offset));
        solve_each(near_miss(normal, offset, 10), expect_exact);
      }
  }

  TEST(Degenerate, PlanesOnFacesDiagonalsVerticesAndTheBoundary)
  {
    for (const auto &[normal, offset] :
         std::vector<std::pair<std::vector<double>, double>>{{{1, 0, 0}, 0.5},
                                                             {{0, 1, -1}, 0},
                                                             {{1, 1, 0}, 1},
                                                             {{1, 1, 1}, 1.5},
                                                             {{1, -2, 1}, 0},
                                                             {{0, 1, 0}, 1}})
      {
        SCOPED_TRACE(setting(
          normal[0], " x + ", normal[1], " y + ", normal[2], " z = ", offset));
        solve_each(near_miss(normal, offset, 4), expect_exact);
      }
  }

  TEST(Degenerate, CentredSquareAndCube)
  {
    // With equal coefficients a linear function is the solution, and any gap or
    // overlap of the interface would show.
    for (const unsigned int dim : {2, 3})
      for (const double miss : {0., 0.1, -1e-5, 1e-11, -1e-16})
        {
          const double half = 0.4 + miss / 10;
          solve_each(
            {setting("Dimension = ", dim),
             "Materials = a, b",
             setting("Material a/Level set = max(abs(x-0.5), abs(y-0.5)",
                     dim == 3 ? ", abs(z-0.5)" : "",
                     ") - ",
                     half),
             "All materials/Exact solution = x - 2*y",
             "Mesh/Subdivisions = 10",
             "Solver/Tolerance = 1e-14",
             both_shapes,
             dim == 2 ? all_variants : "Discretization/Method = ghost penalty"},
            [&](const Results &results) {
              expect_exact(results);
              EXPECT_NEAR(results.at("volume_a"),
                          std::pow(2 * half, dim),
                          1e-10);
            });
        }
  }

  TEST(Degenerate, ThinLayers)
  {
    // A layer of thickness t and coefficient a. The last three have resistance
    // 1, and thus a steep gradient.
    const std::vector<std::pair<double, double>> layers = {{1e-3, 100},
                                                           {1e-6, 0.01},
                                                           {1e-9, 100},
                                                           {1e-2, 1e-2},
                                                           {1e-3, 1e-3},
                                                           {1e-4, 1e-4}};

    // The layer's function has the slope 1 / a across a whole cell of width h,
    // so its unknowns reach h / a. Terms of the neighbors' coefficient 1 round
    // them, and the layer's own coefficient a must balance that: the condition
    // is (h / a)^2. Each row sums up to 54 terms, in any order. The error falls
    // across the layer, which gives its gradient the norm error / sqrt(t).
    constexpr double widest_cell = 0.25, n_terms = 54;
    for (const std::string s :
         {"(x - 0.5)", "(x - 0.53)", "(0.8*x + 0.6*y - 0.7)"})
      for (const auto &[t, a] : layers)
        solve_each({"Dimension = {{2 | 3}}",
                    "Mesh/Subdivisions = {{10 | 4}}",
                    setting("Constants = t = ", t, ", a = ", a),
                    "Materials = left, layer, right",
                    "Material left/Level set = t/2 + " + s,
                    "Material layer/Level set = -t/2 + " + s,
                    "Material layer/Coefficient = a",
                    "Material left/Exact solution = t/2 - t/2/a + " + s,
                    "Material layer/Exact solution = " + s + "/a",
                    "Material right/Exact solution = t/2/a - t/2 + " + s,
                    "Solver/Tolerance = 1e-15",
                    both_shapes,
                    all_variants},
                   [t = t, a = a](const Results &results) {
                     const double round_off =
                       n_terms * std::numeric_limits<double>::epsilon() *
                       (1 + std::pow(widest_cell / a, 2));
                     EXPECT_LT(results.at("l2_error"), round_off) << t;
                     EXPECT_LT(results.at("h1_error"), round_off / std::sqrt(t))
                       << t;
                   });
  }

  TEST(Degenerate, ThinWallSeparatesOneMaterial)
  {
    for (const std::string wall : {"abs(x - c) - 0.001",
                                   "(x - c)^2 - 0.001^2",
                                   "(x - c + 0.001)*(x - c - 0.001)",
                                   "max(x - c - 0.001, c - 0.001 - x)"})
      solve_each({"Constants = c = {0.5 | 0.53}",
                  "Materials = wall, matrix",
                  "Material wall/Level set = " + wall,
                  "Material wall/Coefficient = 0.002",
                  "Mesh/Subdivisions = 10",
                  "Analysis/Effective conductivity = insulated sides",
                  both_shapes,
                  all_variants},
                 [](const Results &results) {
                   EXPECT_NEAR(results.at("k_xx"), 1 / (0.998 + 1), 1e-9);
                 });
  }

  TEST(Degenerate, CoincidentLevelSets)
  {
    solve_each(flat_interface({0.8, 0.37}, 0.571, 0.01) +
                 Input{"Materials = a, b, rest",
                       "Material b/Level set = 3*(0.571 - 0.37*y) - 2.4*x",
                       "Material rest/Coefficient = 0",
                       both_shapes,
                       all_variants},
               [](const Results &results) {
                 expect_exact(results);
                 EXPECT_EQ(results.at("volume_rest"), 0);
               });
  }

  TEST(Degenerate, FlatTripleJunction)
  {
    // a is on the left, b below and c above on the right. The junction lies in
    // a cell, on a face or on a vertex.
    solve_each({"Dimension = {{2 | 3}}",
                "Mesh/Subdivisions = {{10 | 4}}",
                "Constants = {p = 0.5, q = 0.5 | p = 0.5, q = 0.43 | p = 0.57, "
                "q = 0.43}",
                "Materials = a, b, c",
                "Material a/Level set = x - p",
                "Material b/Level set = y - q",
                "Material a/Coefficient = 10",
                "Material b/Coefficient = 2",
                "Material c/Coefficient = 2",
                "Material a/Exact solution = (x - p)/10 + y",
                "All materials/Exact solution = (x - p)/2 + y",
                "Solver/Tolerance = 1e-15",
                both_shapes,
                all_variants},
               expect_exact);
  }

  TEST(Degenerate, ParticlesInOneCellStaySeparate)
  {
    // Two perfect conductors reach the two electrodes through a void. Only if
    // they overlap can anything flow.
    for (const double gap : {1e-9, 1e-3, -0.02})
      solve_each(
        {"Materials = particles, void",
         "Material void/Coefficient = 0",
         "Mesh/Subdivisions = {9 | 10}",
         "Analysis/Effective conductivity = insulated sides",
         both_shapes,
         "Material particles/Particles = " +
           scratch_file(
             "two.csv",
             setting("0.1,0.5,", 0.4 - gap, "\n0.9,0.5,", 0.4 - gap, '\n'))
             .string()},
        [&](const Results &results) {
          EXPECT_EQ(results.at("k_xx") > 0, gap < 0);
        });
  }

  TEST(Degenerate, ParticleNearTheBoundaryIsNotPinnedToIt)
  {
    const Input input = {
      "Materials = disc, matrix",
      "Material disc/Level set = sqrt((x-0.21)^2 + (y-0.5)^2) - 0.2",
      "Material disc/Coefficient = 1e6",
      "Material disc/Boundary value = {0 | 100}",
      "Material matrix/Boundary value = x",
      "Mesh/Subdivisions = 20"};
    const double flux = solve(input).at("flux out of right");
    solve_each(input, [&](const Results &results) {
      EXPECT_EQ(results.at("flux out of right"), flux);
    });
  }
} // namespace Kerf
