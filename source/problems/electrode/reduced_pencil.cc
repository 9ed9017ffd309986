#include "problems/electrode/reduced_pencil.h"

#include <kerf/base/communication.h>

namespace Kerf
{
  ReducedPencil::ReducedPencil(Product           stiffness,
                               Product           mass,
                               const VectorType &load,
                               const double      capacitance)
    : stiffness(std::move(stiffness))
    , mass(std::move(mass))
    , load(load)
    , capacitance(capacitance)
  {
  }

  std::vector<double>
  ReducedPencil::project(const VectorType &vector) const
  {
    // Y cancels most digits of C at high frequencies, and a plain sum over
    // millions of entries would lose the rest.
    constexpr std::size_t block = 1024;
    std::vector<double>   products(basis.size());
    const double *const   values = vector.begin();
    for (std::size_t first = 0, n = vector.locally_owned_size(); first < n;
         first += block)
      for (std::size_t k = 0; k < basis.size(); ++k)
        {
          const float *const function = basis[k].data();
          const std::size_t  end      = std::min(first + block, n);
          double             sum      = 0;
#pragma omp simd reduction(+ : sum)
          for (std::size_t i = first; i < end; ++i)
            sum += function[i] * values[i];
          products[k] += sum;
        }
    sum_in_place(vector.get_mpi_communicator(), products);
    return products;
  }

  void
  ReducedPencil::add(VectorType &v, VectorType &scratch)
  {
    v /= v.linfty_norm();
    const std::vector<float> &rounded =
      basis.emplace_back(v.begin(), v.begin() + v.locally_owned_size());
    std::copy(rounded.begin(), rounded.end(), v.begin());
    stiffness(scratch, v);
    stiffnesses.push_back(project(scratch));
    mass(scratch, v);
    masses.push_back(project(scratch));
    loads.push_back(load * v);
  }

  std::vector<std::complex<double>>
  ReducedPencil::solve(const std::complex<double> s) const
  {
    // The matrix is symmetric, and its real part is positive definite. So its
    // elimination needs no pivoting.
    const std::size_t                              n = basis.size();
    std::vector<std::vector<std::complex<double>>> matrix(n);
    std::vector<std::complex<double>>              x(n);
    for (std::size_t i = 0; i < n; ++i)
      {
        x[i] = s * loads[i];
        for (std::size_t j = 0; j <= i; ++j)
          matrix[i].push_back(stiffnesses[i][j] + s * masses[i][j]);
      }
    for (std::size_t k = 0; k < n; ++k)
      for (std::size_t i = k + 1; i < n; ++i)
        {
          const std::complex<double> factor = matrix[i][k] / matrix[k][k];
          for (std::size_t j = k + 1; j <= i; ++j)
            matrix[i][j] -= factor * matrix[j][k];
          x[i] -= factor * x[k];
        }
    for (std::size_t k = n; k-- > 0;)
      {
        for (std::size_t i = k + 1; i < n; ++i)
          x[k] -= matrix[i][k] * x[i];
        x[k] /= matrix[k][k];
      }
    return x;
  }

  std::complex<double>
  ReducedPencil::admittance(const std::complex<double> s) const
  {
    const std::vector<std::complex<double>> x    = solve(s);
    std::complex<double>                    rest = capacitance;
    for (std::size_t k = 0; k < x.size(); ++k)
      rest -= loads[k] * x[k];
    return s * rest;
  }

  void
  ReducedPencil::approximate(const double s, VectorType &v) const
  {
    const std::vector<std::complex<double>> x = solve(s);
    v                                         = 0;
    double *const values                      = v.begin();
    for (std::size_t k = 0; k < x.size(); ++k)
      {
        const double       weight   = x[k].real();
        const float *const function = basis[k].data();
#pragma omp simd
        for (std::size_t i = 0; i < basis[k].size(); ++i)
          values[i] += weight * function[i];
      }
  }
} // namespace Kerf
