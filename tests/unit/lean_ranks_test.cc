// Lean storage on bricks that meet at edges and corners.

#include "backends/linear/lean/lean_partition.h"
#include "backends/linear/lean/operator/cut_layers.h"
#include "support.h"

// Suite LeanRanks: ranks 8

namespace Kerf
{
  namespace
  {
    const Input lean_box = {"Dimension = 3",
                            "Materials = a, b",
                            "Mesh/Storage = lean",
                            "Analysis/Error estimate = false",
                            "Solver/Tolerance = 1e-10"};

    /** One ball holds the point at which all bricks meet. The other holds a
     * corner of the box. */
    Input
    balls_on_the_seams()
    {
      return lean_box +
             Input{"Mesh/Subdivisions = 24",
                   "Material a/Coefficient = 1000",
                   "Material a/Particles = " +
                     scratch_file("seams.csv",
                                  "x,y,z,radius\n0.52,0.49,0.47,0.27\n"
                                  "0.03,0.98,0.04,0.22\n")
                       .string()};
    }
  } // namespace

  TEST(LeanRanks, GiveTheSolutionOfOneRank)
  {
    const Input labels = lean_box +
                         raw_image({{20, 20, 20}},
                                   [](auto x, auto y, auto z) {
                                     return (x * x + 2 * y + y * z / 3) % 7 < 3;
                                   }) +
                         Input{"Image/Voxel size = 1/20",
                               "Material a/Labels = 1",
                               "Material a/Coefficient = 20"};
    const Input periodic = {"Analysis/Effective conductivity = periodic",
                            "Analysis/Directions = y"},
                heated   = {"Material a/Source = 1 + x",
                            "Interface a and b/Resistance = 0.1",
                            "Boundary xmin/Type = periodic",
                            "Boundary xmax/Type = periodic",
                            "Boundary ymax/Transfer coefficient = 3"};
    for (const Input &medium : {balls_on_the_seams(), labels})
      for (const bool is_periodic : {true, false})
        {
          const Input input = medium + (is_periodic ? periodic : heated);
          SCOPED_TRACE(join(input.lines, "; "));
          const Solution many = problem_of(input).solve(MPI_COMM_WORLD),
                         one  = problem_of(input).solve(MPI_COMM_SELF);
          EXPECT_EQ(many.result().n_dofs, one.result().n_dofs);
          EXPECT_LE(many.result().most_iterations(),
                    one.result().most_iterations() + 2);

          // A periodic solution has an arbitrary constant, and every third
          // point may lie on an interface.
          const auto axis   = is_periodic ? std::optional(1U) : std::nullopt;
          const auto found  = many.sample(test_points(3), axis),
                     wanted = one.sample(test_points(3), axis);
          const double shift =
            is_periodic ? found[1].value().value - wanted[1].value().value : 0;
          for (std::size_t p = 0; p < found.size(); ++p)
            {
              ASSERT_TRUE(found[p].has_value());
              if (p % 3 == 0)
                continue;
              EXPECT_NEAR(found[p]->value, wanted[p]->value + shift, 1e-6);
              EXPECT_NEAR(found[p]->flux[0], wanted[p]->flux[0], 1e-4);
            }
        }
  }

  TEST(LeanRanks, BallsAcrossPeriodicSidesDoNotPercolate)
  {
    const Results results =
      solve(balls_on_the_seams() +
            Input{"Material b/Coefficient = 0",
                  "Analysis/Effective conductivity = periodic"});
    for (const char *const name : {"k_xx", "k_yy", "k_zz"})
      EXPECT_EQ(results.at(name), 0);
  }

  TEST(LeanRanks, BricksAreSmallerWhereCellsAreCut)
  {
    const Parameters parameters =
      parse(lean_box + Input{"Mesh/Subdivisions = 32",
                             "Material a/Level set = if(x < 0.25, "
                             "sin(12*pi*y)*sin(12*pi*z), 1)"});
    const Brick even     = even_brick(parameters.mesh, MPI_COMM_WORLD),
                balanced = balanced_brick(parameters,
                                          *make_box_layout(parameters),
                                          MPI_COMM_WORLD);
    for (unsigned int d = 0; d < 3; ++d)
      {
        ASSERT_EQ(balanced.n_bricks(d), 2);
        EXPECT_EQ(even.seams[d][1], 16);

        // Nearly all of the work lies in the first 8 layers along x.
        EXPECT_NEAR(balanced.seams[d][1], d == 0 ? 4 : 16, 2);
      }
  }
} // namespace Kerf
