#include "support.h"

// Suite HpPatch: ranks 1 3, small

namespace Kerf
{
  namespace
  {
    /**
     * As flat_interface(), with a solution of the @p degree on either side. The
     * constant 'miss' moves the plane.
     */
    Input
    flat_polynomial(const std::vector<double> &normal,
                    const double               offset,
                    const unsigned int         degree,
                    const double               alpha)
    {
      std::string distance = setting("(miss + ", -offset);
      for (unsigned int d = 0; d < normal.size(); ++d)
        distance += setting(" + ", normal[d], '*', "xyz"[d]);
      distance += ')';
      const std::string across =
                          setting(distance, "*(1 + x - y/2)^", degree - 1),
                        along = setting(" + (0.3 + ",
                                        normal[1],
                                        "*x - ",
                                        normal[0],
                                        "*y)^",
                                        degree);
      const double flux       = std::min(alpha, 1.);
      return {setting("Dimension = ", normal.size()),
              "Constants = miss = 0",
              "Materials = a, b",
              "Material a/Level set = " + distance,
              setting("Material a/Coefficient = ", alpha),
              setting("Material a/Exact solution = ",
                      flux / alpha,
                      '*',
                      across,
                      along),
              setting("Material b/Exact solution = ", flux, '*', across, along),
              "All materials/Source = manufactured",
              "Discretization/Backend = hp",
              setting("Discretization/Degree = ", degree),
              "Solver/Tolerance = 1e-15"};
    }

    using Planes = std::vector<std::pair<std::vector<double>, double>>;

    const std::string near_misses =
      "Constants = miss = {0 | 1e-2 | -1e-3 | 1e-5 | -1e-7 | "
      "1e-9 | -1e-11 | 1e-12 | -1e-13 | 1e-14 | -1e-16}";
  } // namespace

  TEST(HpPatch, ObliqueLine)
  {
    for (unsigned int degree = 1; degree <= 4; ++degree)
      for (const double alpha : {1e-3, 1e3})
        solve_each(flat_polynomial({0.8, 0.37}, 0.571, degree, alpha) +
                     Input{"Mesh/Subdivisions = 5", all_variants},
                   expect_exact);
  }

  TEST(HpPatch, ObliquePlane)
  {
    for (unsigned int degree = 1; degree <= 2; ++degree)
      solve_each(flat_polynomial({0.8, 0.37, -0.29}, 0.43, degree, 0.01) +
                   Input{"Mesh/Subdivisions = 3"},
                 expect_exact);
  }

  TEST(HpPatch, HangingNodes)
  {
    // The estimate of an exact solution is noise, so the mesh is refined at
    // random.
    for (unsigned int degree = 1; degree <= 4; ++degree)
      solve_each(flat_polynomial({0.8, 0.37}, 0.571, degree, 0.01) +
                   Input{"Mesh/Subdivisions = 4", "Mesh/Adaptive cycles = 3"},
                 [](const Results &results) {
                   expect_exact(results);
                   EXPECT_GT(results.at("dofs"), results.at("cycle_0_dofs"));
                 });
  }

  TEST(HpPatch, BothBackendsAgreeAtDegreeOne)
  {
    const Input data = {"Materials = a, b",
                        "Material a/Coefficient = 0.1",
                        "All materials/Source = x + y",
                        "Boundary left/Value = y^2",
                        "Boundary top/Flux = 1",
                        "Boundary right/Transfer coefficient = 2",
                        "Solver/Tolerance = 1e-15",
                        "Mesh/Subdivisions = 6",
                        all_variants};
    for (const auto &[dim, plane] :
         std::vector<std::pair<unsigned int, std::string>>{{2, "x - 0.41"},
                                                           {2, "x - 0.5"},
                                                           {2,
                                                            "x - 0.41 - 0.2*y"},
                                                           {3, "y - 0.41"}})
      for (Problem problem :
           problem_of(data + Input{setting("Dimension = ", dim),
                                   "Material a/Level set = " + plane,
                                   "Interface a and b/Resistance = {0 | 0.01}"})
             .runs())
        {
          SCOPED_TRACE(plane);
          std::vector<Position> points = test_points(dim);
          points.erase(std::remove_if(points.begin(),
                                      points.end(),
                                      [](const Position &p) {
                                        return p[0] == 0.5;
                                      }),
                       points.end());
          const Solution linear = problem.solve(),
                         hp =
                           problem.set("Discretization/Backend", "hp").solve();
          EXPECT_EQ(linear.result().n_dofs, hp.result().n_dofs);
          const auto expected = linear.sample(points),
                     found    = hp.sample(points);
          double difference   = 0;
          for (std::size_t p = 0; p < points.size(); ++p)
            difference = std::max(difference,
                                  std::abs(found[p].value().value -
                                           expected[p].value().value));
          EXPECT_LT(difference, 1e-12);
        }
  }

  TEST(HpDegenerate, LinesOnFacesDiagonalsAndVertices)
  {
    for (const auto &[normal, offset] :
         Planes{{{1, 0}, 0.5}, {{1, -1}, 0}, {{2, 1}, 1}})
      for (unsigned int degree = 1; degree <= 4; ++degree)
        {
          SCOPED_TRACE(setting(normal[0],
                               " x + ",
                               normal[1],
                               " y = ",
                               offset,
                               ", degree ",
                               degree));
          solve_each(flat_polynomial(normal, offset, degree, 0.01) +
                       Input{near_misses,
                             "Mesh/Subdivisions = 4",
                             paper_variants},
                     expect_exact);
        }
  }

  TEST(HpDegenerate, LayersAndSpecksAtTheBoundary)
  {
    // Round-off hides the highest powers across a thin piece, and so limits its
    // gradient.
    for (const auto &[normal, offset] : Planes{{{0, 1}, 1}, {{1, 1}, 0}})
      for (unsigned int degree = 1; degree <= 4; ++degree)
        solve_each(flat_polynomial(normal, offset, degree, 0.01) +
                     Input{near_misses,
                           "Mesh/Subdivisions = 4",
                           paper_variants},
                   [](const Results &results) {
                     EXPECT_LT(results.at("l2_error"), 1e-9);
                     EXPECT_LT(results.at("h1_error"), 1e-8);
                   });
  }

  TEST(HpDegenerate, PlanesOnFacesDiagonalsAndVertices)
  {
    for (const auto &[normal, offset] :
         Planes{{{1, 0, 0}, 0.5}, {{1, 1, 0}, 1}, {{1, 1, 1}, 1.5}})
      for (unsigned int degree = 1; degree <= 3; ++degree)
        {
          SCOPED_TRACE(setting(normal[0],
                               " x + ",
                               normal[1],
                               " y + ",
                               normal[2],
                               " z, degree ",
                               degree));
          solve_each(flat_polynomial(normal, offset, degree, 0.01) +
                       Input{"Constants = miss = {0 | 1e-3 | -1e-8 | 1e-14}",
                             "Mesh/Subdivisions = 2"},
                     expect_exact);
        }
  }

  TEST(HpDegenerate, StretchedCellsAndOtherUnits)
  {
    solve_each(flat_polynomial({0.8, 0.37}, 0.571, 3, 0.01) +
                 Input{"Mesh/Subdivisions = {60, 2 | 3, 40}", paper_variants},
               [](const Results &results) {
                 // At 30:1 the round-off of the Nitsche penalty reaches 1e-9 in
                 // the gradient, also with a direct solver.
                 EXPECT_LT(results.at("l2_error"), 1e-10);
                 EXPECT_LT(results.at("h1_error"), 3e-9);
               });
    for (const std::string box :
         {"o = 0, L = 1e-6", "o = 0, L = 1e6", "o = 1e4, L = 1"})
      solve_each({"Constants = " + box,
                  "Materials = a, b",
                  "Mesh/Lower corner = o",
                  "Mesh/Upper corner = o + L",
                  "Material a/Level set = abs(x - o - 0.4*L) - {0.1 | 0.13}*L",
                  "Material a/Coefficient = 1e20",
                  "Mesh/Subdivisions = 10",
                  "Discretization/Degree = 2",
                  both_modes},
                 [](const Results &results) {
                   const double share =
                     results.at("volume_b") /
                     (results.at("volume_a") + results.at("volume_b"));
                   EXPECT_LT(std::min(std::abs(share - 0.8),
                                      std::abs(share - 0.74)),
                             1e-9);
                   EXPECT_NEAR(results.at("k_xx") * share, 1, 1e-8);
                   EXPECT_NEAR(results.at("k_yy") / (1 - share), 1e20, 1e12);
                 });
  }

  TEST(HpDegenerate, ThinWallIsRefinedApart)
  {
    for (const std::string wall : {"abs(x - c) - 0.005",
                                   "(x - c)^2 - 0.005^2",
                                   "max(x - c - 0.005, c - 0.005 - x)"})
      solve_each({"Constants = c = {0.5 | 0.53}",
                  "Materials = wall, matrix",
                  "Material wall/Level set = " + wall,
                  "Material wall/Coefficient = 0.01",
                  "Mesh/Subdivisions = 4",
                  "Discretization/Degree = 2",
                  both_modes},
                 [](const Results &results) {
                   EXPECT_NEAR(results.at("k_xx"), 1 / (0.99 + 1), 1e-9);
                 });
  }

  TEST(HpDegenerate, TripleJunction)
  {
    // a is on the left, b below and c above on the right.
    solve_each({"Constants = {p = 0.5, q = 0.5 | p = 0.5, q = 0.43 | p = 0.57, "
                "q = 0.43}",
                "Materials = a, b, c",
                "Material a/Level set = x - p",
                "Material b/Level set = y - q",
                "Material a/Coefficient = 10",
                "All materials/Coefficient = 2",
                "Material a/Exact solution = (x - p)/10 + y",
                "All materials/Exact solution = (x - p)/2 + y",
                "Mesh/Subdivisions = 10",
                "Discretization/Degree = 2"},
               [](const Results &results) {
                 EXPECT_LT(results.at("l2_error"), 1e-8);
               });
  }
} // namespace Kerf
