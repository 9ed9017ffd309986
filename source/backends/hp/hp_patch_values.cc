#include "backends/hp/hp_patch_values.h"

#include <kerf/physics/diffusion/cell_integrals.h>

#include <numeric>

#include "physics/cell_measures.h"

namespace Kerf
{
  template <int dim>
  const FullMatrix<double> &
  HpPatchValues<dim>::integrate_piece(const Piece &piece)
  {
    auto &[known, matrix] = recent[std::exchange(oldest, 1 - oldest)];
    known                 = piece.number();
    rules.reinit(mesh.geometry[piece.cell].level_set.get());
    evaluator.evaluate(piece, rules.on_side(piece.side), volume_shapes);
    coefficient.reinit(
      mesh.parameters.materials[mesh.material(piece)].coefficient,
      volume_shapes.points);
    integrate_stiffness(volume_shapes, coefficient, matrix);
    return matrix;
  }

  template <int dim>
  void
  HpPatchValues<dim>::reinit(const std::array<Piece, 2> &touching,
                             const Link *const           link,
                             const SurfaceRule<dim>     &rule)
  {
    pieces = touching;
    shift  = link != nullptr ? link->shift : Tensor<1, dim>();
    evaluator.evaluate(pieces, link, rule, shapes);

    surface = nullptr;
    for (unsigned int s = 0; s < 2; ++s)
      if (!mesh.conducts(touching[s]))
        {
          surface = mesh.parameters.surface_of(mesh.material(touching[s]));
          for (Tensor<1, dim> &normal : shapes[1 - s].normals)
            normal *= s == 0 ? -1 : 1;
          shapes[s] = shapes[1 - s];
          pieces[s] = pieces[1 - s];
        }

    data.JxW    = shapes[0].JxW;
    data.area   = std::accumulate(data.JxW.begin(), data.JxW.end(), 0.);
    data.h      = std::min(penalty_length(mesh.forest.mapping(pieces[0].cell)),
                      penalty_length(mesh.forest.mapping(pieces[1].cell)));
    data.degree = space.degree;
    for (unsigned int s = 0; s < 2; ++s)
      {
        const Piece      piece = pieces[s];
        PatchData::Side &side  = data.sides[s];
        side.cell_volume       = mesh.forest.cells[piece.cell].box.volume();
        side.share             = 1. / mesh.n_patches[piece.number()];
        side.volume    = side.share * mesh.fraction(piece) * side.cell_volume;
        side.backing   = mesh.backing[piece.number()] * side.cell_volume;
        side.stiffness = [this, piece]() -> const FullMatrix<double> & {
          for (const auto &[known, matrix] : recent)
            if (known == piece.number())
              return matrix;
          return integrate_piece(piece);
        };
        coefficient.reinit(
          mesh.parameters.materials[mesh.material(piece)].coefficient,
          shapes[s].points);
        describe_side(shapes[s], shapes[0], coefficient, side);
      }
  }

  template class HpPatchValues<2>;
  template class HpPatchValues<3>;
} // namespace Kerf
