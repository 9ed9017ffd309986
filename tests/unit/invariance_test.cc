#include <random>

#include "support.h"

// Suite Invariance: ranks 1 3

namespace Kerf
{
  namespace
  {
    /** A random pack in a box, which can be restated without changing the
     * physics. */
    struct RandomPack
    {
      explicit RandomPack(const unsigned int seed)
        : dim(seed % 4 == 3 ? 3 : 2)
      {
        std::mt19937 generator(seed);
        const auto   real = [&](const double low, const double high) {
          return low + (high - low) * static_cast<double>(generator()) /
                         std::mt19937::max();
        };
        const auto one_in = [&](const unsigned int n) {
          return generator() % n == 0;
        };
        for (unsigned int d = 0; d < dim; ++d)
          n_cells[d] =
            static_cast<unsigned int>(dim == 2 ? real(12, 30) : real(7, 10));
        if (one_in(2))
          n_cells[generator() % dim] *=
            static_cast<unsigned int>(std::pow(dim == 2 ? 60 : 8, real(0, 1)));
        for (unsigned int p = 2 + generator() % 5; p-- > 0;)
          particles.push_back(
            {{{real(0, 1), real(0, 1), real(0, 1)}}, real(0.15, 0.3)});
        coefficients = {{std::pow(10., real(-20, 20)), one_in(5) ? 0. : 1.}};

        // A conductor behind a resistance has the contrast alpha R.
        resistance = one_in(2) ? 0 :
                                 std::min(std::pow(10., real(-4, 10)),
                                          1e24 / coefficients[0]);
        contact_resistance =
          one_in(2) ? 0 : std::pow(10., real(-4, 4)) / coefficients[0];
        method = {
          one_in(3) ? "Mesh/Cell shape = simplex" :
                      "Mesh/Cell shape = hypercube",
          std::vector{"Discretization/Method = ghost penalty",
                      "Discretization/Method = ghost penalty",
                      "Discretization/Method = eigenvalue",
                      "Discretization/Method = lifting"}[generator() % 4]};
      }

      Input
      input() const
      {
        std::string rows, cells;
        for (const Particle &particle : particles)
          {
            for (unsigned int d = 0; d < dim; ++d)
              rows += setting((origin + particle.center[d]) * length, ',');
            rows += setting(particle.radius * length, '\n');
          }
        for (unsigned int d = 0; d < dim; ++d)
          cells += setting(d > 0 ? ", " : "", n_cells[d]);
        return method +
               Input{setting("Dimension = ", dim),
                     "Materials = a, b",
                     "Material a/Particles = " +
                       scratch_file("pack.csv", rows).string(),
                     "Mesh/Subdivisions = " + cells,
                     setting("Mesh/Lower corner = ", origin * length),
                     setting("Mesh/Upper corner = ", (origin + 1) * length),
                     setting("Material a/Coefficient = ",
                             coefficients[0] * conductivity),
                     setting("Material b/Coefficient = ",
                             coefficients[1] * conductivity),
                     setting("Interface a and b/Resistance = ",
                             resistance * length / conductivity),
                     setting("Interface a and a/Resistance = ",
                             contact_resistance * length / conductivity)};
      }

      RandomPack
      in_other_units() const
      {
        RandomPack other   = *this;
        other.length       = 1.3e-6;
        other.conductivity = 7e5;
        other.origin       = -3;
        return other;
      }

      RandomPack
      with_x_and_y_swapped() const
      {
        RandomPack other = *this;
        std::swap(other.n_cells[0], other.n_cells[1]);
        for (Particle &particle : other.particles)
          std::swap(particle.center[0], particle.center[1]);
        return other;
      }

      RandomPack
      shifted_by_cells() const
      {
        RandomPack other = *this;
        for (Particle &particle : other.particles)
          for (unsigned int d = 0; d < dim; ++d)
            particle.center[d] += (3. + d) / n_cells[d];
        return other;
      }

      unsigned int                dim;
      std::array<unsigned int, 3> n_cells{};
      std::vector<Particle>       particles;
      std::array<double, 2>       coefficients{};
      double                      resistance, contact_resistance;
      Input                       method{};

      /** The units, and the lower corner. */
      double length = 1, conductivity = 1, origin = 0;
    };

    /** A run that does not throw has passed Kerf's own checks. */
    void
    for_each_pack(const unsigned int                             first_seed,
                  const std::function<void(const RandomPack &)> &check)
    {
      // On meshes this small, several ranks mostly wait for each other.
      const unsigned int n_packs =
        n_draws() /
        (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1 ? 6 : 3);
      for (unsigned int seed = first_seed; seed < first_seed + n_packs; ++seed)
        {
          const RandomPack pack(seed);
          SCOPED_TRACE(
            setting("seed ", seed, ": ", join(pack.input().lines, "; ")));
          EXPECT_EQ(error_message([&]() { check(pack); }), "no error");
        }
    }

    void
    expect_same(const double value, const double expected)
    {
      EXPECT_NEAR(value, expected, 1e-6 * std::abs(expected));
    }
  } // namespace

  TEST(Invariance, PeriodicConductivity)
  {
    for_each_pack(0, [](const RandomPack &pack) {
      const Input   mode    = {"Analysis/Effective conductivity = periodic"};
      const Results results = solve(pack.input() + mode),
                    shifted = solve(pack.shifted_by_cells().input() + mode);
      const double xx = results.at("k_xx"), yy = results.at("k_yy"),
                   xy = results.at("k_xy");
      EXPECT_GE(xx, 0);
      EXPECT_LE(xx, results.at("wiener_upper_xx") * (1 + 1e-6));
      EXPECT_LE(xy * xy, xx * yy * (1 + 1e-6));
      expect_same(shifted.at("k_xx"), xx);
      EXPECT_NEAR(shifted.at("k_xy"), xy, 1e-6 * std::sqrt(xx * yy));
      expect_same(solve(pack.with_x_and_y_swapped().input() + mode).at("k_yy"),
                  xx);
      expect_same(solve(pack.in_other_units().input() + mode).at("k_yy") /
                    pack.in_other_units().conductivity,
                  yy);
    });
  }

  TEST(Invariance, FluxBetweenElectrodes)
  {
    for_each_pack(100000, [](const RandomPack &pack) {
      const auto across = [](const RandomPack  &sample,
                             const std::string &axis,
                             const double       offset) {
        return solve(
          sample.input() +
          Input{"All boundaries/Type = flux",
                setting("Boundary ", axis, "min/Value = ", offset + 1),
                setting("Boundary ", axis, "max/Value = ", offset)});
      };
      const Results results = across(pack, "x", 0);
      const double  flux    = results.at("flux out of right");
      EXPECT_GE(flux, 0);
      expect_same(-results.at("flux out of left"), flux);
      expect_same(across(pack.with_x_and_y_swapped(), "y", 0)
                    .at(pack.dim == 2 ? "flux out of top" : "flux out of back"),
                  flux);
      const RandomPack other = pack.in_other_units();
      expect_same(across(other, "x", 1e6).at("flux out of right") /
                    other.conductivity / std::pow(other.length, pack.dim - 2.),
                  flux);
    });
  }
} // namespace Kerf
