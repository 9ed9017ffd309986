#ifndef kerf_backends_linear_ghost_penalty_h
#define kerf_backends_linear_ghost_penalty_h

#include <kerf/backends/linear/enriched_space.h>
#include <kerf/geometry/cutting/cut_quadrature.h>
#include <kerf/physics/shape_values.h>

#include <deal.II/lac/full_matrix.h>

namespace Kerf
{
  /**
   * Equation (10), on a face G of a cut cell that a material passes through:
   *
   *     g(u, v) = epsilon_G h_G (alpha [du/dn], [dv/dn]) on G
   *
   * It ties the polynomial of a small piece to that of its neighbor, so that
   * the condition number does not depend on the cut.
   */
  template <int dim>
  class GhostPenalty
  {
  public:
    GhostPenalty(const CutMesh<dim>   &cut_mesh,
                 const FormParameters &parameters);

    /** The matrix for the functions of the first piece and then the second. A
     * coefficient that depends on u needs the @p space, for its iterate. */
    const FullMatrix<double> &
    matrix(const typename CutMesh<dim>::Contact &passage,
           const EnrichedSpace<dim>             *space = nullptr);

  private:
    void
                        integrate(const typename CutMesh<dim>::Contact &passage,
                                  const EnrichedSpace<dim>             *space,
                                  FullMatrix<double>                   &matrix);
    const CutMesh<dim> &cut_mesh;
    const FormParameters           &parameters;
    const CutQuadratureRules<dim>   rules;
    std::array<ShapeValues<dim>, 2> shapes;
    ShapeValues<dim>                within;
    CoefficientValues<dim>          coefficient;
    FullMatrix<double>              latest;

    /** The matrices that repeat on a lattice, by material, cell of the box, and
     * the face with the cells' narrow axes. */
    std::map<std::array<unsigned int, 3>, FullMatrix<double>> shared;
  };
} // namespace Kerf

#endif
