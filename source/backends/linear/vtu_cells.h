#ifndef kerf_backends_linear_vtu_cells_h
#define kerf_backends_linear_vtu_cells_h

#include "backends/linear/field_values.h"
#include "physics/vtu_writer.h"

namespace Kerf
{
  /** The loop over the whole cells and the tiles of cut cells of a @p space,
   * for the owned cells. */
  template <int dim>
  VtuLoop<dim>
  vtu_cells(const EnrichedSpace<dim> &space)
  {
    return [&space](PiecePoints<dim>            &sampler,
                    const std::function<void()> &add) {
      const CutMesh<dim> &cut_mesh = space.cut_mesh;
      cut_mesh.for_each_owned_piece([&](const unsigned int cell,
                                        const unsigned int piece) {
        if (!cut_mesh.is_cut(cell))
          {
            move_sampler(
              space, cell, piece, space.mesh.element.vertices, sampler);
            return add();
          }
        const CellPartition<dim> &partition = cut_mesh.partition(cell);
        for (const auto &tile : partition.tiles)
          if (tile.piece == piece - cut_mesh.first_piece(cell))
            {
              const Simplex<dim> corners = partition.positions(tile.corners);
              move_sampler(
                space, cell, piece, {corners.begin(), corners.end()}, sampler);
              add();
            }
      });
    };
  }
} // namespace Kerf

#endif
