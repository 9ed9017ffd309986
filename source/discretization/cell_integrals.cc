#include <kerf/discretization/cell_integrals.h>

namespace Kerf
{
  template <int dim>
  void
  integrate_stiffness(const ShapeValues<dim>       &shapes,
                      const CoefficientValues<dim> &coefficient,
                      FullMatrix<double>           &matrix)
  {
    const unsigned int n = shapes.n_dofs;
    matrix.reinit(n, n);
    double *const entries = &matrix(0, 0);
    for (unsigned int q = 0; q < shapes.n_points(); ++q)
      for (unsigned int i = 0; i < n; ++i)
        {
          const Tensor<1, dim> flux =
            coefficient.apply(q, shapes.gradient(i, q)) * shapes.JxW[q];
          for (unsigned int j = 0; j <= i; ++j)
            entries[i * n + j] += flux * shapes.gradient(j, q);
        }
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j < i; ++j)
        matrix(j, i) = matrix(i, j);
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
