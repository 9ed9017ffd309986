#ifndef kerf_backends_linear_linear_pieces_h
#define kerf_backends_linear_linear_pieces_h

#include <kerf/backends/linear/bulk_stencils.h>
#include <kerf/backends/linear/cell_batch.h>
#include <kerf/backends/linear/ghost_penalty.h>

#include "physics/piece_values.h"

namespace Kerf
{
  /** The PieceValues of an EnrichedSpace. The items are the cells, and a
   * contact goes with its first cell. */
  template <int dim>
  class LinearPieceValues : public PieceValues<dim>
  {
  public:
    using Contact = typename CutMesh<dim>::Contact;
    using Patch   = typename CutMesh<dim>::Patch;

    /** The @p stencils may be null. */
    LinearPieceValues(const EnrichedSpace<dim> &space,
                      const FormParameters     &form,
                      const BulkStencils<dim>  *stencils       = nullptr,
                      unsigned int              n_extra_points = 0);

    CellPiece
    piece(unsigned int cell, unsigned int number) const;

    /** Move to a @p passage, as walk() does. */
    PiecePair<dim>
    move_to(const Contact &passage);

    /** Move to a @p patch, as walk() does. */
    PiecePair<dim>
    move_to(const Patch &patch);

    /** The first part of walk(): the pieces, and the patches of interfaces. */
    void
    walk_cells(std::size_t begin, std::size_t end, PieceWorker<dim> &worker);

    void
    walk(std::size_t begin, std::size_t end, PieceWorker<dim> &worker) override;

    std::vector<BoundaryFace>
    boundary_faces(std::size_t begin, std::size_t end) override;

    void
    append(const CellPiece      &piece,
           const Tensor<1, dim> &shift,
           LocalFunctions<dim>  &functions) const override;

    /** Consecutive uncut cells are evaluated as one CellBatch. */
    typename PieceValues<dim>::FieldValues
    evaluate_field(const Field &field, const CellPiece &piece) override;

    /** The stencils know the uncut cells, and PieceMoments the cut boxes in 3D
     * that have a constant diagonal coefficient. */
    typename PieceValues<dim>::Integrals
    known_integrals(const CellPiece &piece) override;

    Point<dim>
    cell_center(const CellPiece &piece) const override;

    std::optional<unsigned int>
    shape_class(const CellPiece &piece) const override;

    const ShapeValues<dim> &
    evaluate_shape_class(const CellPiece &piece) override;

    Tensor<1, dim>
    passage_normal() const override;

    const ShapeValues<dim> &
    evaluate_face(const BoundaryFace &face) override;

    bool
    evaluate_patch(const PiecePair<dim> &patch) override;

    const FullMatrix<double> &
    ghost_penalty() override
    {
      return penalty.matrix(*contact, &space);
    }

  protected:
    const EnrichedSpace<dim> &space;
    const CutMesh<dim>       &cut_mesh;
    const FormParameters     &form;

    /** The patch or the passage of the last move_to(). */
    const Contact *contact = nullptr;

    /** The cell at which the present walk ends. */
    unsigned int end_of_walk = 0;

  private:
    void
    evaluate_volume(const CellPiece &piece, ShapeValues<dim> &shapes) override;

    const BulkStencils<dim> *stencils;
    CutQuadratureRules<dim>  rules;
    GhostPenalty<dim>        penalty;
    ShapeValues<dim>         face_shapes, class_shapes;

    /** The values of #batch_field on the #batch, which ends no later than
     * the present walk. */
    CellBatch<dim>      batch;
    const Field        *batch_field = nullptr;
    std::vector<double> batch_values;

    // What the last known_integrals() has found from moments.
    FullMatrix<double>    stiffness;
    std::array<double, 8> masses{};
  };

  /** The result refers to all arguments. The @p stencils may be null. */
  template <int dim>
  PieceSpace<dim>
  pieces_of(const EnrichedSpace<dim> &space,
            const FormParameters     &form,
            const BulkStencils<dim>  *stencils = nullptr)
  {
    return {space,
            space.mesh.bounding_box,
            space.mesh.n_cells(),
            2048,
            [&space, &form, stencils](const unsigned int n_extra_points) {
              return std::make_unique<LinearPieceValues<dim>>(space,
                                                              form,
                                                              stencils,
                                                              n_extra_points);
            }};
  }
} // namespace Kerf

#endif
