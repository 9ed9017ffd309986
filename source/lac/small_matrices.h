#ifndef kerf_lac_small_matrices_h
#define kerf_lac_small_matrices_h

#include <kerf/base/config.h>

#include <deal.II/lac/full_matrix.h>

namespace Kerf
{
  // Dense algebra for the matrices of one cell, for which BLAS and LAPACK would
  // need a lock.

  /** A matrix that is stored with any @p strides between its rows and its
   * columns. */
  struct StridedMatrix
  {
    const double              *entries;
    std::array<std::size_t, 2> strides;
  };

  /**
   * Set @p c to the product of @p a and @p b. @p c must have the size of the
   * product already, and @p b is stored row by row. If the product
   * @p is_symmetric, its lower triangle is computed and mirrored.
   */
  void
  multiply_small(const StridedMatrix           &a,
                 const ArrayView<const double> &b,
                 bool                           is_symmetric,
                 FullMatrix<double>            &c);

  /** Overwrite @p x with the solution of <tt>matrix solution = x</tt>, for a
   * positive definite @p matrix, which is destroyed. */
  void
  solve_small(FullMatrix<double> &matrix, std::vector<double> &x);

  /**
   * The largest eigenvalue of a symmetric positive semidefinite @p matrix,
   * which is overwritten.
   */
  double
  largest_eigenvalue(FullMatrix<double> &matrix);
} // namespace Kerf

#endif
