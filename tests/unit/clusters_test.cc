#include "support.h"

// Suite Clusters: ranks 1 3, small

namespace Kerf
{
  namespace
  {
    /** Pores are 1: a channel along z of 2 x 1 x 6 voxels, a dent of 2 in the
     * side x = 0, a cavity of 1, and another that meets the channel in an edge.
     */
    Input
    porous_block()
    {
      return raw_image({{8, 5, 6}},
                       [](auto x, auto y, auto z) {
                         return (y == 1 && (x == 4 || x == 5)) ||
                                (x < 2 && y == 3 && z == 2) ||
                                (x == 2 && y == 1 && z == 3) ||
                                (x == 6 && y == 2 && z == 4);
                       }) +
             Input{"Materials = pore, solid",
                   "Material pore/Labels = 1",
                   "Image/Voxel size = 1, 2, 3",
                   "Analysis/Error estimate = false"};
    }

    const std::string
      all_storages =
        "Discretization/Backend = {{linear | linear | finite volumes}}",
      in_step = "Mesh/Storage = {{assembled | lean | automatic}}";
  } // namespace

  TEST(Clusters, TellConnectedFromClosedPores)
  {
    // The faces normal to x, y and z have the areas 6, 3 and 2.
    constexpr double channel = 12 * 6 + 24 * 3, dent = 6 + 4 * 3 + 4 * 2,
                     cavity = 2 * (6 + 3 + 2);
    const Input block =
      porous_block() + Input{all_storages,
                             in_step,
                             "Material solid/Coefficient = {0 | 2}",
                             "Mesh/Refinements = {0 | 1}"};
    solve_each(block +
                 Input{"Analysis/Effective conductivity = insulated sides"},
               [&](const Results &results) {
                 EXPECT_NEAR(240 * results.at("connected_pore"), 12, 1e-12);
                 EXPECT_NEAR(240 * results.at("closed_pore"), 2, 1e-12);
                 EXPECT_NEAR(240 * results.at("connected_solid"), 224, 1e-12);
                 EXPECT_NEAR(results.at("area_pore"),
                             channel + dent + 2 * cavity,
                             1e-10);
                 EXPECT_EQ(results.at("area between pore and solid"),
                           results.at("area_solid"));
               });

    // The next period closes the dent.
    solve_each(block + Input{"Analysis/Effective conductivity = periodic",
                             "Analysis/Directions = x, y"},
               [&](const Results &results) {
                 EXPECT_EQ(results.at("connected_pore"), 0);
                 EXPECT_NEAR(240 * results.at("closed_pore"), 4, 1e-12);
                 EXPECT_NEAR(results.at("area_pore"),
                             channel + dent + 6 + 2 * cavity,
                             1e-10);
               });
  }

  TEST(Clusters, PoresAtTheRimOfACoreAreOpen)
  {
    for (const std::string air :
         {"abs(x - 3.5) + abs(y - 3) + abs(z - 10.5) - 0.9",
          "abs(x - 2.5) + abs(y - 3) + abs(z - 13.5) - 0.9",
          "abs(x - 2.5) + abs(y - 3) + abs(z - 7.5) - 0.9",
          "abs(x - 2.5) + abs(y - 1) + abs(z - 10.5) - 0.9"})
      {
        const Results results =
          solve(porous_block() +
                Input{"Materials = air, pore, solid",
                      "Material air/Level set = " + air,
                      "Material air/Coefficient = 0",
                      "Material air/Outside = true",
                      "Discretization/Backend = finite volumes",
                      "Analysis/Effective conductivity = insulated sides"});
        EXPECT_NEAR(239 * results.at("closed_pore"), 1, 1e-12) << air;
        EXPECT_EQ(results.count("area_air"), 0);
      }
  }

  TEST(Clusters, AGreySphereHasItsArea)
  {
    solve_each(
      raw_image({{14, 14, 14}},
                [](auto x, auto y, auto z) {
                  return std::lround(20 *
                                     std::hypot(x - 6.4, y - 6.6, z - 6.3));
                }) +
        Input{"Materials = a, b",
              "Material a/Grey values = 0, 99",
              "Material a/Coefficient = 0",
              "Mesh/Storage = {assembled | lean}",
              "Analysis/Directions = x",
              "Analysis/Error estimate = false",
              "Analysis/Effective conductivity = periodic"},
      [](const Results &results) {
        EXPECT_NEAR(results.at("area_a") / (4 * M_PI * std::pow(99.5 / 20, 2)),
                    1,
                    0.015);
        EXPECT_NEAR(results.at("closed_a") / results.at("fraction_a"), 1, 0.05);
      });
  }
} // namespace Kerf
