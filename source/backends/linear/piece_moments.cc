#include "backends/linear/piece_moments.h"

#include <kerf/geometry/cutting/cut_quadrature.h>
#include <kerf/lac/instruction_sets.h>

namespace Kerf
{
  namespace
  {
    /** The rule of CutQuadratureRules on a tile, filled up to whole registers.
     */
    struct PaddedRule
    {
      static constexpr unsigned int size = 16;

      PaddedRule()
      {
        const Quadrature<3> &rule = simplex_quadrature<3>(3);
        AssertIndexRange(rule.size(), size + 1);
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            for (unsigned int d = 0; d < 3; ++d)
              coordinates[d][q] = rule.point(q)[d];
            weights[q] = 6 * rule.weight(q);
          }
      }

      std::array<std::array<double, size>, 3> coordinates{};
      std::array<double, size>                weights{};
    };

    template <int width>
    void
    integrate_moments(const PaddedRule       &rule,
                      const CellPartition<3> &partition,
                      const unsigned int      piece,
                      PieceMoments           &moments)
    {
      using Lanes     = typename Register<width>::Type;
      Lanes masses[8] = {}, products[3][3][3] = {};
      for (const auto &tile : partition.tiles)
        if (tile.piece == piece)
          {
            const Simplex<3> corners = partition.positions(tile.corners);
            const double     volume  = std::abs(signed_measure<3>(corners));
            for (unsigned int q = 0; q < PaddedRule::size; q += width)
              {
                const Lanes weight =
                  volume * *reinterpret_cast<const Lanes *>(&rule.weights[q]);
                Lanes linear[3][2], square[3][3];
#pragma GCC unroll 3
                for (unsigned int d = 0; d < 3; ++d)
                  {
                    Lanes t = corners[0][d] + Lanes{};
                    for (unsigned int e = 0; e < 3; ++e)
                      t += (corners[e + 1][d] - corners[0][d]) *
                           *reinterpret_cast<const Lanes *>(
                             &rule.coordinates[e][q]);
                    linear[d][0] = 1 - t;
                    linear[d][1] = t;
                    for (unsigned int a = 0; a < 3; ++a)
                      square[d][a] = linear[d][a / 2] * linear[d][(a + 1) / 2];
                  }
#pragma GCC unroll 8
                for (unsigned int i = 0; i < 8; ++i)
                  masses[i] += weight * linear[2][i / 4] *
                               linear[1][i / 2 % 2] * linear[0][i % 2];
#pragma GCC unroll 27
                for (unsigned int k = 0; k < 27; ++k)
                  products[k / 9][k / 3 % 3][k % 3] +=
                    weight * square[(k / 9 + 1) % 3][k / 3 % 3] *
                    square[(k / 9 + 2) % 3][k % 3];
              }
          }

      for (int lane = 0; lane < width; ++lane)
        {
          for (unsigned int i = 0; i < 8; ++i)
            moments.masses[i] += masses[i][lane];
#pragma GCC unroll 27
          for (unsigned int k = 0; k < 27; ++k)
            moments.products[k / 9][k / 3 % 3][k % 3] +=
              products[k / 9][k / 3 % 3][k % 3][lane];
        }
    }
  } // namespace

  PieceMoments::PieceMoments(const CellPartition<3> &partition,
                             const unsigned int      piece)
  {
    static const PaddedRule rule;
    with_widest_registers([&](const auto width) {
      integrate_moments<width>(rule, partition, piece, *this);
    });
  }

  void
  PieceMoments::stiffness(const std::array<double, 3> &weights,
                          FullMatrix<double>          &matrix) const
  {
    matrix.reinit(8, 8, true);
    double *const entries = &matrix(0, 0);
#pragma GCC unroll 64
    for (unsigned int k = 0; k < 64; ++k)
      {
        // How many of the two functions belong to the upper end of an axis
        const auto n_upper = [k](const unsigned int d) {
          return (k >> d % 3 & 1) + (k / 8 >> d % 3 & 1);
        };
        double sum = 0;
#pragma GCC unroll 3
        for (unsigned int d = 0; d < 3; ++d)
          sum += (n_upper(d) == 1 ? -weights[d] : weights[d]) *
                 products[d][n_upper(d + 1)][n_upper(d + 2)];
        entries[k] = sum;
      }
  }
} // namespace Kerf
