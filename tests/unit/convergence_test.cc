#include "support.h"

// Suite Convergence: ranks 2

namespace Kerf
{
  namespace
  {
    /** The paper's Example 3 for a ball of the given radius. */
    Input
    ball(const unsigned int dim, const std::string &radius)
    {
      const std::string square = dim == 2 ?
                                   "((x-0.5)^2 + (y-0.5)^2)" :
                                   "((x-0.5)^2 + (y-0.5)^2 + (z-0.5)^2)";
      return {setting("Dimension = ", dim),
              "Constants = r = " + radius,
              "Materials = ball, matrix",
              "Material ball/Level set = " + square + " - r^2",
              "Material matrix/Coefficient = 100",
              setting("All materials/Source = -2*", dim),
              "Material ball/Exact solution = " + square,
              "Material matrix/Exact solution = (" + square +
                " - r^2)/100 + r^2",
              "Mesh/Subdivisions = 4"};
    }
  } // namespace

  TEST(Convergence, Circle)
  {
    // With radius 0.25 it passes through vertices, and touches faces there.
    expect_optimal_order(
      ball(2, "{0.37 | 0.25 | 0.25 + 1e-12}") +
        Input{both_shapes,
              all_variants,
              "Discretization/Cut quadrature = {clipping | non-matching}"},
      3);
  }

  TEST(Convergence, Sphere)
  {
    expect_optimal_order(ball(3, "{0.37 | 0.25}") +
                           Input{both_shapes, all_variants},
                         2);
  }

  TEST(Convergence, UnstructuredMeshes)
  {
    expect_optimal_order(
      ball(2, "0.37") +
        Input{"Mesh/File = meshes/{square_coarse | square_quadrilaterals}.msh",
              paper_variants},
      2);
  }

  TEST(Convergence, PlainFemLosesAnOrder)
  {
    const Input input = ball(2, "0.37") + Input{"Discretization/Method = fem"};
    const Results coarse = solve(input + Input{"Mesh/Refinements = 3"}),
                  fine   = solve(input + Input{"Mesh/Refinements = 5"});
    EXPECT_EQ(fine.at("dofs"), 129 * 129);
    EXPECT_NEAR(std::log2(coarse.at("l2_error") / fine.at("l2_error")) / 2,
                1,
                0.25);
  }

  TEST(Convergence, TripleJunction)
  {
    // u = l1 l2 w / alpha vanishes on both lines, and its flux is continuous.
    const std::string l1 = "(x - 0.47 + 0.2*y)", l2 = "(y - 0.52 - 0.1*x)",
                      w = l1 + "*" + l2 + "*exp(x - y)";
    expect_optimal_order({"Materials = a, b, c",
                          "Material a/Level set = " + l1,
                          "Material b/Level set = " + l2,
                          "Material b/Coefficient = 10",
                          "Material c/Coefficient = 0.1",
                          "Material a/Exact solution = " + w,
                          "Material b/Exact solution = " + w + "/10",
                          "Material c/Exact solution = " + w + "/0.1",
                          "All materials/Source = manufactured",
                          "Mesh/Subdivisions = 4",
                          both_shapes,
                          all_variants},
                         3);
  }

  TEST(Convergence, CoatingThinnerThanACell)
  {
    const std::string square = "((x-0.5)^2 + (y-0.5)^2)";
    expect_optimal_order(
      {"Constants = a = 0.3^2, b = 0.301^2",
       "Materials = core, coat, matrix",
       "Material core/Level set = " + square + " - a",
       "Material coat/Level set = " + square + " - b",
       "Material coat/Coefficient = 0.01",
       "All materials/Source = -4",
       "Material core/Exact solution = " + square,
       "Material coat/Exact solution = a + (" + square + " - a)/0.01",
       "Material matrix/Exact solution = " + square + " - b + a + (b - a)/0.01",
       "Mesh/Subdivisions = 4",
       both_shapes,
       all_variants},
      3);
  }
} // namespace Kerf
