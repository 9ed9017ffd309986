#include <kerf/lac/instruction_sets.h>
#include <kerf/linear/cell_integrals.h>

namespace Kerf
{
  namespace
  {
    /** With the number @p n of shape functions fixed, a row of the matrix fits
     * the registers. */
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
  } // namespace

  template <int dim>
  void
  integrate_stiffness(const ShapeValues<dim>       &shapes,
                      const CoefficientValues<dim> &coefficient,
                      FullMatrix<double>           &matrix)
  {
    Assert(shapes.n_dofs == dim + 1 || shapes.n_dofs == 1 << dim,
           ExcNotImplemented());
    if (shapes.n_dofs == dim + 1)
      integrate_with_size<dim, dim + 1>(shapes, coefficient, matrix);
    else
      integrate_with_size<dim, 1 << dim>(shapes, coefficient, matrix);
  }

  template void
  integrate_stiffness(const ShapeValues<2> &,
                      const CoefficientValues<2> &,
                      FullMatrix<double> &);
  template void
  integrate_stiffness(const ShapeValues<3> &,
                      const CoefficientValues<3> &,
                      FullMatrix<double> &);
} // namespace Kerf
