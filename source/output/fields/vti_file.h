#ifndef kerf_output_fields_vti_file_h
#define kerf_output_fields_vti_file_h

#include <array>
#include <functional>

#include "output/fields/vtk_xml.h"

namespace Kerf
{
  /** For each axis, the first of some cells and their end. In 2D, both are 0
   * along z. */
  using VtiBox = std::array<std::array<unsigned int, 2>, 3>;

  /** A box of equal cells. Its layers are along the last axis. */
  struct VtiGrid
  {
    VtiBox
    whole() const
    {
      return {{{{0, n_cells[0]}}, {{0, n_cells[1]}}, {{0, n_cells[2]}}}};
    }

    unsigned int dim;

    /** The number of cells along each axis, and 0 along z in 2D. */
    std::array<unsigned int, 3> n_cells;
    std::array<double, 3>       origin, spacing;
  };

  /** Takes one layer of cells, and its field_arrays() with their values. */
  using VoxelVisitor =
    std::function<void(const VtiBox &, const std::vector<VtkArray> &)>;

  /**
   * Write values on the cells as VTK image data. This rank has the cells of @p
   * box. @p for_each_layer shows its layers in order, in copies of the empty @p
   * arrays, and must not communicate. Returns the name of the file to open:
   * STEM.vti, or STEM.pvti if there are several parts. Collective.
   */
  std::string
  write_voxels(const VtiGrid                                   &grid,
               const VtiBox                                    &box,
               const std::vector<VtkArray>                     &arrays,
               MPI_Comm                                         communicator,
               const std::filesystem::path                     &directory,
               const std::string                               &stem,
               const std::function<void(const VoxelVisitor &)> &for_each_layer);
} // namespace Kerf

#endif
