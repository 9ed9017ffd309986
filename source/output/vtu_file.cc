#include "output/vtu_file.h"

#include <kerf/base/exceptions.h>

#include <utility>

namespace Kerf
{


  void
  VtuFile::add_cell(const unsigned int dim, const unsigned int n_corners)
  {
    enum Type : std::uint8_t
    {
      triangle      = 5,
      quadrilateral = 9,
      tetrahedron   = 10,
      hexahedron    = 12
    };
    const bool is_simplex = n_corners == dim + 1;
    types.push_back(is_simplex ? (dim == 2 ? triangle : tetrahedron) :
                                 (dim == 2 ? quadrilateral : hexahedron));

    // VTK goes round the faces of a hypercube.
    const std::size_t first = points.values.size() / 3 - n_corners;
    for (unsigned int c = 0; c < n_corners; ++c)
      connectivity.push_back(static_cast<std::int32_t>(
        first + (!is_simplex && c % 4 >= 2 ? c ^ 1U : c)));
    offsets.push_back(static_cast<std::int32_t>(connectivity.size()));
  }

  std::string
  VtuFile::take_text()
  {
    std::string text = concatenate("<Piece NumberOfPoints=\"",
                                   points.values.size() / 3,
                                   "\" NumberOfCells=\"",
                                   n_cells(),
                                   "\">\n<Points>\n");
    text += Vtk::take_element(points) + "</Points>\n<Cells>\n";
    text += Vtk::element(R"(type="Int32" Name="connectivity")",
                         Vtk::encode(std::exchange(connectivity, {})));
    text += Vtk::element(R"(type="Int32" Name="offsets")",
                         Vtk::encode(std::exchange(offsets, {})));
    text += Vtk::element(R"(type="UInt8" Name="types")",
                         Vtk::encode(std::exchange(types, {})));
    text += "</Cells>\n<PointData>\n";
    for (VtkArray &array : point_data)
      text += Vtk::take_element(array);
    return Vtk::document("UnstructuredGrid", text + "</PointData>\n</Piece>\n");
  }

  std::string
  VtuFile::record(const std::vector<std::string> &parts) const
  {
    std::string text = "<PPointData>\n";
    for (const VtkArray &array : point_data)
      text += "<PDataArray " + Vtk::attributes(array) + "/>\n";
    text += "</PPointData>\n<PPoints>\n<PDataArray " + Vtk::attributes(points) +
            "/>\n</PPoints>\n";
    for (const std::string &part : parts)
      text += "<Piece Source=\"" + part + "\"/>\n";
    return Vtk::document("PUnstructuredGrid", text);
  }
} // namespace Kerf
