#include <kerf/lac/instruction_sets.h>
#include <kerf/physics/diffusion/cell_integrals.h>

#include <numeric>

#include "lac/blas_lock.h"

namespace Kerf
{
  namespace
  {
    /**
     * The stiffness matrix for a fixed number @p n of shape functions, so that
     * a row fits the registers.
     */
    template <int dim, unsigned int n>
    void
    integrate_with_size(const ShapeValues<dim>       &shapes,
                        const CoefficientValues<dim> &coefficient,
                        FullMatrix<double>           &matrix)
    {
      double sums[n][n] = {};
      with_widest_registers([&](const auto /*width*/) {
        for (unsigned int q = 0; q < shapes.n_points(); ++q)
          {
            double gradients[dim][n];
            for (unsigned int d = 0; d < dim; ++d)
              for (unsigned int j = 0; j < n; ++j)
                gradients[d][j] = shapes.gradient(j, q)[d];
            for (unsigned int i = 0; i < n; ++i)
              {
                const Tensor<1, dim> flux =
                  coefficient.apply(q, shapes.gradient(i, q)) * shapes.JxW[q];
#pragma omp simd
                for (unsigned int j = 0; j < n; ++j)
                  for (unsigned int d = 0; d < dim; ++d)
                    sums[i][j] += flux[d] * gradients[d][j];
              }
          }
      });

      matrix.reinit(n, n);
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int j = 0; j <= i; ++j)
          matrix(i, j) = matrix(j, i) = sums[i][j];
    }

    /**
     * The stiffness matrix at higher degrees, as one product of two matrices.
     */
    template <int dim>
    void
    integrate_with_blas(const ShapeValues<dim>       &shapes,
                        const CoefficientValues<dim> &coefficient,
                        FullMatrix<double>           &matrix)
    {
      FullMatrix<double> gradients(shapes.n_points() * dim, shapes.n_dofs),
        fluxes(gradients.m(), gradients.n());
      for (unsigned int q = 0; q < shapes.n_points(); ++q)
        for (unsigned int i = 0; i < shapes.n_dofs; ++i)
          {
            const Tensor<1, dim> flux =
              coefficient.apply(q, shapes.gradient(i, q)) * shapes.JxW[q];
            for (unsigned int d = 0; d < dim; ++d)
              {
                gradients(q * dim + d, i) = shapes.gradient(i, q)[d];
                fluxes(q * dim + d, i)    = flux[d];
              }
          }
      matrix.reinit(shapes.n_dofs, shapes.n_dofs);
      const std::lock_guard lock(blas_mutex);
      gradients.Tmmult(matrix, fluxes);
      matrix.symmetrize();
    }
  } // namespace

  template <int dim>
  void
  integrate_stiffness(const ShapeValues<dim>       &shapes,
                      const CoefficientValues<dim> &coefficient,
                      FullMatrix<double>           &matrix)
  {
    if (shapes.n_dofs == dim + 1)
      integrate_with_size<dim, dim + 1>(shapes, coefficient, matrix);
    else if (shapes.n_dofs == 1 << dim)
      integrate_with_size<dim, 1 << dim>(shapes, coefficient, matrix);
    else
      integrate_with_blas(shapes, coefficient, matrix);
  }

  template <int dim>
  void
  add_mass_integrals(const ShapeValues<dim> &shapes,
                     const double *const     weights,
                     FullMatrix<double>     &matrix)
  {
    const unsigned int n = shapes.n_dofs;
    AssertDimension(matrix.m(), n);
    for (unsigned int q = 0; q < shapes.n_points(); ++q)
      {
        const double weight = weights[q] * shapes.JxW[q];
        for (unsigned int i = 0; i < n; ++i)
          {
            const double  value = shapes.value(i, q);
            double *const row   = &matrix(i, 0);
#pragma omp simd
            for (unsigned int j = 0; j < n; ++j)
              row[j] += weight * (value * shapes.value(j, q));
          }
      }
  }

  template <int dim>
  void
  integrate_derivative_jumps(const std::array<ShapeValues<dim>, 2> &shapes,
                             const CoefficientValues<dim>          &coefficient,
                             const double                           factor,
                             FullMatrix<double>                    &matrix)
  {
    const unsigned int n_first = shapes[0].n_dofs,
                       n       = n_first + shapes[1].n_dofs;
    matrix.reinit(n, n);
    std::vector<double> jump(n);
    for (unsigned int q = 0; q < shapes[0].n_points(); ++q)
      {
        const Tensor<1, dim> &normal = shapes[0].normals[q];
        for (unsigned int i = 0; i < n; ++i)
          jump[i] = i < n_first ?
                      normal * shapes[0].gradient(i, q) :
                      -(normal * shapes[1].gradient(i - n_first, q));
        const double weight =
          factor * (normal * coefficient.apply(0, normal)) * shapes[0].JxW[q];
        for (unsigned int i = 0; i < n; ++i)
          for (unsigned int j = 0; j < n; ++j)
            matrix(i, j) += weight * (jump[i] * jump[j]);
      }
  }

  template <int dim>
  void
  describe_side(const ShapeValues<dim>       &shapes,
                const ShapeValues<dim>       &surface,
                const CoefficientValues<dim> &coefficient,
                PatchData::Side              &side)
  {
    const double area =
      std::accumulate(surface.JxW.begin(), surface.JxW.end(), 0.);
    const unsigned int n = shapes.n_dofs;
    side.values.reinit(shapes.n_points(), n, true);
    side.fluxes.reinit(shapes.n_points(), n, true);
    double sum = 0;
    for (unsigned int q = 0; q < shapes.n_points(); ++q)
      {
        const Tensor<1, dim> conormal =
          coefficient.apply(q, surface.normals[q]);
        sum += conormal * surface.normals[q] * surface.JxW[q];
        double *const values = &side.values(q, 0), *const fluxes =
                                                     &side.fluxes(q, 0);
        const Tensor<1, dim> *const gradients = &shapes.gradient(0, q);
        for (unsigned int i = 0; i < n; ++i)
          {
            values[i] = shapes.value(i, q);
            fluxes[i] = conormal * gradients[i];
          }
      }
    side.coefficient = shapes.n_points() > 0 ? sum / area : 0;
  }

  KERF_INSTANTIATE(integrate_derivative_jumps);
  KERF_INSTANTIATE(add_mass_integrals);
  KERF_INSTANTIATE(describe_side);
  KERF_INSTANTIATE(integrate_stiffness);
} // namespace Kerf
