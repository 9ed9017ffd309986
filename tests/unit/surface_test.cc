#include <cstring>

#include "support.h"

namespace Kerf
{
  namespace
  {
    using Triangle  = std::array<Point<3>, 3>;
    using Triangles = std::vector<Triangle>;

    /** 2 n (n - 1) facets that face outward. Its seam and its poles close only
     * up to round-off, as in most files. */
    Triangles
    sphere_facets(const Point<3>    &center,
                  const double       radius,
                  const unsigned int n)
    {
      const auto at = [&](const unsigned int i, const unsigned int j) {
        const double polar = numbers::PI * i / n,
                     turn  = 2 * numbers::PI * j / n;
        return center + radius * Point<3>(std::sin(polar) * std::cos(turn),
                                          std::sin(polar) * std::sin(turn),
                                          std::cos(polar));
      };
      Triangles facets;
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int j = 0; j < n; ++j)
          {
            if (i + 1 < n)
              facets.push_back({{at(i, j), at(i + 1, j), at(i + 1, j + 1)}});
            if (i > 0)
              facets.push_back({{at(i, j), at(i + 1, j + 1), at(i, j + 1)}});
          }
      return facets;
    }

    Triangles
    box_facets(const Point<3> &lower, const Point<3> &upper)
    {
      const BoundingBox<3> box(std::pair(lower, upper));
      Triangles            facets;
      constexpr int        faces[6][4] = {{0, 4, 6, 2},
                                          {1, 3, 7, 5},
                                          {0, 1, 5, 4},
                                          {2, 6, 7, 3},
                                          {0, 2, 3, 1},
                                          {4, 5, 7, 6}};
      for (const auto &[a, b, c, d] : faces)
        {
          facets.push_back({{box.vertex(a), box.vertex(b), box.vertex(c)}});
          facets.push_back({{box.vertex(a), box.vertex(c), box.vertex(d)}});
        }
      return facets;
    }

    Triangles
    joined(Triangles a, const Triangles &b)
    {
      a.insert(a.end(), b.begin(), b.end());
      return a;
    }

    /** With every @p step-th facet facing the other way. */
    Triangles
    turned(Triangles facets, const std::size_t step = 1)
    {
      for (std::size_t f = 0; f < facets.size(); f += step)
        std::swap(facets[f][0], facets[f][1]);
      return facets;
    }

    std::string
    ascii_stl(const Triangles &facets)
    {
      std::string text = "solid a part\n";
      for (const Triangle &facet : facets)
        {
          text += " facet normal 0 0 0\n  outer loop\n";
          for (const Point<3> &corner : facet)
            text += setting("   vertex ", corner, '\n');
          text += "  endloop\n endfacet\n";
        }
      return text + "endsolid a part\n";
    }

    /** Its header begins like that of a text, as many do. */
    std::string
    binary_stl(const Triangles &facets)
    {
      std::string bytes = "solid";
      bytes.resize(80, ' ');
      const auto append = [&](const auto number) {
        bytes.append(reinterpret_cast<const char *>(&number), sizeof(number));
      };
      append(static_cast<std::uint32_t>(facets.size()));
      for (const Triangle &facet : facets)
        {
          bytes.append(12, 0);
          for (const Point<3> &corner : facet)
            for (unsigned int d = 0; d < 3; ++d)
              append(static_cast<float>(corner[d]));
          bytes.append(2, 0);
        }
      return bytes;
    }

    Input
    stl_solid(const std::string &bytes, const unsigned int n_cells = 12)
    {
      return {"Dimension = 3",
              "Materials = solid, rest",
              "Material solid/Surface = " +
                scratch_file("part.stl", bytes).string(),
              "Material solid/Coefficient = 10",
              setting("Mesh/Subdivisions = ", n_cells),
              "Analysis/Effective conductivity = insulated sides",
              "Analysis/Directions = x",
              "Analysis/Error estimate = false"};
    }

    double
    solid_volume(const Triangles &facets, const unsigned int n_cells = 12)
    {
      return solve(stl_solid(ascii_stl(facets), n_cells)).at("volume_solid");
    }

    const Point<3> ball_center(0.51, 0.48, 0.5);
  } // namespace

  TEST(SurfaceAccuracy, SphereConductsLikeItsLevelSet)
  {
    const Input stl =
      stl_solid(binary_stl(sphere_facets(ball_center, 0.4, 101)), 24);
    for (const char *const backend : {"linear", "finite volumes"})
      {
        const Input input =
          stl + Input{setting("Discretization/Backend = ", backend)};
        const double formula =
          solve(input + Input{"Material solid/Surface = ",
                              "Material solid/Level set = sqrt((x-0.51)^2 + "
                              "(y-0.48)^2 + (z-0.5)^2) - 0.4"})
            .at("k_xx");
        EXPECT_NEAR(solve(input).at("k_xx") / formula, 1, 2e-3) << backend;
      }
  }

  TEST(Surfaces, EveryFormGivesTheSameSolid)
  {
    const Triangles ball   = sphere_facets(ball_center, 0.3, 12);
    const double    volume = solid_volume(ball);
    EXPECT_NEAR(volume / (4. / 3 * numbers::PI * 0.027), 0.9, 0.03);
    EXPECT_EQ(solid_volume(turned(ball)), volume);
    EXPECT_EQ(solid_volume(turned(ball, 3)), volume);
    EXPECT_TRUE(
      contains(messages(stl_solid(ascii_stl(turned(ball)))), "inside out"));
    EXPECT_TRUE(contains(messages(stl_solid(ascii_stl(turned(ball, 3)))),
                         "88 facet(s) face another way"));

    std::string foreign = "\xFF\xFE";
    for (const char c : ascii_stl(ball))
      foreign += c == '\n' ?
                   std::string("\r\0\n\0", 4) :
                   std::string{c == '.' ? ',' : char(std::toupper(c)), 0};
    for (const std::string &bytes : {binary_stl(ball), foreign})
      EXPECT_NEAR(solve(stl_solid(bytes)).at("volume_solid"), volume, 1e-7);

    const Input in_millimetres =
      stl_solid(ascii_stl(sphere_facets(1000 * ball_center, 300, 12)));
    EXPECT_TRUE(contains(messages(in_millimetres), "far larger than the box"));
    EXPECT_NEAR(solve(in_millimetres +
                      Input{"Material solid/Surface scale = 1e-3"})
                  .at("volume_solid"),
                volume,
                1e-12);
  }

  // Programs close a solid on the sides of the box, or round-off away from
  // them.
  TEST(Surfaces, FacetsOnTheSidesAreNoInterface)
  {
    for (const double margin : {0., -3e-7, 3e-7, 1e-3, 0.3})
      for (const double top : {0.43, 0.5})
        {
          const Input slab =
            stl_solid(ascii_stl(
                        box_facets(Point<3>(-margin, -margin, -margin),
                                   Point<3>(1 + margin, 1 + margin, top))),
                      4);
          solve_each(slab + Input{"Material rest/Coefficient = 0", both_modes},
                     [&](const Results &results) {
                       EXPECT_NEAR(results.at("k_xx"), 10 * top, 1e-8)
                         << margin;
                     });
        }
  }

  TEST(Surfaces, ShellsAreUnitedOrLeaveCavities)
  {
    const Triangles outer = sphere_facets(ball_center, 0.45, 12),
                    inner = sphere_facets(ball_center, 0.25, 12);
    EXPECT_NEAR(solid_volume(joined(outer, turned(inner)), 20),
                solid_volume(outer, 20) - solid_volume(inner, 20),
                1e-12);
    EXPECT_NEAR(solid_volume(joined(outer, inner)), solid_volume(outer), 1e-3);
    EXPECT_TRUE(contains(messages(stl_solid(ascii_stl(joined(outer, inner)))),
                         "If it is a cavity"));

    // Counting crossings would leave their common part empty.
    const Triangles slabs =
      joined(box_facets(Point<3>(0.1, -1, -1), Point<3>(0.6, 2, 2)),
             box_facets(Point<3>(0.4, -2, -2), Point<3>(0.9, 3, 3)));
    EXPECT_NEAR(solid_volume(slabs), 0.8, 1e-12);
  }

  TEST(Surfaces, FaultsAreNamed)
  {
    const Triangles cube =
      box_facets(Point<3>(0.2, 0.2, 0.2), Point<3>(0.7, 0.7, 0.7));
    const std::string text = ascii_stl(cube), bytes = binary_stl(cube);
    const auto fault = [](const std::string &content, const Input &more = {}) {
      return error_message([&]() { parse(stl_solid(content) + more); });
    };
    EXPECT_TRUE(contains(
      fault(ascii_stl({cube.begin() + 1, cube.end()})),
      "part.stl: the surface is open, so it has no inside: 3 edge(s)"));
    EXPECT_TRUE(contains(fault(bytes.substr(0, 500)), "promises 684 bytes"));
    EXPECT_TRUE(
      contains(fault(text.substr(0, text.rfind("endloop"))), "truncated"));
    EXPECT_TRUE(
      contains(fault(std::string(text).replace(text.find("0.2"), 1, "x")),
               "part.stl, line 4"));
    EXPECT_TRUE(contains(fault(ascii_stl({})), "no facets"));
    EXPECT_TRUE(contains(fault(ascii_stl(joined({cube[0]}, turned({cube[0]})))),
                         "encloses no volume"));
    EXPECT_TRUE(
      contains(fault(text, {"Dimension = 2"}), "needs Dimension = 3"));
    EXPECT_TRUE(
      contains(fault(text, {"Discretization/Degree = 2"}), "takes no facets"));

    const Input huge = stl_solid(bytes);
    std::filesystem::resize_file(scratch_file("part.stl", bytes), 600 << 20);
    EXPECT_TRUE(
      contains(error_message([&]() { parse(huge); }), "limit of 500 MB"));
  }
} // namespace Kerf
