#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#include <random>

#include "support.h"

// Suite FiniteVolumes: ranks 1 3, small, threads
// Suite VoxelSolver: ranks 1 3, threads

namespace Kerf
{
  namespace
  {
    using Size = std::array<unsigned int, 3>;

    const std::string finite_volumes =
      "Discretization/Backend = finite volumes";

    /** Voxels with the labels 0, 1 and 2. */
    struct RandomImage
    {
      RandomImage(const Size                  &size,
                  const unsigned int           seed,
                  const std::array<double, 3> &weights = {{1, 1, 1}})
        : size(size)
        , labels(std::size_t(size[0]) * size[1] * size[2])
      {
        std::mt19937                    generator(seed);
        std::discrete_distribution<int> draw(weights.begin(), weights.end());
        std::generate(labels.begin(), labels.end(), [&]() {
          return draw(generator);
        });
        std::iota(labels.begin(), labels.begin() + 3, 0);
      }

      Input
      input(const std::array<double, 3> &alpha) const
      {
        return raw_image(size,
                         [&](auto x, auto y, auto z) {
                           return labels[(z * size[1] + y) * size[0] + x];
                         }) +
               Input{"Materials = a, b, c",
                     "Material a/Labels = 0",
                     "Material b/Labels = 1",
                     setting("Material a/Coefficient = ", alpha[0]),
                     setting("Material b/Coefficient = ", alpha[1]),
                     setting("Material c/Coefficient = ", alpha[2])};
      }

      Size             size;
      std::vector<int> labels;
    };

    /** The textbook scheme on unit voxels, with a dense matrix. It gives the
     * mean flux along each axis, for a unit gradient along @p axis. */
    std::array<double, 3>
    dense_conductivity(const RandomImage           &sample,
                       const std::array<double, 3> &alpha,
                       const double                 resistance,
                       const unsigned int           axis,
                       const bool                   is_periodic)
    {
      struct Face
      {
        unsigned int from, to, direction;
        double       conductance, drop;
      };
      const unsigned int n = sample.labels.size();
      std::vector<Face>  faces;
      FullMatrix<double> matrix(n, n);
      Vector<double>     rhs(n), u(n);
      const double       length = sample.size[axis];
      for (unsigned int d = 0, stride = 1; d < 3; stride *= sample.size[d++])
        for (unsigned int i = 0; i < n; ++i)
          {
            const unsigned int place = i / stride % sample.size[d],
                               j     = place + 1 < sample.size[d] ?
                                         i + stride :
                                         i - place * stride;
            const double own         = alpha[sample.labels[i]];
            if (j > i || is_periodic)
              faces.push_back(
                {i,
                 j,
                 d,
                 1 / (0.5 / own + 0.5 / alpha[sample.labels[j]] +
                      (sample.labels[i] == sample.labels[j] ? 0 : resistance)),
                 j > i || d != axis ? 0 : length});
            if (d == axis && !is_periodic && (place == 0 || j < i))
              {
                matrix(i, i) += 2 * own;
                rhs(i) += place == 0 ? 2 * own * length : 0;
              }
          }
      for (const auto &[i, j, d, c, drop] : faces)
        {
          matrix(i, i) += c;
          matrix(j, j) += c;
          matrix(i, j) -= c;
          matrix(j, i) -= c;
          rhs(i) -= c * drop;
          rhs(j) += c * drop;
        }

      // The shift makes floating parts solvable, and iterating removes its
      // effect.
      FullMatrix<double> inverse = matrix;
      inverse.diagadd(1e-6);
      inverse.gauss_jordan();
      Vector<double> residual(n);
      for (unsigned int step = 0; step < 5; ++step)
        {
          matrix.residual(residual, u, rhs);
          inverse.vmult_add(u, residual);
        }

      std::array<double, 3> fluxes{};
      for (const auto &[i, j, d, c, drop] : faces)
        fluxes[d] += c * (u(i) - u(j) + drop) / n *
                     (is_periodic ? 1 : length / (length - 1));
      return fluxes;
    }

    std::string
    entry(const unsigned int d, const unsigned int e)
    {
      return concatenate("k_", "xyz"[d], "xyz"[e]);
    }
  } // namespace

  TEST(FiniteVolumes, AgreeWithADenseSolve)
  {
    for (const Size &size :
         {Size{{7, 6, 5}}, Size{{13, 2, 1}}, Size{{17, 19, 1}}})
      for (const std::array<double, 3> &alpha :
           {std::array<double, 3>{{1, 30, 0.2}},
            std::array<double, 3>{{0, 1, 2}}})
        for (const double resistance : {0., 0.7})
          for (const bool is_periodic : {false, true})
            {
              if (is_periodic && size[1] < 3)
                continue;
              SCOPED_TRACE(setting(
                size[0], ' ', alpha[0], ' ', resistance, ' ', is_periodic));
              const RandomImage sample(size, 1);
              const Results     results = solve(
                sample.input(alpha) +
                Input{finite_volumes,
                      setting("All interfaces/Resistance = ", resistance),
                      setting("Analysis/Effective conductivity = ",
                              is_periodic ? "periodic" : "insulated sides")});
              for (unsigned int d = 0, dim = size[2] > 1 ? 3 : 2; d < dim; ++d)
                {
                  const std::array<double, 3> k = dense_conductivity(
                    sample, alpha, resistance, d, is_periodic);
                  EXPECT_NEAR(results.at(entry(d, d)),
                              k[d],
                              1e-6 * k[d] + 1e-8);
                  for (unsigned int e = 0; e < dim && is_periodic; ++e)
                    EXPECT_NEAR(results.at(entry(d, e)),
                                k[e],
                                1e-6 * std::max(k[d], results.at(entry(e, e))) +
                                  1e-8);
                }
            }
  }

  TEST(FiniteVolumes, LaminatesAreExactAtAnyContrastAndInAnyUnits)
  {
    for (const double alpha : {1e-20, 1e-5, 3., 1e5, 1e20})
      for (const double unit : {1., 1e-30})
        solve_each(raw_image({{21, 12, 10}},
                             [](auto x, auto, auto) {
                               return x % 7 >= 3 && x % 7 < 5;
                             }) +
                     Input{finite_volumes,
                           both_modes,
                           "Materials = a, b",
                           "Material a/Labels = 1",
                           "Image/Voxel size = 1e-9, 2e-9, 5e-9",
                           setting("Material a/Coefficient = ", alpha * unit),
                           setting("Material b/Coefficient = ", unit)},
                   [&](const Results &results) {
                     SCOPED_TRACE(alpha);
                     EXPECT_NEAR(results.at("k_xx") / unit * (2 / alpha + 5) /
                                   7,
                                 1,
                                 1e-6);
                     EXPECT_NEAR(results.at("k_zz") / unit / (2 * alpha + 5) *
                                   7,
                                 1,
                                 1e-6);
                     EXPECT_LT(results.at("k_error"), 1e-5);
                   });
  }

  TEST(FiniteVolumes, GrainsTensorsAndFormulas)
  {
    // Three grains in a row, of which one period has three contacts.
    solve_each(raw_image({{9, 4, 1}},
                         [](auto x, auto, auto) { return x / 3; }) +
                 Input{finite_volumes,
                       "Materials = a",
                       "Material a/Labels = 0-2",
                       "Material a/Coefficient = 2, 5",
                       "Interface a and a/Resistance = 0.5",
                       "Mesh/Refinements = {0 | 2}",
                       "Analysis/Effective conductivity = periodic"},
               [](const Results &results) {
                 EXPECT_NEAR(results.at("k_xx"), 9 / (4.5 + 3 * 0.5), 1e-6);
                 EXPECT_NEAR(results.at("k_yy"), 5, 5e-6);
               });

    const Results graded =
      solve({finite_volumes,
             "Materials = a, b",
             "Material a/Level set = x - 0.5",
             "Material a/Coefficient = 1/(1 + x)",
             "Analysis/Effective conductivity = insulated sides"});
    EXPECT_NEAR(graded.at("k_xx"), 1 / 1.125, 1e-6);
  }

  TEST(FiniteVolumes, PercolationGoesByFaces)
  {
    // A diagonal of pixels, and a channel that leads from the left side to the
    // top and reaches no further.
    const Input pores = {finite_volumes,
                         both_modes,
                         "Materials = pore, solid",
                         "Material pore/Labels = 1",
                         "Material solid/Coefficient = 0"};
    for (const auto &is_pore : std::vector<
           std::function<int(unsigned int, unsigned int, unsigned int)>>{
           [](auto x, auto y, auto) { return x == y; },
           [](auto x, auto y, auto) {
             return (y == 3 && x <= 4) || (x == 4 && y >= 3);
           }})
      solve_each(raw_image({{8, 8, 1}}, is_pore) + pores,
                 [](const Results &results) {
                   EXPECT_EQ(results.at("k_xx"), 0);
                   EXPECT_EQ(results.at("k_yy"), 0);
                   EXPECT_EQ(results.at("k_upper_xx"), 0);
                 });

    // A staircase of 16 links winds round both axes.
    const Results stairs =
      solve(raw_image({{8, 8, 1}},
                      [](auto x, auto y, auto) {
                        return x == y || x == (y + 1) % 8;
                      }) +
            pores + Input{"Analysis/Effective conductivity = periodic"});
    for (const char *const k : {"k_xx", "k_xy", "k_yy"})
      EXPECT_NEAR(stairs.at(k), 1. / 16, 1e-7);
  }

  TEST(FiniteVolumes, SolutionAtPoints)
  {
    for (const std::string mode : {"periodic", "insulated sides"})
      {
        const Solution solution =
          problem_of({finite_volumes,
                      "Dimension = 3",
                      "Materials = a, b",
                      "Material a/Level set = z - 0.25",
                      "Material a/Coefficient = 3",
                      "Mesh/Subdivisions = 4",
                      "Analysis/Directions = x, z",
                      "Solver/Tolerance = 1e-12",
                      "Analysis/Effective conductivity = " + mode})
            .solve();
        const double sign = mode == "periodic" ? -1 : 1,
                     k    = 1 / (0.25 / 3 + 0.75);
        for (const Position &point : test_points(3))
          {
            const double resistance =
              std::min(point[2], 0.25) / 3 + std::max(point[2] - 0.25, 0.);
            EXPECT_NEAR(solution.value({{0, 0, 0}}, 2) -
                          solution.value(point, 2),
                        sign * k * resistance,
                        1e-9);
            EXPECT_NEAR(solution.flux(point, 2)[2], sign * k, 1e-9);
            EXPECT_NEAR(solution.value({{0, 0, 0}}, 0) -
                          solution.value(point, 0),
                        sign * point[0],
                        1e-9);
          }
        EXPECT_TRUE(contains(error_message([&]() {
                               solution.value({{0, 0, 0}}, 1);
                             }),
                             "Analysis/Directions"));
      }
  }

  TEST(FiniteVolumes, RefusalsNameTheOtherBackend)
  {
    for (const char *const line : {"Solver/Method = richardson",
                                   "Mesh/Cell shape = simplex",
                                   "All materials/Coefficient = 2, 1; 1, 2",
                                   "Solver/Preconditioner = jacobi",
                                   "Solver/Method = direct",
                                   "Analysis/Condition number = true"})
      EXPECT_TRUE(contains(error_message([&]() {
                             parse(
                               {finite_volumes,
                                "Analysis/Effective conductivity = periodic",
                                line});
                           }),
                           "backend 'linear'"));
    EXPECT_TRUE(
      contains(error_message([&]() {
                 solve(RandomImage({{20, 20, 20}}, 1).input({{1, 10, 100}}) +
                       Input{finite_volumes,
                             "Analysis/Effective conductivity = periodic",
                             "Solver/Maximum iterations = 2"});
               }),
               "did not converge"));
  }

  TEST(VoxelSolver, NoiseSettlesAtAnyContrast)
  {
    // Noise is the worst case for aggregates. The shares lie near the threshold
    // of percolation.
    for (const Size &size : {Size{{31, 30, 33}}, Size{{150, 151, 1}}})
      for (const double alpha : {0., 1e-12, 1e-3, 1e4})
        for (const std::string mode : {"periodic", "insulated sides"})
          {
            SCOPED_TRACE(setting(size[0], ' ', alpha, ' ', mode));
            const Input input =
              RandomImage(size, 2, {{size[2] > 1 ? 3.5 : 1.2, 1, 1}})
                .input({{alpha, 1, 2}}) +
              Input{finite_volumes,
                    "Analysis/Error estimate = false",
                    "Analysis/Directions = y",
                    "Analysis/Effective conductivity = " + mode};
            const Results settled = solve(input),
                          converged =
                            solve(input + Input{"Solver/Tolerance = 1e-12"});
            EXPECT_GT(converged.at("k_yy"), 0);
            EXPECT_NEAR(settled.at("k_yy") / converged.at("k_yy"), 1, 1e-6);
            EXPECT_LE(settled.at("iterations"), 60);
          }
  }

  TEST(VoxelSolver, BoundsHoldTheRefinedSolution)
  {
    for (unsigned int seed = 0; seed < n_draws() / 4; ++seed)
      {
        SCOPED_TRACE(seed);
        std::mt19937 generator(seed);
        const auto draw = [&](const unsigned int low, const unsigned int high) {
          return static_cast<unsigned int>(low +
                                           generator() % (high - low + 1));
        };
        const bool        is_flat = seed % 4 != 0;
        const RandomImage sample(is_flat ? Size{{draw(3, 9), draw(3, 9), 1}} :
                                           Size{{3, draw(3, 4), 3}},
                                 seed,
                                 {{1, 2, 2}});
        const Input input =
          sample.input(
            {{draw(0, 1) * 0.1, 1, std::pow(10., draw(0, 4) / 2.)}}) +
          Input{setting("Image/Voxel size = 1, ",
                        draw(1, 3),
                        is_flat ? "" : ", 2"),
                setting("Analysis/Effective conductivity = ",
                        seed % 3 == 0 ? "periodic" : "insulated sides")};
        const Results linear  = solve(input),
                      volumes = solve(input + Input{finite_volumes}),
                      fine =
                        solve(input + Input{setting("Mesh/Refinements = ",
                                                    is_flat ? 4 : 2),
                                            "Analysis/Error estimate = false"});
        for (const std::string axes : {"xx", "yy"})
          for (const Results &coarse : {linear, volumes})
            {
              const double k = fine.at("k_" + axes);
              EXPECT_LE(coarse.at("k_lower_" + axes), k);
              EXPECT_GE(coarse.at("k_upper_" + axes), k);
              EXPECT_GE(coarse.at("k_lower_" + axes),
                        (1 - 2e-4) * volumes.at("k_" + axes));
              EXPECT_LE(std::abs(coarse.at("k_" + axes) - k),
                        coarse.at("k_error") * k);
            }
      }
  }

  TEST(VoxelSolver, UpperBoundIsNearThatOfQ1)
  {
    solve_each(RandomImage({{12, 11, 10}}, 3).input({{1, 4, 9}}) +
                 Input{both_modes, "Discretization/Method = fem"},
               [](const Results &results) {
                 for (const std::string axes : {"xx", "yy", "zz"})
                   {
                     const double k      = results.at("k_" + axes),
                                  excess = results.at("k_upper_" + axes) - k;
                     EXPECT_GE(excess, 0);
                     EXPECT_LT(excess,
                               0.2 * (k - results.at("k_lower_" + axes)));
                   }
               });
  }
} // namespace Kerf
