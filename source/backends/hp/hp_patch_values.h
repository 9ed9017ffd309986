#ifndef kerf_backends_hp_hp_patch_values_h
#define kerf_backends_hp_hp_patch_values_h

#include <kerf/nitsche/nitsche.h>

#include "backends/hp/hp_space.h"

namespace Kerf
{
  /** The counterpart of FEInterfaceValues for a patch, within a cell or on a
   * face. Each thread needs its own. */
  template <int dim>
  class HpPatchValues
  {
  public:
    using Piece = typename CutForest<dim>::Piece;
    using Link  = typename CutForest<dim>::Link;

    explicit HpPatchValues(const HpSpace<dim> &space,
                           const unsigned int  n_extra_points = 0)
      : evaluator(space)
      , rules(space.degree, n_extra_points)
      , space(space)
      , mesh(space.mesh)
    {
    }

    /** Call <tt>visit()</tt> on the interface of a cut @p cell, if the form has
     * terms there. */
    template <typename Function>
    void
    on_cell(const unsigned int cell, const Function &visit)
    {
      if (mesh.geometry[cell].is_cut() &&
          mesh.interact({{{cell, 0}, {cell, 1}}}))
        {
          rules.reinit(mesh.geometry[cell].level_set.get());
          reinit({{{cell, 0}, {cell, 1}}}, nullptr, rules.on_interface());
          visit();
        }
    }

    /** Move to one of CutForest::face_patches. */
    void
    reinit(const typename CutForest<dim>::Contact &patch)
    {
      reinit(patch.pieces, &patch.link, patch.rule);
    }

    /** The stiffness matrix of a piece. It leaves #volume_shapes on that piece.
     */
    const FullMatrix<double> &
    integrate_piece(const Piece &piece);

    /**
     * The pieces on both sides. At a void, both are the conducting piece, and
     * the normal points out of it.
     */
    std::array<Piece, 2>            pieces{};
    std::array<ShapeValues<dim>, 2> shapes;
    PatchData                       data;

    /** The periodic shift of the second piece. See BoxForest::Link::shift. */
    Tensor<1, dim> shift;

    /** The conditions of the void at this patch, if there is one. */
    const BoundaryParameters *surface = nullptr;

    ShapeValues<dim>    volume_shapes;
    PieceEvaluator<dim> evaluator;
    ImmersedRules<dim>  rules;

  private:
    void
    reinit(const std::array<Piece, 2> &touching,
           const Link                 *link,
           const SurfaceRule<dim>     &rule);

    const HpSpace<dim>    &space;
    const CutForest<dim>  &mesh;
    CoefficientValues<dim> coefficient;

    /** The last two stiffness matrices, each with its Piece::number(). */
    std::array<std::pair<std::optional<unsigned int>, FullMatrix<double>>, 2>
                 recent;
    unsigned int oldest = 0;
  };
} // namespace Kerf

#endif
