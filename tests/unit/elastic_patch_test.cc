// Displacements that elasticity must reproduce, or approach at the full order.

// Suite ElasticPatch: ranks 1 3, threads
// Suite ElasticLoads: ranks 1 2, small

#include "elastic_support.h"

namespace Kerf
{
  namespace
  {
    /** The components of @p constant + @p gradient x. */
    std::string
    affine_text(const Tensor<1, 3> &constant,
                const Tensor<2, 3> &gradient,
                const unsigned int  dim)
    {
      std::vector<std::string> components;
      for (unsigned int i = 0; i < dim; ++i)
        {
          components.push_back(setting(constant[i]));
          for (unsigned int j = 0; j < dim; ++j)
            components.back() +=
              setting(" + (", gradient[i][j], ")*", "xyz"[j]);
        }
      return join(components, ", ");
    }

    /**
     * The solids @p a and @p b on either side of the plane @p direction . x =
     * @p offset, with a piecewise linear displacement whose traction is
     * continuous, and opens springs of these @p compliances.
     */
    Input
    flat_solids(const std::vector<double>   &direction,
                const double                 offset,
                const TestSolid             &a,
                const TestSolid             &b,
                const std::array<double, 2> &compliances = {})
    {
      const unsigned int dim = direction.size();
      Tensor<1, 3>       n;
      Tensor<2, 3>       in_a, acoustic;
      for (unsigned int i = 0; i < dim; ++i)
        {
          n[i] = direction[i];
          for (unsigned int j = 0; j < dim; ++j)
            in_a[i][j] = std::sin(1 + 3 * i + j * j) / std::max(a.young, 1.);
        }
      const double distance = offset / n.norm();
      n /= n.norm();
      for (unsigned int i = 0; i < 3; ++i)
        acoustic[i] = b.stress(outer_product(Point<3>::unit_vector(i), n)) * n;

      const Tensor<1, 3> traction = a.stress(in_a) * n,
                         kink =
                           invert(acoustic) * (traction - b.stress(in_a) * n),
                         opening = compliances[1] * traction +
                                   (compliances[0] - compliances[1]) *
                                     (traction * n) * n;
      Tensor<2, 3> plane;
      plane[0] = n;
      return a.as("a") + b.as("b") + springs(compliances[0], compliances[1]) +
             Input{"Physics = elasticity",
                   setting("Dimension = ", dim),
                   "Materials = a, b",
                   setting("Mesh/Subdivisions = ", dim == 2 ? 8 : 4),
                   "Solver/Tolerance = 1e-12",
                   "Material a/Level set = " +
                     split(affine_text(Point<3>(-distance, 0, 0), plane, dim),
                           ",")[0],
                   "Material a/Exact solution = " + affine_text({}, in_a, dim),
                   "Material b/Exact solution = " +
                     affine_text(opening - distance * kink,
                                 in_a + outer_product(kink, n),
                                 dim)};
    }

    const TestSolid stiff_solid{20, 0.2}, soft_solid{1, 0.35};

    /** Planes across cells, through vertices, on faces, and that leave slivers.
     */
    const std::vector<std::pair<std::vector<double>, double>> elastic_cuts = {
      {{1, 0.37}, 0.61},
      {{1, 1}, 1},
      {{1, 0}, 0.5},
      {{0, -1}, -0.5 - 1e-7},
      {{1, 0.37, -0.21}, 0.53},
      {{1, 1, 1}, 1.5},
      {{0, 0, 1}, 0.5 + 1e-7}};

    /** The unit square or cube of one solid, with no conditions yet. */
    Input
    solid_block(const unsigned int dim)
    {
      return TestSolid{200, 0.25}.as("a") + Input{"Physics = elasticity",
                                                  setting("Dimension = ", dim),
                                                  "Materials = a",
                                                  "Mesh/Subdivisions = 4"};
    }
  } // namespace

  TEST(ElasticPatch, EachVariantAcrossEachFlatCut)
  {
    for (const auto &[normal, offset] : elastic_cuts)
      {
        SCOPED_TRACE(setting(normal.size(), "D, offset ", offset));
        solve_each(flat_solids(normal, offset, stiff_solid, soft_solid) +
                     Input{all_variants, both_shapes},
                   expect_exact);
      }
  }

  TEST(ElasticPatch, Springs)
  {
    for (const auto &[normal, offset] : elastic_cuts)
      for (const std::array<double, 2> &compliances :
           {std::array<double, 2>{{0.1, 0.7}}, {{0, 2}}, {{1e-9, 0}}})
        {
          SCOPED_TRACE(setting(offset, ", springs ", compliances[0]));
          solve_each(
            flat_solids(normal, offset, stiff_solid, soft_solid, compliances) +
              Input{paper_variants},
            expect_exact);
        }
  }

  TEST(ElasticPatch, AnisotropicSolidsAndHighContrast)
  {
    for (const auto &[normal, offset] : elastic_cuts)
      for (const TestSolid &solid :
           {TestSolid{3, 0.1, Point<3>(1, 2, normal.size() - 2.)},
            TestSolid{1e6, 0.3}})
        solve_each(flat_solids(normal, offset, solid, soft_solid, {{0, 0.3}}),
                   expect_exact);
  }

  TEST(ElasticPatch, HigherDegreesAndOtherSolvers)
  {
    for (const unsigned int cut : {0, 2, 4})
      {
        const auto &[normal, offset] = elastic_cuts[cut];
        const Input input =
          flat_solids(normal, offset, stiff_solid, soft_solid, {{0.1, 0.7}});
        for (const std::string choice : {"Discretization/Degree = 2",
                                         "Solver/Method = direct",
                                         "Mesh/Storage = triangulation",
                                         "Solver/Preconditioner = {ml | "
                                         "semi-geometric multigrid | jacobi}"})
          {
            SCOPED_TRACE(setting(choice, ", cut ", cut));
            solve_each(input + Input{choice}, expect_exact);
          }
      }
  }

  TEST(ElasticPatch, RigidMotionsHaveNoStress)
  {
    for (const unsigned int dim : {2, 3})
      for (const std::string degree : {"1", "2"})
        {
          const std::string motion =
            dim == 2 ? "1 - y, 2 + x" : "1 - y + z, 2 + x - 2*z, 2*y - x";
          const Results results =
            solve(elastic_array(dim, 0.2) + stiff_solid.as("a") +
                  soft_solid.as("b") + springs(0, 0.1) +
                  Input{"Analysis/Effective stiffness = none",
                        "Mesh/Subdivisions = 5",
                        "Discretization/Degree = " + degree,
                        "Boundary left/Displacement = " + motion});
          EXPECT_LT(results.at("mean von_mises in a"), 1e-8);
          EXPECT_LT(results.at("mean von_mises in b"), 1e-8);
          EXPECT_NEAR(results.at("reaction_y at left"), 0, 1e-9);
        }
  }

  TEST(ElasticPatch, ANormalSpringAloneDoesNotLock)
  {
    // Lame's solution round a disc under the stress 1, whose spring opens by 1
    solve_each(
      TestSolid{100, 0.25}.as("a") + TestSolid{100, 0.25}.as("b") +
        springs(1, 0) +
        Input{
          "Physics = elasticity",
          "Plane = stress",
          "Materials = a, b",
          "Mesh/Subdivisions = 32",
          both_shapes,
          "Constants = k = 100/0.75, b = 1/0.3/(1 + 80/k), a = (1 + 80*b)/k",
          "Material a/Level set = (x-0.5)^2 + (y-0.5)^2 - 0.09",
          "Material a/Exact solution = (x-0.5)/k, (y-0.5)/k",
          "Material b/Exact solution = (a + b*0.09/((x-0.5)^2 + "
          "(y-0.5)^2))*(x-0.5), (a + b*0.09/((x-0.5)^2 + (y-0.5)^2))*(y-0.5)"},
      [](const Results &results) {
        EXPECT_NEAR(results.at("mean stress_xx in a"), 1, 0.01);
      });
  }

  TEST(ElasticPatch, OptimalOrders)
  {
    // The displacement vanishes on the interface. Its gradient falls with the
    // modulus, so the traction is continuous.
    for (const unsigned int dim : {2, 3})
      {
        const std::string level        = setting("((x-0.48)^2 + (y-0.51)^2",
                                          dim == 2 ? "" : " + (z-0.5)^2",
                                          " - 0.1)");
        const auto        with_modulus = [&](const double modulus) {
          std::vector<std::string> components;
          for (const char *const factor : {"sin(x + 2*y)", "exp(x - y)", "z"})
            components.push_back(setting(level, '*', factor, '/', modulus));
          components.resize(dim);
          return join(components, ", ");
        };
        const Input input =
          TestSolid{10, 0.3}.as("a") + TestSolid{1, 0.3}.as("b") +
          Input{"Physics = elasticity",
                setting("Dimension = ", dim),
                "Materials = a, b",
                "Mesh/Subdivisions = 4",
                "All materials/Body force = manufactured",
                "Material a/Level set = " + level,
                "Material a/Exact solution = " + with_modulus(10),
                "Material b/Exact solution = " + with_modulus(1)};
        for (unsigned int degree = 1; degree <= (dim == 2 ? 3 : 1); ++degree)
          expect_optimal_order(input,
                               dim == 2 && degree == 1 ? 3 :
                               dim == 2                ? 2 :
                                                         1,
                               degree);
      }
  }

  TEST(ElasticLoads, ATractionStretchesABar)
  {
    // Under the stress 10, the strain is 10 / E, and a quarter of that across.
    const Input   pulled = {"Boundary right/Traction = 10, 0",
                            "Boundary left/Displacement = 0, free",
                            "Boundary bottom/Displacement = free, 0",
                            "Analysis/Probe points = 1, 1"};
    const Results sheet =
                    solve(solid_block(2) + pulled + Input{"Plane = stress"}),
                  section = solve(solid_block(2) + pulled);
    EXPECT_NEAR(sheet.at("displacement_x at point 1"), 0.05, 1e-10);
    EXPECT_NEAR(sheet.at("displacement_y at point 1"), -0.0125, 1e-10);
    EXPECT_NEAR(sheet.at("von_mises at point 1"), 10, 1e-8);
    EXPECT_NEAR(sheet.at("reaction_x at left"), -10, 1e-8);
    EXPECT_NEAR(section.at("displacement_x at point 1"),
                0.05 * (1 - 0.0625),
                1e-10);
    EXPECT_NEAR(section.at("mean stress_zz in a"), 2.5, 1e-8);
  }

  TEST(ElasticLoads, ReactionsBearTheWeight)
  {
    solve_each(solid_block(3) + Input{"Material a/Body force = 1, 0, -6*z",
                                      "Boundary top/Pressure = 2",
                                      "Boundary bottom/Displacement = 0",
                                      "Discretization/Degree = {1 | 2}"},
               [](const Results &results) {
                 EXPECT_NEAR(results.at("reaction_x at bottom"), -1, 1e-8);
                 EXPECT_NEAR(results.at("reaction_z at bottom"), 5, 1e-8);
               });
  }

  TEST(ElasticLoads, AHeldBodyIsCompressedByHeat)
  {
    const Input heated =
      solid_block(3) + Input{"Material a/Thermal expansion = 1e-3"};
    EXPECT_NEAR(solve(heated + Input{"All boundaries/Displacement = 0"})
                  .at("mean stress_yy in a"),
                -200 * 1e-3 / (1 - 2 * 0.25),
                1e-9);
    EXPECT_LT(solve(heated).at("mean von_mises in a"), 1e-9);
  }

  TEST(ElasticLoads, APressureOnAllSurfacesIsHydrostatic)
  {
    solve_each(elastic_array(2, 0.2) + soft_solid.as("b") +
                 Input{"Analysis/Effective stiffness = none",
                       "Material a/Young modulus = 0",
                       "Mesh/Subdivisions = 12",
                       "All boundaries/Pressure = 3",
                       "Boundary a/Pressure = 3",
                       "Analysis/Probe points = 0.77, 0.5",
                       "Discretization/Degree = {1 | 3}"},
               [](const Results &results) {
                 EXPECT_NEAR(results.at("stress_yy at point 1"), -3, 1e-6);
                 EXPECT_NEAR(results.at("stress_xy at point 1"), 0, 1e-6);
               });
  }

  TEST(ElasticLoads, PeriodicSidesAndAMeshFile)
  {
    // A layer under a shear stress slides by that over mu = 80.
    EXPECT_NEAR(solve(solid_block(2) + Input{"Boundary left/Type = periodic",
                                             "Boundary right/Type = periodic",
                                             "Boundary bottom/Displacement = 0",
                                             "Boundary top/Traction = 4, 0",
                                             "Analysis/Probe points = 0.3, 1"})
                  .at("displacement_x at point 1"),
                0.05,
                1e-10);
    expect_exact(solve(
      flat_solids({1, 0.37}, 0.61, stiff_solid, soft_solid, {{0.1, 0.7}}) +
      Input{"Mesh/Subdivisions =",
            "Mesh/File = ../parameter_files/meshes/square.msh"}));
  }

  TEST(ElasticLoads, AFreeStripExpandsAboutItsCentre)
  {
    solve_each(soft_solid.as("b") + Input{"Physics = elasticity",
                                          "Materials = a, b",
                                          "Mesh/Subdivisions = 5",
                                          "Material a/Level set = y - 0.57",
                                          "Material a/Young modulus = 0",
                                          "Material b/Thermal expansion = 1",
                                          "Analysis/Probe points = 0.5, 0.785",
                                          "Discretization/Degree = {1 | 3}"},
               [](const Results &results) {
                 EXPECT_NEAR(results.at("displacement_y at point 1"), 0, 1e-8);
               });
  }

  TEST(ElasticLoads, AVoidHoldsTheBody)
  {
    solve_each(elastic_array(2, 0.2) + soft_solid.as("b") +
                 Input{"Analysis/Effective stiffness = none",
                       "Material a/Young modulus = 0",
                       "Mesh/Subdivisions = 12",
                       "Boundary a/Displacement = 5 + y, -x",
                       "Boundary top/Traction = 2, -1",
                       "Discretization/Degree = {1 | 2}"},
               [](const Results &results) {
                 EXPECT_NEAR(results.at("reaction_x at a"), -2, 1e-7);
                 EXPECT_NEAR(results.at("reaction_y at a"), 1, 1e-7);
               });
  }
} // namespace Kerf
