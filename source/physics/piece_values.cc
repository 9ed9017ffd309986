#include "physics/piece_values.h"

#include <numeric>

#include "physics/cell_measures.h"

namespace Kerf
{
  template <int dim>
  bool
  PieceValues<dim>::complete_patch(const PiecePair<dim>         &patch,
                                   const std::array<Support, 2> &supports)
  {
    if (patch.void_side == 0U)
      for (Tensor<1, dim> &normal : patch_shapes[1].normals)
        normal = -normal;
    if (patch.void_side)
      patch_shapes[*patch.void_side] = patch_shapes[1 - *patch.void_side];
    for (unsigned int s = 0; s < 2; ++s)
      evaluate_iterate(patch.pieces[s], patch_shapes[s]);

    PatchData &data = patch_data;
    data.JxW        = patch_shapes[0].JxW;
    data.area       = std::accumulate(data.JxW.begin(), data.JxW.end(), 0.);
    data.h          = std::min(penalty_length(supports[0].mapping),
                      penalty_length(supports[1].mapping));
    patch_diameter  = supports[0].mapping.diameter();
    for (unsigned int s = 0; s < 2; ++s)
      {
        PatchData::Side &side = data.sides[s];
        side.cell_volume      = supports[s].mapping.measure();
        side.share            = 1. / supports[s].n_patches;
        side.volume  = side.share * supports[s].fraction * side.cell_volume;
        side.backing = supports[s].backing * side.cell_volume;
      }
    return data.area > 0;
  }

  template <int dim>
  std::array<double, 3>
  locate_unknown(const PieceSpace<dim> &space, const GlobalIndex dof)
  {
    struct Search : PieceWorker<dim>
    {
      void
      on_piece(const CellPiece &piece) override
      {
        functions.clear();
        values->append(piece, {}, functions);
        const unsigned int i =
          std::find(functions.dofs.begin(), functions.dofs.end(), dof) -
          functions.dofs.begin();
        if (i == functions.dofs.size())
          return;
        const ShapeValues<dim> &shapes = values->evaluate(piece);
        for (unsigned int q = 0; q < shapes.n_points(); ++q)
          if (shapes.value(i, q) > largest)
            {
              largest = shapes.value(i, q);
              point   = shapes.points[q];
            }
      }

      std::unique_ptr<PieceValues<dim>> values;
      GlobalIndex                       dof = 0;
      LocalFunctions<dim>               functions;
      double                            largest = -1;
      Point<dim>                        point;
    } search;
    search.values = space.make_values(0);
    search.dof    = dof;
    search.point  = space.domain.center();
    search.values->walk(0, space.n_items, search);

    std::array<double, 3> position{};
    std::copy_n(&search.point[0], dim, position.begin());
    return position;
  }

  KERF_INSTANTIATE(locate_unknown);
  template class PieceValues<2>;
  template class PieceValues<3>;
} // namespace Kerf
