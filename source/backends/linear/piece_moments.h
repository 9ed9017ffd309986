#ifndef kerf_backends_linear_piece_moments_h
#define kerf_backends_linear_piece_moments_h

#include <kerf/geometry/cutting/cell_partition.h>

#include <deal.II/lac/full_matrix.h>

namespace Kerf
{
  /**
   * The integrals over a piece of the unit cube that Q1 needs for constant
   * data. They take a tenth of the time of ShapeValues. All their terms are
   * positive, so a small piece keeps its digits.
   */
  struct PieceMoments
  {
    PieceMoments(const CellPartition<3> &partition, unsigned int piece);

    /** The integrals of sum_d weights_d (d phi_i / d x_d) (d phi_j / d x_d). */
    void
    stiffness(const std::array<double, 3> &weights,
              FullMatrix<double>          &matrix) const;

    /** The integrals of the shape functions. */
    std::array<double, 8> masses{};

    /**
     * For each axis, the integrals of B_a B_b in the next two coordinates, with
     * B = ((1 - t)^2, t (1 - t), t^2).
     */
    std::array<std::array<std::array<double, 3>, 3>, 3> products{};
  };
} // namespace Kerf

#endif
