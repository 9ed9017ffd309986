#include <kerf/backends/linear/vtu_output.h>

#include "backends/linear/field_values.h"
#include "physics/vtu_writer.h"

namespace Kerf
{
  template <int dim>
  std::string
  write_vtu(const EnrichedSpace<dim>       &space,
            const MediumParameters         &medium,
            const std::vector<OutputField> &fields,
            const std::filesystem::path    &directory,
            const std::string              &stem)
  {
    const CutMesh<dim> &cut_mesh      = space.cut_mesh;
    const auto          for_each_cell = [&](FieldSampler<dim>           &sampler,
                                   const std::function<void()> &add) {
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
    return write_vtu_files<dim>(space,
                                medium,
                                fields,
                                space.mesh.bounding_box,
                                space.mesh.cell_size,
                                directory,
                                stem,
                                for_each_cell);
  }

  KERF_INSTANTIATE(write_vtu);
} // namespace Kerf
