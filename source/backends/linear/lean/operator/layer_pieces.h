#ifndef kerf_backends_linear_lean_operator_layer_pieces_h
#define kerf_backends_linear_lean_operator_layer_pieces_h

#include "backends/linear/lean/operator/cut_layers.h"
#include "backends/linear/linear_pieces.h"

namespace Kerf
{
  /** Of a contact between two conducting pieces, 0 or 1: the piece in the upper
   * cell, or the second piece of one cell. */
  inline unsigned int
  upper_side(const CutMesh<3>::Contact &contact)
  {
    return contact.face != contact.no_face && contact.face % 2 == 0 ? 0 : 1;
  }

  /**
   * The PieceValues of CutLayers. The items are the window's layers of cells. A
   * contact goes with its upper cell, or with its only conducting one, so that
   * it has no node above the window.
   */
  class LayerPieceValues : public LinearPieceValues<3>
  {
  public:
    LayerPieceValues(const CutLayers      &layers,
                     const FormParameters &form,
                     unsigned int          n_extra_points = 0);

    /** A patch follows the pieces of its cell. */
    void
    walk(std::size_t begin, std::size_t end, PieceWorker<3> &worker) override;

    std::vector<BoundaryFace>
    boundary_faces(std::size_t begin, std::size_t end) override;

    /** The patch or the passage that walk() is at. */
    const Contact &
    present_contact() const
    {
      return *contact;
    }

  private:
    unsigned int
    first_cell(const std::size_t item) const
    {
      return layers.first_cell(layers.window[2][0] + item);
    }

    const CutLayers &layers;
  };

  /** The result refers to both arguments. */
  PieceSpace<3>
  pieces_of(const CutLayers &layers, const FormParameters &form);
} // namespace Kerf

#endif
