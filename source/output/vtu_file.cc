#include "output/vtu_file.h"

#include <kerf/base/exceptions.h>

#include <deal.II/base/utilities.h>

#include <zlib.h>

namespace Kerf
{
  namespace
  {
    /** One compressed block, behind a header that is encoded apart. */
    template <typename Number>
    std::string
    encode(const std::vector<Number> &values)
    {
      const std::uint32_t        n_bytes = values.size() * sizeof(Number);
      uLongf                     size    = compressBound(n_bytes);
      std::vector<unsigned char> block(size);
      if (compress2(block.data(),
                    &size,
                    reinterpret_cast<const Bytef *>(values.data()),
                    n_bytes,
                    Z_BEST_SPEED) != Z_OK)
        throw std::bad_alloc();
      block.resize(size);

      const std::array<std::uint32_t, 4> header = {
        {1, n_bytes, n_bytes, static_cast<std::uint32_t>(size)}};
      const auto *const header_bytes =
        reinterpret_cast<const unsigned char *>(header.data());
      return dealii::Utilities::encode_base64(
               {header_bytes, header_bytes + sizeof(header)}) +
             dealii::Utilities::encode_base64(block);
    }

    std::string
    attributes(const VtuFile::Array &array)
    {
      return concatenate("type=\"Float",
                         array.needs_doubles ? 64 : 32,
                         '"',
                         array.name.empty() ? "" :
                                              " Name=\"" + array.name + '"',
                         array.n_components > 1 ? " NumberOfComponents=\"3\"" :
                                                  "");
    }

    std::string
    element(const std::string &attributes, const std::string &data)
    {
      return "<DataArray " + attributes + " format=\"binary\">\n" + data +
             "\n</DataArray>\n";
    }

    std::string
    take_element(VtuFile::Array &array)
    {
      const std::vector<double> values = std::exchange(array.values, {});
      return element(attributes(array),
                     array.needs_doubles ?
                       encode(values) :
                       encode(
                         std::vector<float>(values.begin(), values.end())));
    }

    std::string
    document(const std::string &type, const std::string &content)
    {
      const std::uint16_t one = 1;
      return concatenate("<?xml version=\"1.0\" ?>\n<VTKFile type=\"",
                         type,
                         "\" version=\"0.1\" "
                         "compressor=\"vtkZLibDataCompressor\" byte_order=\"",
                         *reinterpret_cast<const char *>(&one) == 1 ? "Little" :
                                                                      "Big",
                         "Endian\">\n<",
                         type,
                         ">\n") +
             content + "</" + type + ">\n</VTKFile>\n";
    }
  } // namespace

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
    text += take_element(points) + "</Points>\n<Cells>\n";
    text += element(R"(type="Int32" Name="connectivity")",
                    encode(std::exchange(connectivity, {})));
    text += element(R"(type="Int32" Name="offsets")",
                    encode(std::exchange(offsets, {})));
    text +=
      element(R"(type="UInt8" Name="types")", encode(std::exchange(types, {})));
    text += "</Cells>\n<PointData>\n";
    for (Array &array : point_data)
      text += take_element(array);
    return document("UnstructuredGrid", text + "</PointData>\n</Piece>\n");
  }

  std::string
  VtuFile::record(const std::vector<std::string> &parts) const
  {
    std::string text = "<PPointData>\n";
    for (const Array &array : point_data)
      text += "<PDataArray " + attributes(array) + "/>\n";
    text += "</PPointData>\n<PPoints>\n<PDataArray " + attributes(points) +
            "/>\n</PPoints>\n";
    for (const std::string &part : parts)
      text += "<Piece Source=\"" + part + "\"/>\n";
    return document("PUnstructuredGrid", text);
  }
} // namespace Kerf
