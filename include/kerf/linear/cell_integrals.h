#ifndef kerf_linear_cell_integrals_h
#define kerf_linear_cell_integrals_h

#include <kerf/linear/shape_values.h>

#include <deal.II/lac/full_matrix.h>

namespace Kerf
{
  /**
   * The first term of the form (3): the integrals of grad(phi_i) . alpha
   * grad(phi_j).
   */
  template <int dim>
  void
  integrate_stiffness(const ShapeValues<dim>       &shapes,
                      const CoefficientValues<dim> &coefficient,
                      FullMatrix<double>           &matrix);
} // namespace Kerf

#endif
