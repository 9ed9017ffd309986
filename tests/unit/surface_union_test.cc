#include <deal.II/physics/transformations.h>

#include <random>

#include "stl_support.h"

// Suite Surfaces: ranks 2, small

namespace Kerf
{
  namespace
  {
    const Input in_a_void = {"Material solid/Coefficient = 1",
                             "Material rest/Coefficient = 0"};

    /** A bar along x, whose square section is centred in the unit box. */
    Triangles
    bar_facets(const double from, const double to, const double width)
    {
      const double low = 0.5 - width / 2, high = 0.5 + width / 2;
      return box_facets(Point<3>(from, low, low), Point<3>(to, high, high));
    }

    /** A closed outline of places (x, r), turned round the box's middle line
     * along x in 48 steps. */
    Triangles
    revolved(const std::vector<std::array<double, 2>> &outline)
    {
      constexpr unsigned int n = 48;
      const auto at = [&](const std::size_t i, const unsigned int j) {
        const auto [x, r] = outline[i % outline.size()];
        const double turn = 2 * numbers::PI * (j % n) / n;
        return Point<3>(x, 0.5 + r * std::cos(turn), 0.5 + r * std::sin(turn));
      };
      Triangles facets;
      for (std::size_t i = 0; i < outline.size(); ++i)
        for (unsigned int j = 0; j < n; ++j)
          {
            facets.push_back({{at(i, j), at(i + 1, j + 1), at(i + 1, j)}});
            facets.push_back({{at(i, j), at(i, j + 1), at(i + 1, j + 1)}});
          }
      return facets;
    }

    Triangles
    tube_facets(const double from,
                const double to,
                const double inner,
                const double outer)
    {
      return revolved(
        {{{from, inner}}, {{from, outer}}, {{to, outer}}, {{to, inner}}});
    }

    double
    conductivity_in_void(const Triangles &facets, const unsigned int n_cells)
    {
      return solve(stl_solid(ascii_stl(facets), n_cells) + in_a_void)
        .at("k_xx");
    }

    /** Two materials in a void, with the resistance 1 between them. */
    Input
    two_parts(const Triangles &first, const Triangles &second)
    {
      // The two files differ in their round-off.
      return stl_solid(ascii_stl(first), 12) + in_a_void +
             Input{"Materials = solid, second, rest",
                   "Material second/Surface = " +
                     scratch_file("second.stl", binary_stl(second)).string(),
                   "Interface solid and second/Resistance = 1"};
    }

    /** A random body, as facets and as a formula of the coordinates in
     * @p axes. */
    struct DrawnBody
    {
      DrawnBody(std::mt19937                     &random,
                const bool                        is_sphere,
                const std::array<std::string, 3> &axes)
      {
        // With few coordinates, faces often coincide.
        constexpr std::array<double, 6> stations = {
          {-0.5, 0.19, 0.375, 0.56, 0.83, 1.5}};
        Point<3> lower, upper;
        if (is_sphere)
          {
            const double radius = 0.22 + 0.01 * (random() % 10);
            Point<3>     center;
            formula = "sqrt(0";
            for (unsigned int d = 0; d < 3; ++d)
              {
                center[d] = 0.203 + 0.01 * (random() % 60);
                lower[d]  = center[d] - radius;
                upper[d]  = center[d] + radius;
                formula += setting("+(", axes[d], '-', center[d], ")^2");
              }
            formula += setting(")-", radius);
            facets = sphere_facets(center, radius, 56);
          }
        else
          {
            formula = "-1";
            for (unsigned int d = 0; d < 3; ++d)
              {
                const unsigned int first = random() % 4;
                lower[d]                 = stations[first];
                upper[d] =
                  stations[first + 1 + random() % std::min(3U, 5 - first)];
                formula = setting("max(",
                                  formula,
                                  ",max(",
                                  axes[d],
                                  "-(",
                                  upper[d],
                                  "),",
                                  lower[d],
                                  '-',
                                  axes[d],
                                  "))");
              }
            facets = box_facets(lower, upper);
          }
        box = BoundingBox<3>(std::pair(lower, upper));
      }

      bool
      may_lie_in(const DrawnBody &other) const
      {
        return other.box.point_inside(box.get_boundary_points().first) &&
               other.box.point_inside(box.get_boundary_points().second);
      }

      Triangles      facets;
      std::string    formula;
      BoundingBox<3> box;
    };
  } // namespace

  TEST(Surfaces, MirroredBodiesAreUnited)
  {
    const Triangles left  = bar_facets(0, 0.62, 0.46),
                    right = bar_facets(0.41, 1, 0.46);
    for (const Triangles &bar : {joined(left, turned(right)),
                                 joined(turned(left), right),
                                 joined(joined(left, turned(left)), right)})
      EXPECT_NEAR(conductivity_in_void(bar, 8), 0.46 * 0.46, 1e-9);

    const Triangles thick = bar_facets(0, 0.7, 0.6),
                    thin  = bar_facets(0.3, 1, 0.56);
    EXPECT_NEAR(solve(stl_solid(ascii_stl(joined(thick, turned(thin))), 8))
                  .at("volume_solid"),
                0.7 * 0.36 + 0.3 * 0.56 * 0.56,
                1e-12);
  }

  TEST(Surfaces, BuriedFacetsAreNoInterface)
  {
    EXPECT_NEAR(conductivity_in_void(joined(bar_facets(0, 0.75, 0.12),
                                            bar_facets(0.25, 1, 0.12)),
                                     8),
                0.0144,
                1e-10);

    // The blocks share their vertices, which lie on mesh lines.
    Triangles blocks;
    for (unsigned int b = 0; b < 4; ++b)
      {
        const Triangles block = bar_facets(b / 4., (b + 1) / 4., 0.2);
        blocks                = joined(blocks, b == 2 ? turned(block) : block);
      }
    EXPECT_NEAR(conductivity_in_void(blocks, 8), 0.04, 1e-10);
    std::shuffle(blocks.begin(), blocks.end(), std::mt19937(1));
    EXPECT_NEAR(conductivity_in_void(blocks, 8), 0.04, 1e-10);

    // The centres of voxels lie on the shared faces.
    EXPECT_NEAR(solve(stl_solid(ascii_stl(blocks), 10) + in_a_void +
                      Input{"Discretization/Backend = finite volumes"})
                  .at("k_xx"),
                0.04,
                1e-8);
  }

  TEST(Surfaces, SingleInnerWallsAreRemoved)
  {
    // The first two facets of a block are its left face.
    Triangles bar = bar_facets(0, 0.3, 0.2);
    for (const Triangles &block :
         {bar_facets(0.3, 0.7, 0.2), bar_facets(0.7, 1, 0.2)})
      bar.insert(bar.end(), block.begin() + 2, block.end());
    EXPECT_NEAR(conductivity_in_void(bar, 8), 0.04, 1e-10);
    EXPECT_NEAR(conductivity_in_void(turned(bar, 3), 8), 0.04, 1e-10);
    EXPECT_TRUE(contains(messages(stl_solid(ascii_stl(bar), 4)),
                         "4 facet(s) are single walls"));

    bar.pop_back();
    EXPECT_TRUE(
      contains(error_message([&]() { parse(stl_solid(ascii_stl(bar))); }),
               "the surface is open"));
  }

  TEST(Surfaces, FlatPlatesAreFoundOnAnyMesh)
  {
    const Triangles part =
      joined(box_facets(Point<3>(0, 0, 0.51), Point<3>(1, 1, 0.53)),
             box_facets(Point<3>(0, 0.3, 0.1), Point<3>(1, 0.7, 0.3)));
    for (const unsigned int n_cells : {3, 12})
      EXPECT_NEAR(conductivity_in_void(part, n_cells), 0.1, 1e-9);
  }

  TEST(Surfaces, SharedFlatFacesKeepTheirContact)
  {
    EXPECT_NEAR(solve(two_parts(bar_facets(0, 0.43, 0.46),
                                bar_facets(0.43, 1, 0.46)))
                  .at("k_xx"),
                0.46 * 0.46 / 2,
                1e-6);

    // The rims of the rods stay sharp, so the joint takes nothing away. It only
    // changes which facets the vertices beside it measure their distance from.
    const Triangles left  = tube_facets(0, 0.43, 0, 0.3),
                    right = tube_facets(0.43, 1, 0, 0.3);
    const double whole    = conductivity_in_void(tube_facets(0, 1, 0, 0.3), 12);
    EXPECT_NEAR(whole / (numbers::PI * 0.09), 1, 0.02);
    EXPECT_NEAR(conductivity_in_void(joined(left, turned(right)), 12),
                whole,
                1e-5);
    EXPECT_NEAR(solve(two_parts(left, right)).at("k_xx"), whole / 2, 1e-5);
  }

  TEST(Surfaces, SharedCurvedFacesKeepTheirContact)
  {
    // The sleeve is thinner than a cell.
    const Triangles core   = tube_facets(0, 1, 0, 0.27),
                    sleeve = tube_facets(0, 1, 0.27, 0.3);
    const Results rod =
      solve(stl_solid(ascii_stl(tube_facets(0, 1, 0, 0.3))) + in_a_void);
    const Results one =
      solve(stl_solid(ascii_stl(joined(turned(core), sleeve))) + in_a_void);
    for (const char *const name : {"k_xx", "area_solid"})
      EXPECT_NEAR(one.at(name), rod.at(name), 1e-8) << name;

    // A gap would give the void more area than that of the rod.
    const Results two = solve(two_parts(core, sleeve));
    EXPECT_NEAR(two.at("k_xx"), rod.at("k_xx"), 1e-5);
    EXPECT_NEAR(two.at("area_rest"), rod.at("area_rest"), 1e-5);
  }

  TEST(Surfaces, CavitiesBelongToTheirBody)
  {
    const auto cube = [](const double from, const double to) {
      return box_facets(Point<3>(from, from, from), Point<3>(to, to, to));
    };
    const auto volume = [](const Triangles &facets) {
      return solve(stl_solid(ascii_stl(facets), 6)).at("volume_solid");
    };
    const Triangles hollow = joined(cube(0.1, 0.9), turned(cube(0.2, 0.8)));
    const double    walls  = 0.512 - 0.216;
    EXPECT_NEAR(volume(hollow), walls, 1e-12);
    EXPECT_NEAR(volume(turned(hollow)), walls, 1e-12);
    for (const Triangles &island : {cube(0.4, 0.6), turned(cube(0.4, 0.6))})
      EXPECT_NEAR(volume(joined(island, hollow)), walls + 0.008, 1e-12);

    // A mirrored bar runs through the cavity.
    EXPECT_NEAR(volume(joined(hollow, turned(bar_facets(0, 1, 0.2)))),
                walls + 0.8 * 0.04,
                1e-12);

    // Two cavities overlap.
    EXPECT_NEAR(volume(joined(cube(0.1, 0.9),
                              turned(joined(cube(0.2, 0.6), cube(0.4, 0.8))))),
                0.512 - 2 * 0.064 + 0.008,
                1e-12);

    // Two hollow bodies overlap, and each holds the cavity of the other.
    for (const auto &[from, to] : {std::pair(0.4, 0.7), std::pair(0.35, 0.55)})
      EXPECT_NEAR(volume(
                    joined(joined(cube(0.1, 0.8), turned(cube(0.3, 0.6))),
                           joined(cube(0.2, 0.9), turned(cube(from, to))))),
                  2 * 0.343 - 0.216 - 0.008,
                  1e-12);

    std::string cut_short = ascii_stl(hollow);
    cut_short.erase(cut_short.find("endsolid"));
    EXPECT_TRUE(contains(messages(stl_solid(cut_short, 6)), "no 'endsolid'"));

    const Triangles pipe =
      joined(bar_facets(0.1, 0.9, 0.6), turned(bar_facets(0.1, 0.9, 0.2)));
    EXPECT_NEAR(volume(pipe), 0.8 * (0.36 - 0.04), 1e-12);
    EXPECT_TRUE(contains(messages(stl_solid(ascii_stl(pipe), 6)),
                         "opens to the outside"));
  }

  TEST(Surfaces, LostVolumeIsWarnedOf)
  {
    const std::string warning = "on the mesh, but its shape encloses";
    const Triangles   rod     = tube_facets(0, 1, 0, 0.2);
    EXPECT_FALSE(contains(messages(stl_solid(ascii_stl(rod), 12)), warning));
    EXPECT_TRUE(
      contains(messages(stl_solid(ascii_stl(tube_facets(0, 1, 0.3, 0.32)), 12)),
               warning));

    // The box takes a part away, so the volume is unknown.
    EXPECT_FALSE(
      contains(messages(stl_solid(ascii_stl(tube_facets(-1, 2, 0, 0.2)), 12)),
               warning));
  }

  TEST(Property, UnionsOfSurfacesAreThoseOfTheirFormula)
  {
    for (unsigned int draw = 0; draw < n_draws() / 4; ++draw)
      {
        std::mt19937 random(draw);
        const bool   has_spheres = draw % 3 == 2, is_oblique = draw % 2 == 1;
        const Tensor<2, 3> rotation =
          Physics::Transformations::Rotations::rotation_matrix_3d(
            Tensor<1, 3>({2. / 7, 3. / 7, 6. / 7}),
            is_oblique ? 0.1 + 0.01 * (random() % 200) : 0.);
        const Point<3>             middle(0.5, 0.5, 0.5);
        std::array<std::string, 3> axes;
        for (unsigned int d = 0; d < 3; ++d)
          axes[d] = setting("(0.5+(x-0.5)*(",
                            rotation[0][d],
                            ")+(y-0.5)*(",
                            rotation[1][d],
                            ")+(z-0.5)*(",
                            rotation[2][d],
                            "))");

        // A mirrored body within another would be a cavity.
        std::vector<DrawnBody> bodies;
        Triangles              facets;
        std::string            formula = "1";
        for (unsigned int attempt = 0; attempt < 5; ++attempt)
          if (const DrawnBody body(random,
                                   has_spheres && attempt % 2 == 0,
                                   axes);
              std::none_of(
                bodies.begin(), bodies.end(), [&](const auto &other) {
                  return body.may_lie_in(other) || other.may_lie_in(body);
                }))
            {
              bodies.push_back(body);
              facets =
                joined(facets,
                       random() % 2 == 0 ? body.facets : turned(body.facets));
              formula = setting("min(", formula, ',', body.formula, ')');
            }
        for (Triangle &facet : facets)
          for (Point<3> &corner : facet)
            corner = middle + rotation * (corner - middle);

        // In single precision, oblique faces meet only up to round-off. The
        // facets of a sphere lack 0.3% of its volume.
        Input input =
          stl_solid(is_oblique ? binary_stl(facets) : ascii_stl(facets), 8);
        if (!has_spheres && random() % 2 == 0)
          input = input + in_a_void;
        const Results surface = solve(input),
                      exact   = solve(
                        input + Input{"Material solid/Surface = ",
                                      "Material solid/Level set = " + formula});
        for (const char *const name : {"volume_solid", "area_solid", "k_xx"})
          EXPECT_NEAR(surface.at(name),
                      exact.at(name),
                      (has_spheres ? 1e-2 : 1e-5) * exact.at(name) + 1e-9)
            << name << " in draw " << draw;
      }
  }
} // namespace Kerf
