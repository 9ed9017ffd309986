#include "stl_support.h"

// Suite SurfaceAccuracy: ranks 1

namespace Kerf
{
  namespace
  {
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
