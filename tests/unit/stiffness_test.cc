// Effective stiffnesses and stresses, against the classical formulas and
// independent figures.

// Suite Stiffness: ranks 1 3
// Suite ClassicalSolids: ranks 2

#include "elastic_support.h"

namespace Kerf
{
  namespace
  {
    const TestSolid ceramic{10, 0.2}, resin{1, 0.35};

    /** The mean of a @p quantity over a @p share of ceramic, and resin. */
    template <typename Function>
    double
    mixed(const double share, const Function &quantity)
    {
      return share * quantity(ceramic) + (1 - share) * quantity(resin);
    }

    double
    oedometric(const TestSolid &solid)
    {
      return solid.lambda() + 2 * solid.mu();
    }

    /** Layers across z, with this @p share of ceramic, and these compliances in
     * each period (Backus, 1962). */
    void
    expect_backus(const VoigtMatrix &c,
                  const double       share,
                  const double       normal     = 0,
                  const double       tangential = 0)
    {
      using Solid      = const TestSolid &;
      const double c33 = 1 / (normal +
                              mixed(share,
                                    [](Solid s) { return 1 / oedometric(s); })),
                   ratio =
                     mixed(share,
                           [](Solid s) { return s.lambda() / oedometric(s); }),
                   c66 = mixed(share, [](Solid s) { return s.mu(); }),
                   c11 = c33 * ratio * ratio + mixed(share, [](Solid s) {
                           return oedometric(s) -
                                  s.lambda() * s.lambda() / oedometric(s);
                         });
      EXPECT_NEAR(c[0][0], c11, 1e-8);
      EXPECT_NEAR(c[0][1], c11 - 2 * c66, 1e-8);
      EXPECT_NEAR(c[1][2], c33 * ratio, 1e-8);
      EXPECT_NEAR(c[2][2], c33, 1e-8);
      EXPECT_NEAR(1 / c[3][3],
                  tangential + mixed(share, [](Solid s) { return 1 / s.mu(); }),
                  1e-8);
      EXPECT_NEAR(c[5][5], c66, 1e-8);
      EXPECT_NEAR(c[0][4], 0, 1e-8);
    }

    /** An array of discs or spheres in a matrix of the modulus 1. The figures
     * are from complex potentials in 2D, and from fundamental solutions in 3D.
     */
    struct ElasticArray
    {
      Input
      input() const
      {
        return elastic_array(dim, fraction) + inclusion.as("a") +
               TestSolid{1, matrix_ratio}.as("b") + springs(normal, tangential);
      }

      /** The worst relative error of the three entries. */
      double
      error_of(const EffectiveStiffness &found) const
      {
        const VoigtMatrix &c = found.tensor.value();
        return std::max({std::abs(c[0][0] / c_1111 - 1),
                         std::abs(c[0][1] / c_1122 - 1),
                         std::abs(c[5][5] / c_1212 - 1)});
      }

      unsigned int dim;
      double       fraction;
      TestSolid    inclusion;
      double       matrix_ratio, normal, tangential, c_1111, c_1122, c_1212;
    };

    const std::vector<ElasticArray> disc_arrays = {
      {2, 0.3, {10, 0.3}, 0.3, 0, 0, 2.07500597, 0.793250605, 0.5570332},
      {2, 0.5, {0, 0.3}, 0.3, 0, 0, 0.344686586, 0.065679239, 0.0378146539},
      {2, 0.5, {1e9, 0.3}, 0.3, 0, 0, 3.72136722, 0.96102852, 0.839671829},
      {2, 0.5, {10, 0.3}, 0.3, 0.01, 1, 2.52297732, 1.21449333, 0.53059342}};

    Input
    elastic_labels(
      const std::array<unsigned int, 3>                                  &size,
      const std::function<int(unsigned int, unsigned int, unsigned int)> &label)
    {
      return raw_image(size, label) + resin.as("b") +
             Input{"Physics = elasticity",
                   "Materials = a, b",
                   "Material a/Labels = 0",
                   "Analysis/Effective stiffness = periodic",
                   "Analysis/Error estimate = false"};
    }
  } // namespace

  TEST(Stiffness, BackusLaminate)
  {
    const Input layers = elastic_array(3, 0) + ceramic.as("a") + resin.as("b") +
                         Input{"Material a/Level set = abs(z - 0.45) - 0.15",
                               "Mesh/Subdivisions = 2, 3, 7"};
    for (const std::string method : {"Mesh/Cell shape = hypercube",
                                     "Mesh/Cell shape = simplex",
                                     "Discretization/Degree = 2"})
      {
        SCOPED_TRACE(method);
        expect_backus(stiffness_of(layers + Input{method}).tensor.value(), 0.3);
        expect_backus(stiffness_of(layers + Input{method} + springs(0.1, 0.4))
                        .tensor.value(),
                      0.3,
                      0.2,
                      0.8);
      }
  }

  TEST(Stiffness, BackusLaminateOfVoxels)
  {
    const Input layers =
      elastic_labels({{9, 6, 10}},
                     [](auto, auto, auto z) { return z < 3 ? 0 : 1; }) +
      ceramic.as("a");
    for (const std::string storage : {"automatic", "lean"})
      {
        const Input input = layers + Input{"Mesh/Storage = " + storage,
                                           "Solver/Tolerance = 1e-10"};
        expect_backus(stiffness_of(input).tensor.value(), 0.3);
        expect_backus(stiffness_of(input + springs(1, 2)).tensor.value(),
                      0.3,
                      0.2,
                      0.4);
      }
  }

  TEST(Stiffness, OneSolidHasItsOwnModuli)
  {
    const Input uniform =
      elastic_array(3, 0.2) + resin.as("a") + resin.as("b") +
      Input{"Mesh/Subdivisions = 5", "Mesh/Upper corner = 1, 2, 1.5"};
    const EffectiveStiffness cell = stiffness_of(uniform),
                             test = stiffness_of(
                               uniform +
                               Input{
                                 "Analysis/Effective stiffness = uniaxial"});
    for (unsigned int d = 0; d < 3; ++d)
      {
        EXPECT_NEAR(cell.young_moduli[d], 1, 1e-8);
        EXPECT_NEAR(cell.shear_moduli[d], resin.mu(), 1e-8);
        EXPECT_NEAR(cell.poisson_ratios[d][(d + 1) % 3], 0.35, 1e-8);
        EXPECT_NEAR(cell.reuss_bound[d][d], oedometric(resin), 1e-8);
        EXPECT_NEAR(test.young_moduli[d], 1, 1e-8);
      }
    EXPECT_NEAR(cell.bulk_modulus, resin.bulk(), 1e-8);
  }

  TEST(Stiffness, LooseClustersCarryNothing)
  {
    // A column along z, a cube that touches it in an edge, and a speck
    const Input column =
      elastic_labels({{8, 8, 8}},
                     [](auto x, auto y, auto z) {
                       return (x < 2 && y < 3) ||
                                  (x / 2 == 1 && y == 3 && z / 2 == 1) ||
                                  (x == 6 && y == 6 && z == 6) ?
                                1 :
                                0;
                     }) +
      Input{"Material a/Young modulus = 0"};
    solve_each(column +
                 Input{"Analysis/Effective stiffness = {periodic | uniaxial}",
                       "Mesh/Storage = {automatic | lean}",
                       "Solver/Tolerance = 1e-10"},
               [](const Results &results) {
                 EXPECT_NEAR(results.at("young_modulus_z"), 6. / 64, 1e-9);
                 EXPECT_EQ(results.at("young_modulus_x"), 0);
                 EXPECT_EQ(results.at("loose_clusters"), 2);
                 EXPECT_NEAR(results.at("loose_share"), 5. / 53, 1e-9);
               });
  }

  TEST(Stiffness, StiffVoxelsThatMeetInEdgesAreNotHinged)
  {
    const Input board =
      elastic_labels({{8, 8, 1}},
                     [](auto x, auto y, auto) { return (x / 4 + y / 4) % 2; }) +
      TestSolid{1e6, 0.3}.as("a");
    const double modulus = solve(board).at("young_modulus_x");
    EXPECT_LT(modulus, 10);

    // The exact solid is far stiffer, by about the root of the contrast.
    EXPECT_GT(
      solve(board + Input{"Analysis/Error estimate = true"}).at("c_error"),
      0.99);

    solve_each(board + Input{"Material a/Young modulus = {1e6 | 1e6 + 1e-9*x}",
                             "Mesh/Storage = {automatic | lean}"},
               [&](const Results &results) {
                 EXPECT_NEAR(results.at("young_modulus_x") / modulus, 1, 1e-4);
               });
  }

  TEST(Stiffness, TheErrorKnowsOfSmallFeatures)
  {
    const Input estimated = {"Analysis/Error estimate = true",
                             "Analysis/Directions = x"};
    const Input crack     = elastic_labels({{200, 200, 1}},
                                       [](auto x, auto y, auto) {
                                         return x != 99 || y == 100 ? 1 : 0;
                                       }) +
                        estimated + Input{"Material a/Young modulus = 0"};
    const Results bridged = solve(crack);
    const double  gain =
      bridged.at("c_1111") /
        solve(crack +
              Input{"Mesh/Refinements = 1", "Analysis/Error estimate = false"})
          .at("c_1111") -
      1;
    EXPECT_NEAR(bridged.at("c_error") / gain, 3, 1);

    const Input pore =
      elastic_array(2, 1e-3) + resin.as("b") + estimated +
      Input{"Material a/Young modulus = 0",
            "Material a/Level set = sqrt((x-0.53)^2 + (y-0.47)^2) - 0.02"};
    const Results quadratic = solve(pore + Input{"Discretization/Degree = 2"});
    EXPECT_NEAR(quadratic.at("c_1111") /
                  solve(pore + Input{"Discretization/Degree = 4"}).at("c_1111"),
                1,
                quadratic.at("c_error"));

    solve_each(
      elastic_array(2, 0.2) + resin.as("a") + resin.as("b") + estimated +
        Input{"Material b/Young modulus = if(abs(x - 0.533) < 0.002, 1e-3, 1)",
              "Mesh/Subdivisions = 11",
              "Discretization/Degree = {1 | 2}"},
      [](const Results &results) { EXPECT_EQ(results.count("c_error"), 0); });
  }

  TEST(Stiffness, AnOutsideIsNoPartOfTheSample)
  {
    const Results rod =
      solve(elastic_array(2, 0.2) + resin.as("b") +
            Input{"Material a/Level set = 0.27 - abs(y - 0.5)",
                  "Material a/Young modulus = 0",
                  "Material a/Outside = true",
                  "Plane = stress",
                  "Analysis/Effective stiffness = uniaxial",
                  "Analysis/Directions = x"});
    EXPECT_NEAR(rod.at("young_modulus_x"), 1, 1e-8);
  }

  TEST(Stiffness, TheSameInAnyUnits)
  {
    const ElasticArray &array  = disc_arrays.back();
    const Input         coarse = {"Mesh/Subdivisions = 24"};
    const Results       plain  = solve(array.input() + coarse),
                  scaled       = solve(
                    array.input() + coarse + TestSolid{1e11, 0.3}.as("a") +
                    TestSolid{1e10, 0.3}.as("b") + springs(1e-18, 1e-16) +
                    Input{"Mesh/Upper corner = 1e-6, 1e-6",
                          "Material a/Level set = sqrt((x-5e-7)^2 + "
                                "(y-5e-7)^2) - 1e-6*sqrt(0.5/pi)"});
    for (const char *const name : {"c_1111", "c_1122", "c_1212"})
      EXPECT_NEAR(scaled.at(name) / plain.at(name) / 1e10, 1, 1e-7) << name;
  }

  TEST(ClassicalSolids, DiscArrays)
  {
    for (const ElasticArray &array : disc_arrays)
      {
        SCOPED_TRACE(array.c_1111);
        const EffectiveStiffness linear =
          stiffness_of(array.input() + Input{"Mesh/Subdivisions = 96",
                                             "Analysis/Error estimate = true"});
        const VoigtMatrix &c = linear.tensor.value();
        EXPECT_LT(array.error_of(linear), 3e-3);
        EXPECT_LT(std::abs(c[0][0] / array.c_1111 - 1), linear.error.value());
        EXPECT_LT(std::abs(c[5][5] / array.c_1212 - 1), linear.error.value());
        EXPECT_LT(linear.error.value(), 10 * array.error_of(linear));
        EXPECT_LT(linear.reuss_bound[5][5], c[5][5]);
        EXPECT_GT(linear.voigt_bound[5][5], c[5][5]);
        EXPECT_LT(array.error_of(stiffness_of(
                    array.input() + Input{"Mesh/Subdivisions = 16",
                                          "Discretization/Degree = 3"})),
                  2e-5);
      }
  }

  TEST(ClassicalSolids, AnAccuracyIsReached)
  {
    const ElasticArray &array = disc_arrays[0];
    for (const auto &[degree, accuracy] : {std::pair(1, 1e-3), {2, 1e-5}})
      {
        const EffectiveStiffness found = stiffness_of(
          array.input() + Input{"Mesh/Subdivisions = 8",
                                "Analysis/Error estimate = true",
                                setting("Discretization/Degree = ", degree),
                                setting("Analysis/Accuracy = ", accuracy)});
        EXPECT_LT(found.error.value(), accuracy);
        EXPECT_LT(std::abs(found.diagonal(0) / array.c_1111 - 1),
                  found.error.value());
      }
  }

  TEST(ClassicalSolids, AHigherDegreeDoesNotLock)
  {
    const ElasticArray rubber{
      2, 0.5, {1000, 0.3}, 0.49, 0, 0, 35.6441275, 31.0409552, 0.753993999};
    const Input cubic = rubber.input() + Input{"Mesh/Subdivisions = 16",
                                               "Discretization/Degree = 4"};
    EXPECT_LT(rubber.error_of(stiffness_of(cubic)), 2e-5);
    EXPECT_TRUE(
      contains(messages(rubber.input()), "Set Discretization/Degree = 3"));
    EXPECT_FALSE(contains(messages(cubic), "lock"));
  }

  TEST(ClassicalSolids, ASphereArrayWithSprings)
  {
    const ElasticArray array{
      3, 0.3, {10, 0.3}, 0.3, 0.05, 0.2, 1.805595, 0.6876572, 0.5124442};
    EXPECT_LT(array.error_of(
                stiffness_of(array.input() + Input{"Mesh/Subdivisions = 20"})),
              5e-3);
  }

  TEST(ClassicalSolids, HillAndLevin)
  {
    // With equal shear moduli, any geometry has the same bulk modulus (Hill,
    // 1963). The expansion follows from the bulk modulus (Levin, 1967).
    const TestSolid a{2.8, 0.4}, b{2.2, 0.1};
    const Input     heated =
      elastic_array(3, 0.25) + Input{"Mesh/Subdivisions = 16",
                                     "Material a/Thermal expansion = 1e-3",
                                     "Material b/Thermal expansion = 4e-3"};
    const Results equal = solve(heated + a.as("a") + b.as("b"));
    const double  share = equal.at("fraction_a");
    EXPECT_NEAR(equal.at("c_1212"), 1, 1e-8);
    EXPECT_NEAR(equal.at("c_1111") *
                  (share / oedometric(a) + (1 - share) / oedometric(b)),
                1,
                2e-3);

    const Results mixture = solve(heated + ceramic.as("a") + resin.as("b"));
    const double  levin =
      4e-3 - 3e-3 * (1 / mixture.at("bulk_modulus") - 1 / resin.bulk()) /
               (1 / ceramic.bulk() - 1 / resin.bulk());
    EXPECT_NEAR((mixture.at("expansion_xx") + mixture.at("expansion_yy") +
                 mixture.at("expansion_zz")) /
                  3 / levin,
                1,
                1e-6);
    EXPECT_NEAR(mixture.at("expansion_xy"), 0, 1e-6);
  }

  TEST(ClassicalSolids, EshelbysSphere)
  {
    // A sphere of the radius 0.3 expands by 1 in an unbounded matrix. Its
    // strain is uniform (Eshelby, 1957). The box shows one eighth.
    const double strain =
      3 * ceramic.bulk() / (3 * ceramic.bulk() + 4 * resin.mu());
    const Input sphere =
      ceramic.as("a") + resin.as("b") +
      Input{"Physics = elasticity",
            "Dimension = 3",
            "Materials = a, b",
            setting("Constants = e = ", strain, ", s = e * 0.3^3"),
            "Mesh/Upper corner = 0.5, 0.5, 0.5",
            "Material a/Level set = sqrt(x^2 + y^2 + z^2) - 0.3",
            "Material a/Thermal expansion = 1",
            "Material a/Exact solution = e*x, e*y, e*z",
            "Material b/Exact solution = s*x/(x^2+y^2+z^2)^1.5, "
            "s*y/(x^2+y^2+z^2)^1.5, s*z/(x^2+y^2+z^2)^1.5",
            "Analysis/Probe points = 0.1, 0.15, 0.05"};
    for (const auto &[method, tolerance] :
         {std::pair(Input{"Mesh/Subdivisions = 16"}, 1e-2),
          {Input{"Mesh/Subdivisions = 6", "Discretization/Degree = 2"}, 3e-3}})
      {
        const Results results  = solve(sphere + method);
        const double  pressure = 4 * resin.mu() * strain;
        EXPECT_NEAR(results.at("mean stress_zz in a") / pressure,
                    -1,
                    tolerance);
        EXPECT_NEAR(results.at("stress_xx at point 1") / pressure,
                    -1,
                    2 * tolerance);
      }
  }

  TEST(ClassicalSolids, KirschsHole)
  {
    // A hole of the radius 1 in a wide sheet under the stress 1 along x
    // (Kirsch, 1898). Two sides get the exact traction, and two are planes of
    // symmetry.
    const std::string r2 = "(x^2+y^2)", cos2 = "((x^2-y^2)/" + r2 + ")",
                      sin2 = "(2*x*y/" + r2 + ")",
                      cos4 = "(2*" + cos2 + "^2-1)",
                      sin4 = "(2*" + sin2 + "*" + cos2 + ")",
                      xx = "1-(1.5*" + cos2 + "+" + cos4 + ")/" + r2 + "+1.5*" +
                           cos4 + "/" + r2 + "^2",
                      yy = "-(0.5*" + cos2 + "-" + cos4 + ")/" + r2 + "-1.5*" +
                           cos4 + "/" + r2 + "^2",
                      xy = "-(0.5*" + sin2 + "+" + sin4 + ")/" + r2 + "+1.5*" +
                           sin4 + "/" + r2 + "^2";
    const Input sheet =
      resin.as("b") + Input{"Physics = elasticity",
                            "Plane = stress",
                            "Materials = a, b",
                            "Mesh/Upper corner = 3.1, 3.1",
                            "Material a/Level set = sqrt(x^2 + y^2) - 1",
                            "Material a/Young modulus = 0",
                            "Boundary left/Displacement = 0, free",
                            "Boundary bottom/Displacement = free, 0",
                            "Boundary right/Traction = " + xx + ", " + xy,
                            "Boundary top/Traction = " + xy + ", " + yy,
                            "Analysis/Probe points = 0, 1.00001; 1.00001, 0"};
    for (const auto &[method, tolerance] :
         {std::pair(Input{"Mesh/Subdivisions = 192"}, 3e-2),
          {Input{"Mesh/Subdivisions = 24", "Discretization/Degree = 4"}, 1e-3}})
      {
        const Results results = solve(sheet + method);
        EXPECT_NEAR(results.at("stress_xx at point 1") / 3, 1, tolerance);
        EXPECT_NEAR(results.at("stress_yy at point 2"), -1, 3 * tolerance);
        EXPECT_NEAR(results.at("displacement_x at point 2") / 3,
                    1,
                    tolerance / 10);
      }
  }
} // namespace Kerf
