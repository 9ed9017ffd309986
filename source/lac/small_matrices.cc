#include "lac/small_matrices.h"

#include <kerf/lac/instruction_sets.h>

#include <numeric>

namespace Kerf
{
  namespace
  {
    /**
     * multiply_small() in blocks of 4 rows and @p width columns. The last block
     * in each direction overlaps the one before it. Long sums are compensated,
     * since the solution in a thin layer is sensitive to the last bit of its
     * penalty.
     */
    template <int width>
    void
    multiply_in_blocks(const StridedMatrix           &a,
                       const ArrayView<const double> &b,
                       const bool                     is_symmetric,
                       FullMatrix<double>            &c)
    {
      using Lanes                  = typename Register<width>::Type;
      constexpr std::size_t height = 4, group = 14;
      const std::size_t     m = c.m(), n = c.n(), depth = b.size() / n;
      for (std::size_t top = 0; top < m; top += height)
        for (std::size_t left = 0;
             left < (is_symmetric ? std::min(top + height, n) : n);
             left += width)
          {
            const std::size_t i = std::min(top, m - height),
                              j = std::min(left, n - width);
            Lanes sums[height] = {}, lost[height] = {};
            for (std::size_t first = 0; first < depth; first += group)
              {
                Lanes parts[height] = {};
                for (std::size_t k = first; k < std::min(first + group, depth);
                     ++k)
                  {
                    const Lanes row =
                      *reinterpret_cast<const Lanes *>(b.data() + k * n + j);
#pragma GCC unroll 4
                    for (std::size_t r = 0; r < height; ++r)
                      parts[r] +=
                        a.entries[(i + r) * a.strides[0] + k * a.strides[1]] *
                        row;
                  }
#pragma GCC unroll 4
                for (std::size_t r = 0; r < height; ++r)
                  {
                    const Lanes before = sums[r];
                    sums[r] += parts[r];
                    lost[r] += parts[r] - (sums[r] - before);
                  }
              }
            for (std::size_t r = 0; r < height; ++r)
              *reinterpret_cast<Lanes *>(&c(i + r, j)) = sums[r] + lost[r];
          }
    }

    /**
     * Householder's reduction of the symmetric n x n matrix @p a to a
     * tridiagonal matrix T. Afterwards @p a has the diagonal of T, and on its
     * superdiagonal the squares of T's entries.
     */
    void
    tridiagonalize(double *const a, const std::size_t n)
    {
      std::vector<double> work(n);
      double *const       p = work.data();
      for (std::size_t k = 0; k + 1 < n; ++k)
        {
          const std::size_t m = n - k - 1;
          double *const v = a + k * n + k + 1, *const rest = v + n;
          const double square = std::inner_product(v, v + m, v, 0.);

          // An absolute threshold will do, since the caller has scaled the
          // matrix to trace 1.
          constexpr double negligible = 1e-100;
          if (m > 1 && square > negligible)
            {
              const double length = std::copysign(std::sqrt(square), v[0]);
              v[0] += length;
              const double beta = 1 / (length * v[0]);
              std::fill_n(p, m, 0.);
              for (std::size_t i = 0; i < m; ++i)
#pragma omp simd
                for (std::size_t j = 0; j < m; ++j)
                  p[j] += beta * v[i] * rest[i * n + j];
              const double shift =
                beta / 2 * std::inner_product(v, v + m, p, 0.);
              for (std::size_t j = 0; j < m; ++j)
                p[j] -= shift * v[j];
              for (std::size_t i = 0; i < m; ++i)
#pragma omp simd
                for (std::size_t j = 0; j < m; ++j)
                  rest[i * n + j] -= v[i] * p[j] + p[i] * v[j];
            }
          v[0] = square;
        }
    }
  } // namespace

  void
  multiply_small(const StridedMatrix           &a,
                 const ArrayView<const double> &b,
                 const bool                     is_symmetric,
                 FullMatrix<double>            &c)
  {
    Assert(!is_symmetric || c.m() == c.n(),
           ExcMessage("A symmetric product is square."));
    const std::size_t m = c.m(), n = c.n();
    if (m < 4 || n < 4)
      for (std::size_t i = 0; i < m; ++i)
        for (std::size_t j = 0; j < n; ++j)
          {
            c(i, j) = 0;
            for (std::size_t k = 0; k * n < b.size(); ++k)
              c(i, j) +=
                a.entries[i * a.strides[0] + k * a.strides[1]] * b[k * n + j];
          }
    else
      with_widest_registers([&](const auto width) {
        if (n >= static_cast<std::size_t>(width))
          multiply_in_blocks<width>(a, b, is_symmetric, c);
        else
          multiply_in_blocks<4>(a, b, is_symmetric, c);
      });
    for (std::size_t i = 0; i < m && is_symmetric; ++i)
      for (std::size_t j = 0; j < i; ++j)
        c(j, i) = c(i, j);
  }

  void
  solve_small(FullMatrix<double> &matrix, std::vector<double> &x)
  {
    const unsigned int n = x.size();
    for (unsigned int k = 0; k < n; ++k)
      for (unsigned int i = 0; i < n && matrix(k, k) > 0; ++i)
        if (i != k)
          {
            const double factor = matrix(i, k) / matrix(k, k);
            for (unsigned int j = k; j < n; ++j)
              matrix(i, j) -= factor * matrix(k, j);
            x[i] -= factor * x[k];
          }
    for (unsigned int i = 0; i < n; ++i)
      x[i] = matrix(i, i) > 0 ? x[i] / matrix(i, i) : 0;
  }

  double
  largest_eigenvalue(FullMatrix<double> &matrix)
  {
    const std::size_t n     = matrix.m();
    const double      trace = n > 0 ? matrix.trace() : 0;
    if (!(trace > 0))
      return trace;
    matrix /= trace;
    double *const a = &matrix(0, 0);
    tridiagonalize(a, n);
    const auto square_before = [&](const std::size_t i) {
      return i > 0 && i < n ? a[(i - 1) * n + i] : 0;
    };

    // From Gershgorin's bound, Newton's method for det(lambda - T) falls to the
    // largest root.
    double lambda = 0;
    for (std::size_t i = 0; i < n; ++i)
      lambda = std::max(lambda,
                        a[i * (n + 1)] + std::sqrt(square_before(i)) +
                          std::sqrt(square_before(i + 1)));
    constexpr double tolerance = 1e-14;
    for (double step = lambda; step > tolerance * lambda; lambda -= step)
      {
        // The determinant is the product of the pivots, so Newton's step is 1 /
        // sum(rate), where rate = (d pivot / d lambda) / pivot.
        double inverse = 0, rate = 0, sum = 0;
        for (std::size_t i = 0; i < n; ++i)
          {
            const double fill  = square_before(i) * inverse,
                         pivot = lambda - a[i * (n + 1)] - fill;
            if (pivot <= 0)
              return trace * lambda;
            inverse = 1 / pivot;
            rate    = (1 + fill * rate) * inverse;
            sum += rate;
          }
        step = 1 / sum;
      }
    return trace * lambda;
  }
} // namespace Kerf
