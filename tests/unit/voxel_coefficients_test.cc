#include "support.h"

// Suite VoxelCoefficients: ranks 2, small

namespace Kerf
{
  namespace
  {
    /** Layers along x, which are labelled 1 to 4 and are 1, 1, 2 and 2 voxels
     * thick. */
    Input
    four_layers()
    {
      return raw_image({{6, 3, 4}},
                       [](const unsigned int x, unsigned int, unsigned int) {
                         return x < 2 ? 1 + x : 2 + x / 2;
                       }) +
             Input{"Dimension = 3",
                   "Analysis/Effective conductivity = periodic"};
    }

    Input
    with_table(const std::string &table, const std::string &material = "matrix")
    {
      return {"Material " + material + "/Coefficient table = " +
              scratch_file("tensors.csv", table).string()};
    }
  } // namespace

  TEST(VoxelCoefficients, LayersGiveBothMeans)
  {
    const std::vector<float> layers = {3, 1e-3F, 0.25, 4e3, 7};
    std::vector<float>       values;
    double                   mean = 0, resistance = 0;
    for (const float alpha : layers)
      {
        values.insert(values.end(), 12, alpha);
        mean += alpha / 5.;
        resistance += 0.2 / alpha;
      }
    for (const Problem &problem :
         problem_of(
           {"Dimension = 3",
            "Image/Voxel size = 1e-6, 2e-6, 3e-6",
            "Mesh/Lower corner = 1e-3",
            "Solver/Tolerance = 1e-12",
            both_modes,
            "Discretization/Backend = {{linear | linear | finite volumes}}",
            "Mesh/Cell shape = {{hypercube | simplex | hypercube}}",
            "Mesh/Refinements = {0 | 1}"})
           .set_coefficient_image("matrix", {{{4, 3, 5}}, values})
           .runs())
      {
        const Solution solution = problem.solve();
        const auto    &axes     = solution.result().conductivity.value().axes;
        EXPECT_NEAR(axes[0].value / mean, 1, 1e-6);
        EXPECT_NEAR(axes[2].value * resistance, 1, 1e-6);

        // On a face, the gradient and the coefficient must be of one voxel.
        const auto flux = [&](const double z) {
          return solution.flux({{1.002e-3, 1.003e-3, 1e-3 + 3e-6 * z}}, 2)[2];
        };
        for (const double z : {0., 1., 2., 3., 5.})
          EXPECT_NEAR(flux(z) / flux(1.5), 1, 1e-5) << z;
      }
  }

  // Nitsche's terms and the fluxes at the sides lie on the faces of voxels.
  TEST(VoxelCoefficients, InterfacesTakeEachSidesOwnVoxel)
  {
    const Input input = four_layers() +
                        with_table("1 2\n2 50\n3 0.1\n4 8", "a") +
                        with_table("1 2\n2 50\n3 0.1\n4 8", "b") +
                        Input{"Analysis/Effective conductivity = none",
                              "Materials = a, b",
                              "Material a/Labels = 1, 2",
                              all_variants,
                              "All boundaries/Flux = 0",
                              "Boundary left/Value = 1",
                              "Boundary right/Value = 0"};
    for (const double contact : {0., 0.5})
      solve_each(input +
                   Input{setting("All interfaces/Resistance = ", contact)},
                 [&](const Results &results) {
                   EXPECT_NEAR(results.at("flux out of right") *
                                 (0.5 + 0.02 + 20 + 0.25 + 2 * contact),
                               12,
                               1e-7);
                 });
  }

  TEST(VoxelCoefficients, LaminateOfTensorsIsExact)
  {
    const std::string table = "Label,k_yy,k_xx,k_zz,k_xy,k_yz [W/(m K)],note\n"
                              "1,2,3,1,1,0.5,a\n2,5,1,2,-2,0,b\n3,1,9,4,0.5,-1,"
                              "c\n4,7,2,3,3,1,d\n9,1,1,1,0,0,e";
    const std::array<std::array<double, 5>, 4> rows = {
      {{{1. / 6, 3, 2, 1, 0.5}},
       {{1. / 6, 1, 5, -2, 0}},
       {{1. / 3, 9, 1, 0.5, -1}},
       {{1. / 3, 2, 7, 3, 1}}}};
    double resistance = 0, shear = 0, rest = 0, yz = 0;
    for (const auto &[share, xx, yy, xy, own_yz] : rows)
      {
        resistance += share / xx;
        shear += share * xy / xx;
        rest += share * (yy - xy * xy / xx);
        yz += share * own_yz;
      }
    const Results results = solve(four_layers() + with_table(table));
    EXPECT_NEAR(results.at("k_xx"), 1 / resistance, 1e-8);
    EXPECT_NEAR(results.at("k_xy"), shear / resistance, 1e-8);
    EXPECT_NEAR(results.at("k_yy"), rest + shear * shear / resistance, 1e-8);
    EXPECT_NEAR(results.at("k_yz"), yz, 1e-8);
    EXPECT_LT(results.at("k_error"), 1e-4);

    solve_each(four_layers() +
                 with_table("1;3;2;1\n2;1;5;2\n3;9;1;4\n4;2;7;3") +
                 Input{"Discretization/Backend = {linear | finite volumes}"},
               [&](const Results &diagonal) {
                 EXPECT_NEAR(diagonal.at("k_xx"), 1 / resistance, 1e-5);
                 EXPECT_NEAR(diagonal.at("k_zz"), 17. / 6, 1e-5);
               });
  }

  TEST(VoxelCoefficients, FaultsAreNamed)
  {
    const auto fault = [](const std::string &table, const Input &more = {}) {
      return error_message(
        [&]() { parse(four_layers() + with_table(table) + more); });
    };
    const std::string good = "1 1\n2 1\n3 1\n4 1\n";
    EXPECT_TRUE(contains(fault("1 1\n2 1\n4 1"), "no row for the label 3"));
    EXPECT_TRUE(
      contains(fault(good + "2 5"), "line 5: the label 2 has an earlier row"));
    EXPECT_TRUE(
      contains(fault(good + "5 0"), "line 5: the coefficient is not positive"));
    EXPECT_TRUE(contains(fault("label,kxx,kyy,kzz,kxy\n1,1,1,1,2"),
                         "not positive definite"));
    EXPECT_TRUE(contains(fault("1 2 1 0 0 2 0 0 0 2"), "not symmetric"));
    EXPECT_TRUE(contains(fault("1 2 2 2 0 0 0"), "Add a header row"));
    EXPECT_TRUE(contains(fault("label,kxx,kyy\n1,1,1"), "with Dimension = 3"));
    EXPECT_TRUE(contains(fault("label,kxx,kyy,kzz,phi1\n1,1,1,1,30"),
                         "'phi1' is not understood"));
    EXPECT_TRUE(contains(fault(good, {"Material matrix/Coefficient = 2"}),
                         "only one of"));
    EXPECT_TRUE(contains(fault(good, {"Image/Type = grey"}), "contradicts"));

    const auto image_fault = [](const Image &coefficients) {
      return error_message([&]() {
        Problem()
          .set_image(std::vector{1, 1, 1, 1}, {{2, 2, 1}})
          .set_coefficient_image("matrix", coefficients)
          .solve();
      });
    };
    EXPECT_TRUE(contains(image_fault({{{2, 2, 1}}, {1, 1, 0, 1}}),
                         "is 0 in the voxel x = 0, y = 1"));
    EXPECT_TRUE(contains(image_fault({{{4, 1, 1}}, {1, 1, 1, 1}}),
                         "has 4 x 1 x 1 voxels"));
  }
} // namespace Kerf
