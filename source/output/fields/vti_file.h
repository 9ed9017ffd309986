#ifndef kerf_output_fields_vti_file_h
#define kerf_output_fields_vti_file_h

#include <array>
#include <deque>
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

  /** Writes values on the cells as VTK image data. It takes them layer by
   * layer, and holds them compressed. */
  class VtiWriter
  {
  public:
    /** This rank has the cells of @p box. @p arrays has the names. Collective.
     */
    VtiWriter(const VtiGrid        &grid,
              const VtiBox         &box,
              std::vector<VtkArray> arrays,
              MPI_Comm              communicator,
              std::filesystem::path directory,
              std::string           stem);

    /**
     * Add the next layer. @p values is a copy of #arrays with that layer's
     * values.
     */
    void
    add_layer(const std::vector<VtkArray> &values);

    /** A visitor that calls add_layer(). */
    VoxelVisitor
    visitor()
    {
      return [this](const VtiBox &, const std::vector<VtkArray> &values) {
        add_layer(values);
      };
    }

    /** Returns the name of the file to open: STEM.vti, or STEM.pvti if there
     * are several parts. Collective. */
    std::string
    finish();

    /** The names and formats of the arrays, without values. */
    const std::vector<VtkArray> arrays;

  private:
    /** One file. */
    struct Part
    {
      unsigned int rank, number;
      VtiBox       box;
    };

    std::string
    name(const Part &part) const;

    const VtiGrid               grid;
    const MPI_Comm              communicator;
    const std::filesystem::path directory;
    const std::string           stem;
    std::deque<Part>            to_come;
    std::vector<Part>           all;
    unsigned int                n_layers = 0;
    std::deque<Vtk::Stream>     streams;
  };
} // namespace Kerf

#endif
