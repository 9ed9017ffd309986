#include <random>

#include "geometry/particles/constriction.h"
#include "support.h"

// Suite Necks: ranks 2

namespace Kerf
{
  namespace
  {
    Input
    pack(const std::string &rows, const unsigned int dim = 3)
    {
      return {setting("Dimension = ", dim),
              "Materials = a, b",
              "Material a/Particles = " +
                scratch_file("pack.csv", rows).string(),
              "Material b/Coefficient = 0",
              "Analysis/Effective conductivity = periodic"};
    }

    /** The conductance of a row of particles at unit distance, from an
     * axisymmetric or plane model that resolves the neck with 16 and 32 cells,
     * extrapolated. */
    double
    resolved_conductance(const unsigned int dim,
                         const double       radius,
                         const double       film       = 0,
                         const double       resistance = 0)
    {
      const double        a = std::sqrt(radius * radius - 0.25), h = a / 4;
      const int           n      = static_cast<int>(radius / h) + 1;
      const std::string   weight = dim == 3 ? "2*pi*y" : "2";
      std::vector<double> fluxes;
      solve_each({"Materials = a, b",
                  setting("Material a/Level set = sqrt(x^2 + y^2) - ", radius),
                  "Material a/Coefficient = " + weight,
                  setting("Material b/Coefficient = ", film, '*', weight),
                  setting("Mesh/Upper corner = 0.5, ", n * h),
                  setting("Mesh/Subdivisions = ", std::round(0.5 / h), ", ", n),
                  "Mesh/Refinements = {2 | 3}",
                  "All boundaries/Type = flux",
                  "Boundary left/Value = 0.5",
                  resistance > 0 ?
                    setting("Boundary right/Transfer coefficient = 2/",
                            resistance,
                            '*',
                            weight) :
                    "Boundary right/Value = 0"},
                 [&](const Results &results) {
                   fluxes.push_back(results.at("flux out of right"));
                 });
      return 2 * fluxes.at(1) - fluxes.at(0);
    }

    /** 16 spheres in the periodic unit cube, pushed apart until their forces
     * balance. */
    std::pair<std::string, double>
    jammed_pack(const double fraction)
    {
      constexpr unsigned int n        = 16;
      const double           diameter = std::cbrt(6 * fraction / (M_PI * n));
      std::mt19937           generator(5);
      std::vector<Point<3>>  centers(n);
      for (Point<3> &center : centers)
        for (unsigned int d = 0; d < 3; ++d)
          center[d] = static_cast<double>(generator()) / std::mt19937::max();
      for (unsigned int sweep = 0; sweep < 3000; ++sweep)
        {
          std::vector<Tensor<1, 3>> pushes(n);
          for (unsigned int i = 0; i < n; ++i)
            for (unsigned int j = 0; j < n; ++j)
              {
                Tensor<1, 3> apart = centers[i] - centers[j];
                for (unsigned int d = 0; d < 3; ++d)
                  apart[d] -= std::round(apart[d]);
                if (i != j)
                  pushes[i] +=
                    0.2 * std::max(diameter / apart.norm() - 1, 0.) * apart;
              }
          for (unsigned int i = 0; i < n; ++i)
            centers[i] += pushes[i];
        }
      std::string rows;
      for (const Point<3> &center : centers)
        rows += setting(
          center[0], ',', center[1], ',', center[2], ',', diameter / 2, '\n');
      return {rows, diameter};
    }
  } // namespace

  TEST(Necks, FlatContactHasHolmsResistance)
  {
    // The disc's own spreading is that of an even flux, 8 / (3 pi^2 alpha b) on
    // each side.
    constexpr double   flat = 1e12;
    const Constriction contact{3, {{flat, flat}}, 0, 0.01, {{2, 5}}};
    EXPECT_NEAR((contact.disc_resistance(1) / M_PI +
                 0.7 * 8 / (3 * M_PI * M_PI)) /
                  (0.7 / (4 * 0.01)),
                1,
                0.005);
  }

  TEST(Necks, CubicPackOnAnyMesh)
  {
    // The conductances are those of an independent axisymmetric model.
    for (const auto &[radius, exact] :
         {std::pair{0.5005, 0.0429}, {0.505, 0.131}})
      for (const std::string center : {"0.5,0.5,0.5", "0.13,0.71,0.42"})
        solve_each(pack(setting(center, ',', radius)) +
                     Input{
                       "Mesh/Subdivisions = {8 | 16 | 17 | 24 | 25 | 32 | 33}"},
                   [exact = exact](const Results &results) {
                     EXPECT_NEAR(results.at("k_xx") / exact, 1, 0.04);
                   });
  }

  TEST(Necks, ContactsWithTheElectrodes)
  {
    solve_each(pack("0.5,0.5,0.5,0.5005") +
                 Input{"Analysis/Effective conductivity = insulated sides",
                       "Mesh/Subdivisions = {10 | 17}",
                       both_shapes},
               [](const Results &results) {
                 EXPECT_NEAR(results.at("k_xx") / 0.0429, 1, 0.04);
               });

    // An eighth of a sphere in each corner leaves a quarter of each neck on an
    // edge.
    std::string corners;
    for (unsigned int c = 0; c < 8; ++c)
      corners += setting(c & 1, ',', c >> 1 & 1, ',', c >> 2, ",0.5005\n");
    const Input insulated = {
      "Analysis/Effective conductivity = insulated sides",
      "Mesh/Subdivisions = 15"};
    EXPECT_NEAR(solve(pack(corners) + insulated).at("k_xx") / 0.0429, 1, 0.04);
    EXPECT_NEAR(solve(pack("0,0,0,0.5005") + insulated +
                      Input{"Material a/Wrap particles = true"})
                    .at("k_xx") /
                  0.0429,
                1,
                0.04);
  }

  TEST(Necks, ContactResistance)
  {
    for (const double radius : {0.505, 0.7})
      for (const double resistance : {0.05, 1e4})
        {
          SCOPED_TRACE(setting(radius, ' ', resistance));
          // The wide box keeps the rows apart.
          solve_each(
            pack(setting("0.2,0.8,0.8,", radius)) +
              Input{"Mesh/Upper corner = 1, 1.6, 1.6",
                    "Mesh/Subdivisions = 15, 24, 24",
                    setting("Interface a and a/Resistance = ", resistance)},
            [&, exact = resolved_conductance(3, radius, 0, resistance)](
              const Results &results) {
              EXPECT_NEAR(results.at("k_xx") * 1.6 * 1.6 / exact, 1, 0.04);
            });
        }
  }

  TEST(Necks, DiscsWithAndWithoutAFilm)
  {
    for (const double film : {0., 1e-3, 0.03})
      {
        SCOPED_TRACE(film);
        const double radius = 0.502, a = std::sqrt(radius * radius - 0.25),
                     height = a / 2 * (static_cast<int>(4 * radius / a) + 1);
        solve_each(pack(setting("0.31,", height / 2, ',', radius), 2) +
                     Input{setting("Mesh/Upper corner = 1, ", height),
                           "Mesh/Subdivisions = {12 | 21 | 64}",
                           setting("Material b/Coefficient = ", film)},
                   [&, exact = resolved_conductance(2, radius, film)](
                     const Results &results) {
                     EXPECT_NEAR(results.at("k_xx") * height / exact, 1, 0.06);
                   });
      }
  }

  TEST(Necks, TwoMaterials)
  {
    // Each side adds its own half of the resistance.
    const Input mixture =
      pack("0.2,0.5,0.5,0.5005") +
      Input{"Materials = a, c, b",
            "Material c/Particles = " +
              scratch_file("other.csv", "1.2,0.5,0.5,0.5005").string(),
            "Material c/Coefficient = 9",
            "Mesh/Upper corner = 2, 1.25, 1.25",
            "Mesh/Subdivisions = 24, 15, 15"};
    EXPECT_NEAR(solve(mixture).at("k_xx") * 1.25 * 1.25 / (0.0429 * 1.8),
                1,
                0.04);
  }

  TEST(Necks, NearlyTouchingConductors)
  {
    // Keller's asymptote for discs with the gap g is pi sqrt(r/g) - 1.95.
    solve_each(pack("0.37,0.21,0.4999", 2) +
                 Input{"Material a/Coefficient = 1e12",
                       "Material b/Coefficient = 1",
                       "Mesh/Subdivisions = {16 | 25}"},
               [](const Results &results) {
                 EXPECT_NEAR(results.at("k_xx") /
                               (M_PI * std::sqrt(0.4999 / 2e-4) - 1.95),
                             1,
                             0.02);
               });
  }

  TEST(Necks, JammedPackHardlyChangesWithTheMesh)
  {
    const auto [rows, diameter] = jammed_pack(0.66);
    for (const double film : {0., 0.01})
      {
        const Input input =
          pack(rows) + Input{setting("Material b/Coefficient = ", film)};
        const Results coarse =
                        solve(input + Input{setting("Mesh/Subdivisions = ",
                                                    std::round(8 / diameter))}),
                      fine = solve(input +
                                   Input{setting("Mesh/Subdivisions = ",
                                                 std::round(20 / diameter))});
        EXPECT_GT(fine.at("k_xx"), 0.05);
        for (const char *const column : {"k_xx", "k_yy", "k_zz"})
          EXPECT_NEAR(coarse.at(column) / fine.at(column), 1, 0.06);
      }
  }

  TEST(Necks, MeshedNecksAreLeftAlone)
  {
    EXPECT_EQ(solve(pack("0.5,0.5,0.5,0.5005") +
                    Input{"Mesh/Subdivisions = 17",
                          "Discretization/Necks = meshed"})
                .at("k_xx"),
              0);
  }
} // namespace Kerf
