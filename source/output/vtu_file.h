#ifndef kerf_output_vtu_file_h
#define kerf_output_vtu_file_h

#include <cstdint>

#include "output/vtk_xml.h"

namespace Kerf
{
  /** An unstructured grid in VTK's XML format. deal.II's writer has single
   * precision only, in which cells far from the origin collapse. */
  struct VtuFile
  {


    /** A cell of the last @p n_corners points, which are in deal.II's order. */
    void
    add_cell(unsigned int dim, unsigned int n_corners);

    std::size_t
    n_cells() const
    {
      return types.size();
    }

    /** The whole file. This empties the grid, and keeps the arrays' names. */
    std::string
    take_text();

    /** A .pvtu file for @p parts that are like this one. */
    std::string
    record(const std::vector<std::string> &parts) const;

    VtkArray              points = {"", 3, false};
    std::vector<VtkArray> point_data;

  private:
    std::vector<std::int32_t> connectivity, offsets;
    std::vector<std::uint8_t> types;
  };
} // namespace Kerf

#endif
