#ifndef kerf_backends_linear_patch_values_h
#define kerf_backends_linear_patch_values_h

#include <kerf/backends/linear/enriched_space.h>
#include <kerf/geometry/cutting/cut_quadrature.h>
#include <kerf/nitsche/nitsche.h>
#include <kerf/physics/shape_values.h>

namespace Kerf
{
  /** The counterpart of FEInterfaceValues for a patch of an interface. */
  template <int dim>
  class PatchValues
  {
  public:
    PatchValues(const EnrichedSpace<dim> &space,
                const FormParameters     &parameters);

    /**
     * Fill #shapes and #data. The stiffness functions in #data refer to this
     * object.
     */
    void
    reinit(const typename CutMesh<dim>::Patch &patch);

    /** The stiffness matrix of a piece. The last two are remembered, for the
     * patch between them. */
    const FullMatrix<double> &
    integrate_piece(unsigned int cell, unsigned int piece);

    /** The shape values on the piece of the last integrate_piece(). */
    ShapeValues<dim> volume_shapes;

    /**
     * The shape values on both sides. Points, normals and weights are to be
     * taken from the first side.
     */
    std::array<ShapeValues<dim>, 2> shapes;
    PatchData                       data;

    /**
     * As integrate_piece(). In a cut 3D box with a constant diagonal
     * coefficient, it sets #masses in place of #volume_shapes, which is far
     * faster.
     */
    const FullMatrix<double> &
    stiffness(unsigned int cell, unsigned int piece);

    /** The integrals of the shape functions on the piece that was last
     * integrated, if it needed no #volume_shapes. */
    std::optional<std::array<double, 8>> masses;

  private:
    /** Make room for a @p piece in #recent_stiffness. */
    FullMatrix<double> &
    remember(unsigned int piece);

    const EnrichedSpace<dim> &space;
    const FormParameters     &parameters;
    CutQuadratureRules<dim>   rules;
    CoefficientValues<dim>    coefficient;

    std::array<std::pair<unsigned int, FullMatrix<double>>, 2> recent_stiffness;
    unsigned int                                               oldest = 0;
  };
} // namespace Kerf

#endif
