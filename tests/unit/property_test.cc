#include <kerf/lac/sparse_cholesky.h>

#include <random>

#include "support.h"

// Suite Property: ranks 1 3

namespace Kerf
{
  namespace
  {
    /** The volume below a plane in the unit box, by inclusion and exclusion
     * over the corners. No entry of @p normal may be zero. */
    double
    volume_below(const std::vector<double> &normal, const double offset)
    {
      double sum = 0;
      for (unsigned int corner = 0; corner < 1U << normal.size(); ++corner)
        {
          double height = offset, sign = 1;
          for (unsigned int d = 0; d < normal.size(); ++d)
            if ((corner >> d & 1) != 0)
              {
                height -= normal[d];
                sign = -sign;
              }
          sum += sign * std::pow(std::max(height, 0.), normal.size());
        }
      for (unsigned int d = 0; d < normal.size(); ++d)
        sum /= (d + 1) * normal[d];
      return sum;
    }

    template <int dim>
    void
    expect_symmetric_and_definite(const Parameters &parameters)
    {
      const Stages<dim>    stages(parameters);
      const StencilMatrix &matrix = stages.system.matrix;
      const VectorType     u      = random_vector(matrix.range, 1),
                       v          = random_vector(matrix.range, 2);
      VectorType au = u, av = v;
      matrix.vmult(au, u);
      matrix.vmult(av, v);
      EXPECT_NEAR(au * v, av * u, 1e-12 * std::sqrt((au * u) * (av * v)));
      const SparseCholesky throws_if_indefinite(matrix);
    }

    /** Half of the draws are snapped to the mesh, and then perhaps nudged off
     * it. */
    class Draws
    {
    public:
      explicit Draws(const unsigned int seed)
        : generator(seed)
      {
      }

      unsigned int
      integer(const unsigned int low, const unsigned int high)
      {
        return low + generator() % (high - low + 1);
      }

      double
      real(const double low, const double high)
      {
        return low + (high - low) * integer(0, 999999) / 999999.;
      }

      double
      position(const double       low,
               const double       high,
               const unsigned int n_cells,
               const bool         snap)
      {
        const double nudge =
          integer(0, 1) == 0 ? 0 : real(-1, 1) * std::pow(10., -real(1, 16));
        return snap ?
                 (std::round(real(low, high) * n_cells) + nudge) / n_cells :
                 real(low, high);
      }

      Input
      method(const unsigned int n_cells)
      {
        return {setting("Mesh/Subdivisions = ", n_cells),
                setting("Mesh/Cell shape = ",
                        integer(0, 1) == 0 ? "simplex" : "hypercube"),
                setting("Discretization/Method = ",
                        std::vector{"ghost penalty",
                                    "ghost penalty",
                                    "eigenvalue",
                                    "lifting",
                                    "hansbo"}[integer(0, 4)])};
      }

    private:
      std::mt19937 generator;
    };

    template <int dim>
    void
    check_planes()
    {
      for (unsigned int seed = 0; seed < n_draws(); ++seed)
        {
          SCOPED_TRACE(setting("seed ", seed));
          Draws               draws(seed);
          const unsigned int  n_cells = draws.integer(2, dim == 2 ? 24 : 6);
          const bool          snap    = seed % 2 == 0;
          std::vector<double> normal(dim);
          double              offset = 0;
          for (double &entry : normal)
            {
              entry = (snap ? draws.integer(1, 3) / 3. : draws.real(0.05, 1)) *
                      (draws.integer(0, 1) == 0 ? 1 : -1);
              offset += entry * draws.position(0.1, 0.9, n_cells, snap);
            }
          const Input input =
            flat_interface(normal, offset, std::pow(10., draws.real(-3, 3))) +
            draws.method(n_cells);
          for_each_run(input, expect_symmetric_and_definite<dim>);
          solve_each(input, [&](const Results &results) {
            expect_exact(results);
            EXPECT_NEAR(results.at("volume_a"),
                        volume_below(normal, offset),
                        1e-10);
            EXPECT_NEAR(results.at("volume_a") + results.at("volume_b"),
                        1,
                        1e-13);
          });
        }
    }

    template <int dim>
    void
    check_balls()
    {
      for (unsigned int seed = 0; seed < n_draws(); ++seed)
        {
          SCOPED_TRACE(setting("seed ", seed));
          Draws              draws(seed);
          const unsigned int n_cells =
            dim == 2 ? draws.integer(10, 30) : draws.integer(6, 8);
          const bool   snap   = seed % 2 == 0;
          const double radius = draws.position(0.2, 0.3, n_cells, snap);
          std::string  ball, others;
          for (unsigned int d = 0; d < dim; ++d)
            ball += setting(draws.position(0.42, 0.58, n_cells, snap), ',');
          for (unsigned int i = 0; i < 3; ++i)
            {
              for (unsigned int d = 0; d < dim; ++d)
                others += setting(draws.position(0, 1, n_cells, snap), ',');
              others += setting(draws.position(0.15, 0.3, n_cells, snap), '\n');
            }

          // The other balls overlap the first, each other and the boundary.
          const Input input =
            draws.method(n_cells) +
            Input{setting("Dimension = ", dim),
                  "Materials = ball, others, matrix",
                  "All materials/Exact solution = 2*x - y",
                  "Solver/Tolerance = 1e-15",
                  "Material ball/Particles = " +
                    scratch_file("ball.csv", setting(ball, radius)).string(),
                  "Material others/Particles = " +
                    scratch_file("others.csv", others).string()};
          for_each_run(input + Input{setting("Material ball/Coefficient = ",
                                             std::pow(10., draws.real(-6, 6))),
                                     setting("Material others/Coefficient = ",
                                             std::pow(10., draws.real(-6, 6)))},
                       expect_symmetric_and_definite<dim>);
          solve_each(input, [&](const Results &results) {
            expect_exact(results);
            // Linear interpolation of the distance errs by less than diameter^2
            // / (8 r), and only inward. The correction moves it out by at most
            // diameter^2 / (12 r).
            const double inner = radius - dim / (8 * (radius - 0.5 / n_cells) *
                                                 n_cells * n_cells),
                         outer =
                           radius + dim / (12 * radius * n_cells * n_cells),
                         unit = dim == 2 ? M_PI : 4 * M_PI / 3;
            EXPECT_LE(results.at("volume_ball"), unit * std::pow(outer, dim));
            EXPECT_GE(results.at("volume_ball"), unit * std::pow(inner, dim));
            EXPECT_NEAR(results.at("volume_ball") +
                          results.at("volume_others") +
                          results.at("volume_matrix"),
                        1,
                        1e-13);
          });
        }
    }
  } // namespace

  TEST(Property, RoughScans)
  {
    // Noise with a correlation length of one to four voxels has every kind of
    // saddle and sliver.
    for (unsigned int seed = 0; seed < n_draws() / 10; ++seed)
      {
        SCOPED_TRACE(setting("seed ", seed));
        Draws               draws(seed);
        const unsigned int  dim = 2 + seed % 2, n = dim == 2 ? 60 : 14;
        std::vector<double> noise(dim == 2 ? n * n : n * n * n);
        for (double &value : noise)
          value = draws.real(0, 255);
        for (unsigned int pass = dim * draws.integer(0, 4); pass-- > 0;)
          {
            const std::vector<double> old = noise;
            const auto                stride =
              static_cast<std::size_t>(std::pow(n, pass % dim));
            for (std::size_t i = 0; i < old.size(); ++i)
              noise[i] =
                128 + 0.6 * (old[i] + old[(i + stride) % old.size()] - 256);
          }
        std::string bytes;
        for (const double value : noise)
          bytes += static_cast<char>(
            static_cast<unsigned char>(std::clamp(value, 0., 255.)));

        const Input input =
          draws.method(n) +
          Input{"Mesh/Subdivisions =",
                setting("Dimension = ", dim),
                "Materials = a, b",
                setting("Material a/Grey values = 0, ",
                        draws.integer(110, 150)),
                setting("Material a/Coefficient = ",
                        std::pow(10., draws.real(-4, 4))),
                "All materials/Boundary value = x",
                "Image/File = " + scratch_file("noise.raw", bytes).string(),
                setting("Image/Raw size = ", n),
                "Discretization/Method = {ghost penalty | eigenvalue}"};
        for_each_run(input,
                     dim == 2 ? expect_symmetric_and_definite<2> :
                                expect_symmetric_and_definite<3>);
        solve_each(input, [](const Results &results) {
          EXPECT_LE(results.at("iterations"), 20);
        });
      }
  }

  TEST(Property, RandomLines)
  {
    check_planes<2>();
  }

  TEST(Property, RandomPlanes)
  {
    check_planes<3>();
  }

  TEST(Property, RandomCircles)
  {
    check_balls<2>();
  }

  TEST(Property, RandomSpheres)
  {
    check_balls<3>();
  }
} // namespace Kerf
