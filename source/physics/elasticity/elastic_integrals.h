#ifndef kerf_physics_elasticity_elastic_integrals_h
#define kerf_physics_elasticity_elastic_integrals_h

#include "physics/elasticity/elastic_field.h"

namespace Kerf
{
  // What is integrated over a solution of elasticity. All functions are
  // collective.

  /** The errors against the exact solution. The energy norm is that of the
   * strains within the solids. */
  template <int dim>
  ErrorNorms
  integrate_displacement_errors(const PieceSpace<dim>   &space,
                                const MediumParameters  &medium,
                                const ElasticField<dim> &field);

  /** The integrals of the exact solution less a @p field, times each function.
   */
  template <int dim>
  VectorType
  integrate_error_moments(const PieceSpace<dim>   &space,
                          const MediumParameters  &medium,
                          const ElasticField<dim> &field);

  /** The means within each solid that has any volume. */
  template <int dim>
  std::vector<Elasticity::MaterialStress>
  integrate_stresses(const PieceSpace<dim>   &space,
                     const MediumParameters  &medium,
                     const ElasticField<dim> &field);

  /** The energy a(u, u) of the strain less its mean in each piece. */
  template <int dim>
  double
  integrate_strain_variation(const PieceSpace<dim>   &space,
                             const MediumParameters  &medium,
                             const ElasticField<dim> &field);

  /**
   * The forces of the boundaries that prescribe a displacement. They come from
   * the @p nodal_reactions A u - f, and so balance the loads exactly. Where
   * boundaries meet in a node, each takes its own traction, and a share of the
   * rest.
   */
  template <int dim>
  std::vector<Elasticity::Reaction>
  integrate_reactions(const PieceSpace<dim>   &space,
                      const FormParameters    &form,
                      const ElasticField<dim> &field,
                      const VectorType        &nodal_reactions);
} // namespace Kerf

#endif
