#ifndef kerf_physics_diffusion_cell_integrals_h
#define kerf_physics_diffusion_cell_integrals_h

#include <kerf/nitsche/nitsche.h>
#include <kerf/physics/shape_values.h>

#include <deal.II/lac/full_matrix.h>

namespace Kerf
{
  /** Add (w u, v) to a @p matrix, given the @p weights w at the quadrature
   * points. */
  template <int dim>
  void
  add_mass_integrals(const ShapeValues<dim> &shapes,
                     const double           *weights,
                     FullMatrix<double>     &matrix);

  /**
   * The first term of the form (3): the integrals of grad(phi_i) . alpha
   * grad(phi_j).
   */
  template <int dim>
  void
  integrate_stiffness(const ShapeValues<dim>       &shapes,
                      const CoefficientValues<dim> &coefficient,
                      FullMatrix<double>           &matrix);

  /** @p factor (alpha [du/dn], [dv/dn]) on a face, for the functions of its
   * first side and then its second. The coefficient is that at one point. */
  template <int dim>
  void
  integrate_derivative_jumps(const std::array<ShapeValues<dim>, 2> &shapes,
                             const CoefficientValues<dim>          &coefficient,
                             double                                 factor,
                             FullMatrix<double>                    &matrix);

  /** Set the values, the fluxes and the coefficient of a @p side. The normals
   * and the weights are those of @p surface. */
  template <int dim>
  void
  describe_side(const ShapeValues<dim>       &shapes,
                const ShapeValues<dim>       &surface,
                const CoefficientValues<dim> &coefficient,
                PatchData::Side              &side);
} // namespace Kerf

#endif
