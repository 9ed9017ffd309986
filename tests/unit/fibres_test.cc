#include <random>

#include "support.h"

// Suite Fibres: ranks 2, small
// Suite FibreAccuracy: ranks 1

namespace Kerf
{
  namespace
  {
    /** A periodic unit cell with the particles of a @p table. */
    Input
    cell_with(const std::string &table,
              const unsigned int n_cells,
              const unsigned int dim = 3)
    {
      return {setting("Dimension = ", dim),
              "Materials = p, matrix",
              "Material p/Particles = " +
                scratch_file("bodies.csv", table).string(),
              "Material p/Coefficient = 10",
              setting("Mesh/Subdivisions = ", n_cells),
              "Analysis/Effective conductivity = periodic",
              "Analysis/Error estimate = false"};
    }

    double
    volume_on_mesh(const Input &input)
    {
      // A poor conductor gets all of its volume.
      return solve(input + Input{"Analysis/Directions = x",
                                 "Material p/Coefficient = 0.1"})
        .at("volume_p");
    }

    const std::string by_ends = "x1,y1,z1,x2,y2,z2,radius\n";

    /** Of an ellipsoid along its first semi-axis. */
    double
    depolarization(const double a, const double b, const double c)
    {
      constexpr int n   = 20000;
      double        sum = 0;
      for (int i = 0; i < n; ++i)
        {
          const double t = (i + 0.5) / n, s = a * a * (1 / (t * t) - 1);
          sum += a * b * c / (t * n) /
                 std::sqrt((s + a * a) * (s + b * b) * (s + c * c));
        }
      return sum;
    }
  } // namespace

  TEST(FibreAccuracy, AlignedFibresGiveTheMeanAndRayleighsValue)
  {
    // Perrins, McKenzie and McPhedran (1979), for a contrast of 10
    const double f = 0.3, t = 11. / 9,
                 rayleigh = 1 + 2 * f /
                                  (t - f -
                                   0.305827 * std::pow(f, 4) * t /
                                     (t * t - 1.402958 * std::pow(f, 8)) -
                                   0.013362 * std::pow(f, 8) / t);
    for (const char *const ends :
         {"0.5,0.5,0,0.5,0.5,1,", "0.02,0.93,-50,0.02,0.93,50,"})
      solve_each(cell_with(setting(by_ends, ends, std::sqrt(f / numbers::PI)),
                           32) +
                   Input{"Mesh/Subdivisions = 32, 32, 4",
                         "Mesh/Upper corner = 1, 1, 0.125"},
                 [&](const Results &results) {
                   EXPECT_NEAR(results.at("k_zz"),
                               1 + 9 * results.at("fraction_p"),
                               1e-8);
                   EXPECT_NEAR(results.at("k_zz") / (1 + 9 * f), 1, 5e-4);
                   EXPECT_NEAR(results.at("k_xx") / rayleigh, 1, 1e-3);
                   EXPECT_NEAR(results.at("k_yy") / rayleigh, 1, 1e-3);
                 });
  }

  TEST(FibreAccuracy, DiluteEllipsoidGivesMaxwellGarnett)
  {
    // Turned by 30 degrees about z, across a corner of the cell
    const std::array<double, 3> r     = {{0.2, 0.12, 0.08}};
    const double                angle = numbers::PI / 6,
                 f   = 4. / 3 * numbers::PI * r[0] * r[1] * r[2];
    const Input cell = cell_with(
      setting("x,y,z,a,b,c,qw,qx,qy,qz\n0.95,0.03,1.01,0.2,0.12,0.08,",
              std::cos(angle / 2),
              ",0,0,",
              std::sin(angle / 2)),
      48);
    const Results         results = solve(cell);
    std::array<double, 3> gain{};
    for (unsigned int d = 0; d < 3; ++d)
      gain[d] = f * 9 /
                (1 + (1 - f) * 9 *
                       depolarization(r[d], r[(d + 1) % 3], r[(d + 2) % 3]));
    EXPECT_NEAR(volume_on_mesh(cell) / f, 1, 3e-3);
    EXPECT_NEAR((results.at("k_xx") - 1) / (0.75 * gain[0] + 0.25 * gain[1]),
                1,
                0.03);
    EXPECT_NEAR((results.at("k_yy") - 1) / (0.25 * gain[0] + 0.75 * gain[1]),
                1,
                0.03);
    EXPECT_NEAR((results.at("k_zz") - 1) / gain[2], 1, 0.03);
    EXPECT_NEAR(results.at("k_xy") / (std::sqrt(3) / 4 * (gain[0] - gain[1])),
                1,
                0.03);
  }

  TEST(FibreAccuracy, TwoCellsOfRadiusKeepTheVolume)
  {
    constexpr double r = 2. / 16, ball = 4. / 3 * numbers::PI * r * r * r;
    std::minstd_rand random(3);
    std::uniform_real_distribution<double> unit;
    for (int draw = 0; draw < 6; ++draw)
      {
        // The first lie on vertices and along an axis, which is the worst case.
        const auto place = [&]() {
          return draw < 2 ? 0.5 + draw / 32. : unit(random);
        };
        const std::string center =
          setting(place(), ',', place(), ',', place(), ',');
        const std::string axis = draw < 2 ? "0,0,1" :
                                            setting(unit(random) - 0.5,
                                                    ',',
                                                    unit(random) - 0.5,
                                                    ',',
                                                    unit(random) - 0.5);
        const Input shape = {draw % 2 == 0 ? "Mesh/Cell shape = hypercube" :
                                             "Mesh/Cell shape = simplex"};
        EXPECT_NEAR(volume_on_mesh(
                      cell_with(setting("x,y,z,length,radius,ux,uy,uz\n",
                                        center,
                                        "0.6,",
                                        r,
                                        ',',
                                        axis),
                                16) +
                      shape) /
                      (numbers::PI * r * r * 0.6 + ball),
                    1,
                    0.02)
          << center << axis;
        EXPECT_NEAR(volume_on_mesh(cell_with(setting(center, r), 16) + shape) /
                      ball,
                    1,
                    0.02)
          << center;
      }
  }

  TEST(FibreAccuracy, ResolvedSpheresAreThoseOfTheirFormula)
  {
    const Input ball = cell_with("0.5,0.5,0.5,0.4", 16) +
                       Input{"Analysis/Error estimate = true"};
    const Results particle = solve(ball),
                  formula =
                    solve(ball + Input{"Material p/Particles = ",
                                       "Material p/Level set = sqrt((x-0.5)^2 "
                                       "+ (y-0.5)^2 + (z-0.5)^2) - 0.4"});
    for (const char *const name : {"volume_p", "k_xx", "k_error"})
      EXPECT_NEAR(particle.at(name), formula.at(name), 1e-8) << name;
  }

  // Keeping the volume moves vertices into a particle, but must close no gap.
  TEST(Fibres, GapsStayOpen)
  {
    const Input in_void = {"Material matrix/Coefficient = 0",
                           "Analysis/Directions = x"};
    for (const double x : {0.5, 0.47, 0.4 + 1e-4})
      for (const double gap : {1e-3, -0.1})
        {
          const double r          = (1 - gap) / 4;
          const auto   percolates = [&](const std::string &table,
                                      const unsigned int dim) {
            return solve(cell_with(table, 10, dim) + in_void).at("k_xx") > 0;
          };
          EXPECT_EQ(
            percolates(
              setting(x - 0.25, ",0.5,0.5,", r, '\n', x + 0.25, ",0.5,0.5,", r),
              3),
            gap < 0)
            << x;
          EXPECT_EQ(percolates(setting("x1,y1,x2,y2,r\n",
                                       x - 0.25,
                                       ",0.4,",
                                       x - 0.25,
                                       ",0.6,",
                                       r,
                                       '\n',
                                       x + 0.25,
                                       ",0.4,",
                                       x + 0.25,
                                       ",0.6,",
                                       r),
                               2),
                    gap < 0)
            << x;
        }
    EXPECT_EQ(solve(cell_with("x1,y1,x2,y2,r\n0,0.5,0.7999,0.5,0.2", 16, 2) +
                    in_void +
                    Input{"Analysis/Effective conductivity = insulated sides"})
                .at("k_xx"),
              0);
  }

  TEST(Fibres, ShiftingByWholeCellsChangesNothing)
  {
    // The fibre is longer than the cell.
    for (const bool is_fibre : {true, false})
      {
        std::optional<Results> first;
        for (const double shift : {0., 0.25, 0.5625, -3.125})
          {
            const Results results =
              solve(cell_with(is_fibre ? setting("x1,y1,x2,y2,d\n",
                                                 shift,
                                                 ',',
                                                 0.1 - shift,
                                                 ',',
                                                 1.7 + shift,
                                                 ',',
                                                 0.8 - shift,
                                                 ",0.15") :
                                         setting("x,y,a,b,angle [deg]\n",
                                                 shift,
                                                 ',',
                                                 0.1 - shift,
                                                 ",0.6,0.1,40"),
                              16,
                              2));
            for (const char *const name : {"volume_p", "k_xx", "k_xy"})
              EXPECT_NEAR(results.at(name),
                          first.value_or(results).at(name),
                          1e-8)
                << name << shift;
            first = first.value_or(results);
          }
        EXPECT_NEAR(first->at("volume_p") / (is_fibre ?
                                               std::hypot(1.7, 0.7) * 0.15 +
                                                 numbers::PI * 0.075 * 0.075 :
                                               numbers::PI * 0.06),
                    1,
                    0.02);
        EXPECT_GT(first->at("k_xy"), 0.1);
      }
  }

  TEST(Fibres, AllSpellingsAgree)
  {
    const auto expect_same = [](const std::vector<std::string> &tables,
                                const unsigned int              dim) {
      const Results first = solve(cell_with(tables[0], 8, dim));
      for (const std::string &table : tables)
        {
          const Results results = solve(cell_with(table, 8, dim));
          for (const char *const name : {"k_xx", "k_xy", "k_yy"})
            EXPECT_NEAR(results.at(name), first.at(name), 1e-8) << table;
        }
    };
    expect_same(
      {by_ends + "0.2,0.1,0.5,0.8,0.9,0.5,0.15",
       "ID;Diameter [mm];End X [mm];End Y [mm];End Z [mm];Start X [mm];Start Y "
       "[mm];Start Z [mm]\n7;0,3;0,2;0,1;0,5;0,8;0,9;0,5",
       "x y z length r dx dy dz\n0.5 0.5 0.5 1 0.15 3 4 0"},
      3);
    expect_same(
      {"x,y,z,a,b,c,ux,uy,uz\n0.5,0.5,0.5,0.4,0.2,0.2,-7,24,0",
       "x,y,z,rx,ry,rz,qx,qy,qz,qw\n0.5,0.5,0.5,0.4,0.2,0.2,0,0,0.8,0.6"},
      3);
    expect_same({"x,y,a,b,angle_deg\n0.5,0.5,0.4,0.2,30",
                 setting("x,y,a,b,angle\nm,m,m,m,rad\n0.5,0.5,0.2,0.4,",
                         numbers::PI * 2 / 3)},
                2);
  }

  TEST(Fibres, HigherDegreesFollowAnEllipse)
  {
    EXPECT_NEAR(volume_on_mesh(
                  cell_with("x,y,a,b,angle [deg]\n0.1,0.5,0.4,0.2,30", 16, 2) +
                  Input{"Discretization/Degree = 3"}),
                numbers::PI * 0.08,
                1e-6);
  }

  TEST(Fibres, FaultsAreNamed)
  {
    const auto fault = [](const std::string &table,
                          const unsigned int dim = 3) {
      return error_message([&]() { parse(cell_with(table, 8, dim)); });
    };
    EXPECT_TRUE(contains(fault("x,y,z,a,b,c,theta,phi\n0,0,0,1,2,3,4,5"),
                         "'theta' is unknown"));
    EXPECT_TRUE(contains(fault("x,y,z,a,b,c,ux,uy,uz\n0,0,0,1,2,3,1,0,0"),
                         "line 2: one direction"));
    EXPECT_TRUE(contains(fault("x,y,z,a,b,c,qw,qx,qy,qz\n0,0,0,1,2,3,90,1,0,0"),
                         "line 2: the quaternion"));
    EXPECT_TRUE(contains(fault("x,y,a,b,angle\n0,0,1,2,1", 2), "has no unit"));
    EXPECT_TRUE(
      contains(fault("x,y,a,b\n0,0,1,0", 2), "semi-axis must be positive"));
    EXPECT_TRUE(contains(fault("x,y,length,r,ux,uy\n0,0,1,1,0,0", 2),
                         "direction has no length"));
    EXPECT_TRUE(
      contains(fault(by_ends + "0,0,0,1,1,1,1", 2), "Dimension is 2"));
    EXPECT_TRUE(
      contains(fault(by_ends + "0,0,0,1e6,1e6,1,0.1"), "limit of 20 periods"));
    EXPECT_TRUE(
      contains(messages(cell_with("x,y,length,r\n0.5,0.5,0.5,0.2", 8, 2)),
               "read as round"));
    EXPECT_TRUE(
      contains(messages(cell_with("x,y,x2,y2,r\n0.5,0.5,1,1,0.2", 8, 2)),
               "read as round"));
    EXPECT_TRUE(
      contains(messages(cell_with("x1,y1,x2,y2,r\n0,0,0.5,0.5,0.1", 8, 2)),
               "too fine for the mesh"));
  }
} // namespace Kerf
