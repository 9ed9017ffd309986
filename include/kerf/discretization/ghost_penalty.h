#ifndef kerf_discretization_ghost_penalty_h
#define kerf_discretization_ghost_penalty_h

#include <kerf/discretization/shape_values.h>
#include <kerf/geometry/cut_quadrature.h>

#include <deal.II/lac/full_matrix.h>

namespace Kerf
{
  /** The penalty on the jump of the normal derivative across the faces of cut
   * cells. */
  template <int dim>
  class GhostPenalty
  {
  public:
    GhostPenalty(const CutMesh<dim> &cut_mesh, const Parameters &parameters);

    /** The matrix for the functions of the first piece and then the second. */
    const FullMatrix<double> &
    matrix(const typename CutMesh<dim>::Contact &passage);

  private:
    void
                        integrate(const typename CutMesh<dim>::Contact &passage,
                                  FullMatrix<double>                   &matrix);
    const CutMesh<dim> &cut_mesh;
    const Parameters   &parameters;
    const CutQuadratureRules<dim>   rules;
    std::array<ShapeValues<dim>, 2> shapes;
    CoefficientValues<dim>          coefficient;
    FullMatrix<double>              latest;

    /** The matrices that repeat on a lattice, by material, cell of the box, and
     * face. */
    std::map<std::array<unsigned int, 3>, FullMatrix<double>> shared;
  };
} // namespace Kerf

#endif
