#ifndef kerf_lac_small_matrices_h
#define kerf_lac_small_matrices_h

#include <kerf/base/config.h>

#include <deal.II/lac/full_matrix.h>

namespace Kerf
{
  // For the matrices of one cell. BLAS and LAPACK would need a lock.

  /** A matrix that is stored with any @p strides between its rows and its
   * columns. */
  struct StridedMatrix
  {
    const double              *entries;
    std::array<std::size_t, 2> strides;
  };

  /** Set @p c, which has its size, to a b. The rows of @p b lie one after
   * another. If c @p is_symmetric, its lower triangle counts. */
  void
  multiply_small(const StridedMatrix           &a,
                 const ArrayView<const double> &b,
                 bool                           is_symmetric,
                 FullMatrix<double>            &c);

  /** Of a positive semidefinite @p matrix, which it overwrites. */
  double
  largest_eigenvalue(FullMatrix<double> &matrix);
} // namespace Kerf

#endif
