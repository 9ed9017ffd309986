// What elasticity refuses or warns of, and tables of orientations.

// Suite ElasticInput: ranks 1 2, small

#include "elastic_support.h"

namespace Kerf
{
  namespace
  {
    const Input two_solids = elastic_array(2, 0.2) + TestSolid{5, 0.2}.as("a") +
                             TestSolid{1, 0.3}.as("b") +
                             Input{"Mesh/Subdivisions = 8"};

    std::string
    failure_of(const Input &input)
    {
      return error_message([&]() { solve(input); });
    }

    /** One grain with the label 7, and a @p table of its orientation. */
    Input
    turned_grain(const std::string &table)
    {
      return raw_image({{2, 2, 2}}, [](auto, auto, auto) { return 7; }) +
             Input{"Materials = a",
                   "Image/Type = labels",
                   "Analysis/Error estimate = false",
                   "Material a/Orientation table = " +
                     scratch_file("turns.csv", table).string()};
    }

    /** The crystal's x axis, for Bunge's angles 30, 50 and 70 degrees. */
    Tensor<1, 3>
    crystal_axis()
    {
      const double first = M_PI / 6, tilt = M_PI * 5 / 18, last = M_PI * 7 / 18;
      return Point<3>(std::cos(first) * std::cos(last) -
                        std::sin(first) * std::sin(last) * std::cos(tilt),
                      std::sin(first) * std::cos(last) +
                        std::cos(first) * std::sin(last) * std::cos(tilt),
                      std::sin(last) * std::sin(tilt));
    }

    /** That orientation, in several forms. */
    std::vector<std::string>
    orientation_tables()
    {
      const double degree = M_PI / 180, c = std::cos(25 * degree),
                   s = std::sin(25 * degree);
      return {
        "label,phi1,Phi,phi2\n7,30,50,70\n",
        "\xEF\xBB\xBFGrain;PHI1 [deg];PHI [deg];PHI2 [deg]\r\n7;30;50;70\r\n",
        setting("phi2 [rad],Phi [rad],phi1 [rad],label\n",
                70 * degree,
                ',',
                50 * degree,
                ',',
                30 * degree,
                ",7\n"),
        setting("label,qw,qx,qy,qz\n7,",
                c * std::cos(50 * degree),
                ',',
                s * std::cos(20 * degree),
                ',',
                -s * std::sin(20 * degree),
                ',',
                c * std::sin(50 * degree),
                '\n')};
    }
  } // namespace

  TEST(ElasticInput, ErrorsNameTheCause)
  {
    const Input supported = {"Analysis/Effective stiffness = none"},
                by_matrix = {"Material a/Young modulus =",
                             "Material a/Poisson ratio ="};
    for (const auto &[change, cause] :
         std::vector<std::pair<Input, std::string>>{
           {{"Material a/Poisson ratio = 0.5"}, "not positive definite"},
           {{"Material a/Poisson ratio = 0.2 + x"},
            "Poisson ratio: the stiffness is not positive definite"},
           {{"Material a/Young modulus = 1e14 + x"}, "beyond round-off"},
           {{"Material a/Young modulus = 1e3",
             "Discretization/Method = hansbo"},
            "locks"},
           {supported + Input{"Material a/Young modulus = 0",
                              "Boundary a/Displacement = 1e3, free",
                              "Boundary top/Traction = 0, 1e-4"},
            "free to move"},
           {supported + Input{"Boundary left/Displacement = 0, free",
                              "Boundary right/Traction = 1, 1e-4"},
            "free to move"},
           {{"Material a/Poisson ratio ="}, "needs a 'Poisson ratio'"},
           {{"Material a/Young modulus = -1"}, "must not be negative"},
           {{"Material a/Young modulus = 1e14"}, "beyond round-off"},
           {by_matrix + Input{"Material a/Stiffness = 1,2,0; 2,1,0; 0,0,1"},
            "not positive definite"},
           {by_matrix + Input{"Material a/Stiffness = 3,1,0; 2,3,0; 0,0,1"},
            "not symmetric"},
           {{"Material a/Coefficient = 2"}, "belongs to Physics = diffusion"},
           {{"Time/End = 1"}, "belongs to Physics = diffusion"},
           {{"Physics = diffusion"}, "belongs to Physics = elasticity"},
           {{"All interfaces/Normal compliance = -1"}, "negative"},
           {{"Discretization/Backend = finite volumes"}, "has no elasticity"},
           {{"Solver/Preconditioner = graded multigrid"},
            "knows no rigid motions"},
           {{"Dimension = 3", "Plane = stress"}, "a model in 2D"},
           {supported + Input{"Boundary top/Traction = 0, 1"}, "free to move"},
           {supported + Input{"Boundary top/Traction = 1, 0",
                              "Boundary bottom/Traction = -1, 0"},
            "free to turn"},
           {supported + Input{"Boundary top/Traction = 1, 0",
                              "Boundary bottom/Displacement = free, 0"},
            "free to move"},
           {supported + Input{"Boundary top/Traction = 1, 0",
                              "Boundary top/Displacement = 0, free"},
            "contradictory"},
           {supported + Input{"Boundary top/Displacement = 0, 0, 1"},
            "expected 2 components"}})
      EXPECT_TRUE(contains(failure_of(two_solids + change), cause))
        << change.lines.back();
  }

  TEST(ElasticInput, DoubtsAreWarnedOf)
  {
    EXPECT_EQ(messages(two_solids), "");
    EXPECT_EQ(messages(
                two_solids +
                Input{"Plane = stress",
                      "Material a/Young modulus =",
                      "Material a/Poisson ratio =",
                      "Material a/Stiffness = 3,1,1e-17; 1,3,0; -2e-17,0,1"}),
              "");
    EXPECT_TRUE(
      contains(messages(two_solids + Input{"Material a/Young modulus = 1e11"}),
               "round-off"));
    const Input touching = {
      "Material a/Level set =",
      "Material a/Particles = " +
        scratch_file("pair.csv", "x,y,radius\n0.3,0.5,0.201\n0.7,0.5,0.201\n")
          .string()};
    EXPECT_TRUE(contains(console_output(two_solids + touching),
                         "does not resolve 1 neck(s)"));
  }

  TEST(ElasticInput, ASolutionHasOneFieldForEachLoad)
  {
    const Solution solution =
      problem_of(two_solids + TestSolid{1, 0.3}.as("a")).solve();
    const ElasticSample sheared =
      solution.sample_solid({{{0.3, 0.4, 0}}}, "xy")[0].value();
    EXPECT_NEAR(sheared.stress[5], 1 / 2.6, 1e-8);
    EXPECT_NEAR(sheared.von_mises(), std::sqrt(3.) / 2.6, 1e-8);
    EXPECT_TRUE(contains(error_message([&]() { solution.sample_solid({{}}); }),
                         "xx, yy, xy"));
    EXPECT_TRUE(contains(error_message([&]() { solution.value({}); }),
                         "no scalar solution"));
  }

  TEST(ElasticInput, OrientationsTurnAStiffnessAndAConductivity)
  {
    const Tensor<1, 3> axis = crystal_axis();
    const TestSolid    crystal{1, 0.3, Point<3>(2, 0, 0)},
      turned{1, 0.3, 2 * axis};
    for (const std::string &table : orientation_tables())
      {
        SCOPED_TRACE(table);
        const Results solid =
          solve(turned_grain(table) + crystal.as("a") +
                Input{"Physics = elasticity",
                      "Material a/Thermal expansion = 1, 0, 0",
                      "Analysis/Effective stiffness = periodic"});
        EXPECT_NEAR(solid.at("c_2222"), turned.stiffness(1, 1), 1e-8);
        EXPECT_NEAR(solid.at("c_1123"), turned.stiffness(0, 3), 1e-8);
        EXPECT_NEAR(solid.at("c_1312"), turned.stiffness(4, 5), 1e-8);
        EXPECT_NEAR(solid.at("expansion_xz"), axis[0] * axis[2], 1e-8);

        const Results conductor =
          solve(turned_grain(table) +
                Input{"Material a/Coefficient = 3, 1, 1",
                      "Analysis/Effective conductivity = periodic"});
        EXPECT_NEAR(conductor.at("k_yz"), 2 * axis[1] * axis[2], 1e-6);
      }
  }

  TEST(ElasticInput, EachGrainHasItsOrientationAndItsSprings)
  {
    // Layers across x without lateral strain, whose stiff axes lie along x and
    // y
    const Input table = turned_grain(
      "label,phi1 [deg],Phi [deg],phi2 [deg]\n1,0,0,0\n2,90,0,0\n");
    const Input grains =
      table +
      raw_image({{4, 2, 2}}, [](auto x, auto, auto) { return x < 1 ? 1 : 2; }) +
      TestSolid{1, 0, Point<3>(2, 0, 0)}.as("a") +
      Input{"Physics = elasticity",
            "Material a/Labels = 1, 2",
            "Analysis/Effective stiffness = periodic"};
    EXPECT_NEAR(4 / solve(grains).at("c_1111"), 1. / 17 + 3, 1e-8);
    EXPECT_NEAR(4 / solve(grains +
                          Input{"Interface a and a/Normal compliance = 0.5"})
                      .at("c_1111"),
                1. / 17 + 4,
                1e-8);
  }

  TEST(ElasticInput, BadOrientations)
  {
    for (const auto &[table, cause] :
         std::vector<std::pair<std::string, std::string>>{
           {"label,phi1,Phi,phi2\n6,30,50,70\n", "no row for the label 7"},
           {"label,qw,qx,qy,qz\n7,1,1,0,0\n", "must have 1"},
           {"label,phi1 [gon],Phi [gon],phi2 [gon]\n7,100,0,0\n",
            "in degrees or in radians"},
           {"7,1,0,0,0\n", "Add a header row"},
           {"label,phi1 [deg],Phi [rad],phi2 [deg]\n7,1,0,0\n",
            "different units"}})
      EXPECT_TRUE(contains(
        failure_of(turned_grain(table) +
                   Input{"Material a/Coefficient = 3, 1, 1",
                         "Analysis/Effective conductivity = periodic"}),
        cause));
  }
} // namespace Kerf
