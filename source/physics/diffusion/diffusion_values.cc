#include "physics/diffusion/diffusion_values.h"

#include <kerf/physics/diffusion/cell_integrals.h>

namespace Kerf
{
  template <int dim>
  const FullMatrix<double> &
  DiffusionValues<dim>::stiffness(
    const CellPiece                            &piece,
    const typename PieceValues<dim>::Integrals &known)
  {
    auto &[number, matrix] = recent[std::exchange(oldest, 1 - oldest)];
    number                 = piece.number;
    if (known.stiffness != nullptr)
      return matrix = *known.stiffness;
    const ShapeValues<dim> &shapes = values.evaluate(piece);
    coefficient.reinit(medium.materials[piece.material].coefficient,
                       shapes.points,
                       shapes.iterate);
    integrate_stiffness(shapes, coefficient, matrix);
    return matrix;
  }

  template <int dim>
  const FullMatrix<double> &
  DiffusionValues<dim>::stiffness(const CellPiece &piece)
  {
    for (unsigned int slot = 0; slot < 2; ++slot)
      if (recent[slot].first == piece.number)
        {
          oldest = 1 - slot;
          return recent[slot].second;
        }
    return stiffness(piece, values.known_integrals(piece));
  }

  template <int dim>
  bool
  DiffusionValues<dim>::evaluate_patch(const PiecePair<dim> &patch)
  {
    const bool has_area = values.evaluate_patch(patch);
    for (unsigned int s = 0; s < 2; ++s)
      {
        const ShapeValues<dim> &shapes = values.patch_shapes[s];
        PatchData::Side        &side   = values.patch_data.sides[s];
        side.stiffness =
          [this, piece = patch.pieces[s]]() -> const FullMatrix<double> & {
          return stiffness(piece);
        };
        coefficient.reinit(
          medium.materials[patch.pieces[s].material].coefficient,
          shapes.points,
          shapes.cell_center,
          shapes.iterate);
        describe_side(shapes, values.patch_shapes[0], coefficient, side);
      }
    return has_area;
  }

  template class DiffusionValues<2>;
  template class DiffusionValues<3>;
} // namespace Kerf
