#include <deal.II/base/symmetric_tensor.h>

#include <random>

#include "output/conductivity_output.h"
#include "output/rounding.h"
#include "support.h"

// Suite VoxelBounds: ranks 3

namespace Kerf
{
  namespace
  {
    using Crystal = SymmetricTensor<2, 3>;
    using Triple  = std::array<unsigned int, 3>;

    /** The material 'a' with the labels from 1 on, each a grain with one of the
     * @p crystals, and the material 'b' for the label 0. */
    Input
    grains_of(const std::vector<Crystal> &crystals, const unsigned int dim)
    {
      std::string table =
        dim == 2 ? "label,kxx,kyy,kxy" : "label,kxx,kyy,kxy,kzz,kxz,kyz";
      for (std::size_t c = 0; c < crystals.size(); ++c)
        {
          const Crystal &k = crystals[c];
          table +=
            setting('\n', c + 1, ',', k[0][0], ',', k[1][1], ',', k[0][1]);
          if (dim == 3)
            table += setting(',', k[2][2], ',', k[0][2], ',', k[1][2]);
        }
      return {"Materials = a, b",
              setting("Material a/Labels = 1-", crystals.size()),
              "Material a/Coefficient table = " +
                scratch_file("crystals.csv", table).string()};
    }

    /** Draws the parts of random samples. */
    struct SampleDraws
    {
      unsigned int
      integer(const unsigned int low, const unsigned int high)
      {
        return low + generator() % (high - low + 1);
      }

      double
      real(const double low, const double high)
      {
        return low + (high - low) * integer(0, 1000) / 1000;
      }

      /** Three that are up to some 30 times stronger along one direction. */
      std::vector<Crystal>
      crystals(const unsigned int dim, const bool are_diagonal = false)
      {
        std::vector<Crystal> list;
        for (unsigned int c = 0; c < 3; ++c)
          {
            Tensor<1, 3> direction;
            for (unsigned int d = 0; d < dim; ++d)
              direction[d] = are_diagonal && d != c % dim ? 0 : real(-4, 4);
            list.push_back(std::pow(10., real(-1, 0)) *
                           (unit_symmetric_tensor<3>() +
                            symmetrize(outer_product(direction, direction))));
          }
        return list;
      }

      /** With the labels from @p lowest to 3, each of which occurs. */
      Input
      image(const Triple &size, const unsigned int lowest)
      {
        unsigned int n_drawn = lowest;
        return raw_image(size, [&](auto, auto, auto) {
          return n_drawn < 4 ? n_drawn++ : integer(lowest, 3);
        });
      }

      std::mt19937 generator;
    };

    void
    expect_between_bounds(const Results     &results,
                          const std::string &axes,
                          const double       k)
    {
      EXPECT_LE(results.at("k_lower_" + axes), k) << axes;
      EXPECT_GE(results.at("k_upper_" + axes), k) << axes;
      EXPECT_LE(std::abs(results.at("k_best_" + axes) - k),
                results.at("k_half_width_" + axes));
      EXPECT_LE(std::abs(results.at("k_" + axes) - k),
                results.at("k_error") * k);
    }
  } // namespace

  TEST(VoxelBounds, HoldTheRefinedSolutionWithTensorsAndResistances)
  {
    std::vector<double> overratings;
    for (unsigned int seed = 0; seed < n_draws() / 3; ++seed)
      {
        SCOPED_TRACE(seed);
        SampleDraws        draw{std::mt19937(seed)};
        const unsigned int dim         = seed % 5 == 0 ? 3 : 2;
        const bool         is_diagonal = seed % 3 == 0;
        Input              input =
          draw.image(dim == 2 ?
                       Triple{{draw.integer(3, 7), draw.integer(3, 7), 1U}} :
                       Triple{{3U, draw.integer(3, 4), 3U}},
                     0);
        input =
          input + grains_of(draw.crystals(dim, is_diagonal), dim) +
          Input{setting("Material b/Coefficient = ", draw.integer(0, 2) * 0.4),
                setting("Interface a and a/Resistance = ",
                        draw.integer(0, 1) * std::pow(10., draw.real(-4, 1))),
                setting("Interface a and b/Resistance = ",
                        draw.integer(0, 1) * std::pow(10., draw.real(-4, 1))),
                setting("Image/Voxel size = 1, ",
                        draw.integer(1, 3),
                        dim == 2 ? "" : ", 2"),
                setting("Analysis/Effective conductivity = ",
                        seed % 2 == 0 ? "periodic" : "insulated sides")};
        const Results fine = solve(
          input + Input{setting("Mesh/Refinements = ", dim == 2 ? 4 : 2)});
        solve_each(
          input + Input{setting("Discretization/Backend = ",
                                is_diagonal ? "{linear | finite volumes}" :
                                              "linear")},
          [&](const Results &coarse) {
            double error = 0;
            for (unsigned int d = 0; d < dim; ++d)
              {
                // The backend 'linear' shares no code with the bounds.
                const std::string axes(2, "xyz"[d]);
                expect_between_bounds(coarse, axes, fine.at("k_" + axes));
                EXPECT_LE(coarse.at("k_lower_" + axes),
                          fine.at("k_upper_" + axes));
                EXPECT_GE(coarse.at("k_upper_" + axes),
                          fine.at("k_lower_" + axes));
                if (const double k = fine.at("k_best_" + axes); k > 0)
                  error =
                    std::max(error, std::abs(coarse.at("k_" + axes) / k - 1));
              }
            if (error > 1e-5)
              overratings.push_back(coarse.at("k_error") / error);
          });
      }
    std::sort(overratings.begin(), overratings.end());
    EXPECT_LT(overratings.at(overratings.size() / 2), 4);
    EXPECT_LT(overratings.back(), 100);
  }

  TEST(VoxelBounds, AreEachOthersDuals)
  {
    // In 2D, alpha / det alpha has the conductivity 1 / k_xx along y (Keller).
    // A flux without divergence is the turned gradient of a bilinear function,
    // so the best lower bound of one problem is the best upper bound of the
    // other.
    for (unsigned int seed = 0; seed < n_draws() / 12; ++seed)
      {
        SCOPED_TRACE(seed);
        SampleDraws draw{std::mt19937(seed)};
        const Input input =
          draw.image({{draw.integer(3, 12), draw.integer(3, 12), 1}}, 1) +
          Input{"Analysis/Effective conductivity = insulated sides"};
        std::vector<Crystal> crystals = draw.crystals(2);
        const Results        first    = solve(input + grains_of(crystals, 2));
        for (Crystal &k : crystals)
          k /= k[0][0] * k[1][1] - k[0][1] * k[0][1];
        const Results dual = solve(input + grains_of(crystals, 2));

        const double lower = first.at("k_lower_xx"),
                     upper = first.at("k_upper_xx");
        EXPECT_LE(lower * dual.at("k_lower_yy"), 1);
        EXPECT_GE(upper * dual.at("k_upper_yy"), 1);
        EXPECT_NEAR(lower, 1 / dual.at("k_upper_yy"), (upper - lower) / 10);
      }
  }

  TEST(VoxelBounds, CloseOnLaminates)
  {
    for (unsigned int seed = 0; seed < n_draws() / 10; ++seed)
      {
        SCOPED_TRACE(seed);
        SampleDraws        draw{std::mt19937(seed)};
        const unsigned int dim              = 2 + seed % 2,
                           normal           = draw.integer(0, dim - 1);
        const std::vector<Crystal> crystals = draw.crystals(dim, seed % 3 == 0);
        const double               resistance =
          seed % 4 == 0 ? 0 : std::pow(10., draw.real(-9, 3));
        Triple size  = {{4, 3, dim == 2 ? 1U : 5U}};
        size[normal] = 6;
        const Results results =
          solve(raw_image(size,
                          [&](auto x, auto y, auto z) {
                            return 1 + Triple{{x, y, z}}[normal] / 2;
                          }) +
                grains_of(crystals, dim) +
                Input{setting("Interface a and a/Resistance = ", resistance),
                      "Analysis/Effective conductivity = periodic"});

        // The flux across the layers and the gradient along them are uniform.
        for (unsigned int d = 0; d < dim; ++d)
          {
            double series = resistance / 2, shear = 0, parallel = 0;
            for (const Crystal &k : crystals)
              {
                series += 1 / k[normal][normal] / 3;
                shear += k[d][normal] / k[normal][normal] / 3;
                parallel +=
                  (k[d][d] - k[d][normal] * k[d][normal] / k[normal][normal]) /
                  3;
              }
            expect_between_bounds(results,
                                  std::string(2, "xyz"[d]),
                                  parallel + shear * shear / series);
          }
        EXPECT_LT(results.at("k_error"), 1e-5);
      }
  }

  TEST(VoxelBounds, LeadACheckerboardOfCrystalsToItsAccuracy)
  {
    // One crystal at +45 and -45 degrees has, by duality, k = sqrt(det alpha).
    const Input board =
      raw_image({{8, 8, 1}},
                [](auto x, auto y, auto) { return 1 + (x / 4 + y / 4) % 2; }) +
      Input{"Materials = a",
            "Material a/Coefficient table = " +
              scratch_file("board.csv", "label,kxx,kyy,kxy\n1,5,5,4\n2,5,5,-4")
                .string(),
            "Analysis/Effective conductivity = periodic"};
    const Results coarse = solve(board),
                  fine   = solve(board + Input{"Analysis/Accuracy = 0.01"});
    for (const Results &results : {coarse, fine})
      for (const std::string axes : {"xx", "yy"})
        expect_between_bounds(results, axes, 3);
    EXPECT_LT(coarse.at("k_error"), 2.5 * (coarse.at("k_xx") / 3 - 1));
    EXPECT_LE(fine.at("k_error"), 0.01);
  }

  TEST(VoxelBounds, CloseOnNoiseBehindHugeResistances)
  {
    // Each cluster is all but uniform, so both backends are exact. Specks that
    // a side holds must not hide their neighbors' values from the multigrid.
    for (unsigned int seed = 0; seed < 8; ++seed)
      {
        SCOPED_TRACE(seed);
        SampleDraws draw{std::mt19937(seed)};
        const Input input =
          raw_image(seed % 2 == 0 ? Triple{{24, 24, 1}} : Triple{{9, 8, 8}},
                    [&](auto x, auto, auto) {
                      return draw.integer(0, 9) == 0 ? 2 : x / 3 % 2;
                    }) +
          Input{"Materials = a, b, c",
                "Material a/Labels = 0",
                "Material b/Labels = 1",
                "Material a/Coefficient = 100",
                "All interfaces/Resistance = 1e10",
                "Analysis/Directions = x",
                "Analysis/Effective conductivity = insulated sides"};
        const double k =
          solve(input + Input{"Analysis/Error estimate = false"}).at("k_xx");
        solve_each(input + Input{seed % 4 == 1 ?
                                   "Mesh/Storage = lean" :
                                   "Discretization/Backend = finite volumes"},
                   [&](const Results &results) {
                     expect_between_bounds(results, "xx", k);
                     EXPECT_LT(results.at("k_error"), 1e-4);
                   });
      }
  }

  TEST(VoxelBounds, CloseUnderRefinement)
  {
    const Input board =
      raw_image({{4, 4, 1}},
                [](auto x, auto y, auto) { return (x / 2 + y / 2) % 2; }) +
      Input{"Materials = a, b",
            "Material a/Labels = 1",
            "Analysis/Effective conductivity = periodic"};
    for (const Input &kind : {Input{"Material a/Coefficient = 10",
                                    "All interfaces/Resistance = 0.1",
                                    "Discretization/Backend = finite volumes"},
                              Input{"Material a/Coefficient = 10, 3, 3, 8"}})
      {
        const Results coarse = solve(board + kind),
                      fine =
                        solve(board + kind + Input{"Mesh/Refinements = 5"});
        expect_between_bounds(coarse, "xx", fine.at("k_xx"));
        EXPECT_LT(fine.at("k_error"), coarse.at("k_error") / 4);
      }
  }

  TEST(VoxelBounds, AreTheSameInAnyStorageAndReferToTheSample)
  {
    SampleDraws draw{std::mt19937(1)};
    const Input input =
      draw.image({{7, 6, 5}}, 0) +
      Input{"Materials = air, a, b",
            "Material air/Labels = 0",
            "Material air/Coefficient = 0",
            "Material a/Labels = 1",
            "Material a/Coefficient = 2, 3, 7",
            "Interface a and b/Resistance = 0.3",
            "Mesh/Refinements = 1",
            "Analysis/Directions = z",
            "Analysis/Effective conductivity = insulated sides"};
    const Results whole = solve(input);
    solve_each(input +
                 Input{"Material air/Outside = true",
                       "Mesh/Storage = {assembled | lean | triangulation}"},
               [&](const Results &core) {
                 for (const char *const name : {"k_lower_zz", "k_upper_zz"})
                   EXPECT_NEAR(core.at(name) * (1 - whole.at("fraction_air")) /
                                 whole.at(name),
                               1,
                               1e-3);
               });
  }

  TEST(VoxelBounds, NeedCoefficientsThatAreConstantInEachVoxel)
  {
    SampleDraws draw{std::mt19937(2)};
    const Input input = draw.image({{5, 4, 1}}, 0) +
                        Input{"Materials = a, b",
                              "Material a/Labels = 1",
                              "Analysis/Effective conductivity = periodic"};
    for (const std::string formula : {"Material a/Coefficient = 2 + x",
                                      "All interfaces/Resistance = 1 + y"})
      EXPECT_EQ(solve(input + Input{formula}).count("k_best_xx"), 0);
    EXPECT_EQ(solve(input + Input{"Discretization/Backend = finite volumes",
                                  "Analysis/Error estimate = false"})
                .count("k_lower_xx"),
              0);
  }

  TEST(VoxelBounds, AnUnknownErrorIsNotShownAsZero)
  {
    EffectiveConductivity k;
    k.axes                 = {{1.23456789, {}, {}}, {0, {}, {}}};
    k.why_error_is_unknown = "the mesh <loses> a wall";
    std::ostringstream console;
    Progress           progress(&console);
    print_conductivity(k, progress);
    EXPECT_EQ(
      console.str(),
      "  k_xx:         1.235\n"
      "  k_yy:         0: the mesh has no path along y, but the sample may\n"
      "  k_error:      unknown\n");
    EXPECT_TRUE(
      contains(conductivity_tables(k), "<td>1.235</td><td>unknown</td>"));
    EXPECT_TRUE(contains(conductivity_tables(k),
                         "The error is unknown: the mesh &#60;loses"));
  }

  TEST(VoxelBounds, StillHoldAfterRounding)
  {
    using Texts = std::array<std::string, 2>;
    EXPECT_EQ(rounded_with_error(0.22103, 0.00979),
              (Texts{{"0.221", "0.010"}}));
    EXPECT_EQ(rounded_with_error(1234.5678, 0.0123),
              (Texts{{"1234.568", "0.013"}}));
    EXPECT_EQ(rounded_with_error(3.14159e-12, 2e-15),
              (Texts{{"3.1416e-12", "2.1e-15"}}));
    EXPECT_EQ(rounded(1.5, 1e-16), "1.5");
    EXPECT_EQ(rounded_with_error(1. / 3, 1e-14),
              (Texts{{"0.33333333", "3.4e-09"}}));

    SampleDraws draw{std::mt19937(3)};
    for (unsigned int i = 0; i < 1000; ++i)
      {
        const double value          = std::pow(10., draw.real(-12, 12)),
                     error          = value * std::pow(10., draw.real(-6, 0));
        const auto [center, radius] = rounded_with_error(value, error);
        const auto [lower, upper] =
          rounded_outward({{value - error, value + error}});
        const double round_off = 1e-14 * value;
        EXPECT_LE(std::abs(std::stod(center) - value) + error,
                  std::stod(radius) + round_off);
        EXPECT_LT(std::stod(radius), 1.5 * error);
        EXPECT_LE(std::stod(lower), value - error + round_off);
        EXPECT_GE(std::stod(upper), value + error - round_off);
      }
  }
} // namespace Kerf
