// The image in a .vti file: its field data, its arrays and its pieces.

#include <kerf/base/text.h>

#include <algorithm>
#include <cmath>

#include "formats/vtk/vti_reader.h"
#include "formats/vtk/vtk_image.h"

namespace Kerf
{
  namespace
  {
    /** Programs note units and the like in short arrays of the whole image. */
    void
    add_vti_field_data(VtiFile &file, const XmlElement &fields)
    {
      constexpr std::size_t max_values = 16, max_letters = 1000;
      for (const XmlElement &array : fields.children)
        {
          const bool   is_text = VtiFile::is_text(array);
          const double n =
            to_number(array.attribute("NumberOfTuples")).value_or(0) *
            to_number(array.attribute("NumberOfComponents")).value_or(1);
          std::string value;
          if (array.attribute("type") == "String")
            {
              // As text, each letter is its code.
              ByteStream stream = file.open(array);
              if (!is_text)
                value = stream.read(max_letters);
              for (std::optional<double> code; is_text &&
                                               value.size() < max_letters &&
                                               (code = stream.read_number());)
                value +=
                  static_cast<char>(static_cast<int>(std::fmod(*code, 256)));
              std::replace(value.begin(), value.end(), '\0', ' ');
            }
          else if (n >= 1 && n <= max_values &&
                   array.attribute("type") != "Bit")
            file.open(array).read_lines(file.format_of(array),
                                        is_text,
                                        1,
                                        static_cast<std::size_t>(n),
                                        [&](const float *const number) {
                                          value += concatenate(*number, ' ');
                                        });
          else
            value = "a list";
          file.metadata.add(array.attribute("Name"), value, "field data");
        }
    }

    /** The first and the last point along each axis. */
    std::vector<double>
    read_vti_extent(const ImageMetadata        &metadata,
                    const ImageMetadata::Entry &entry)
    {
      std::vector<double> extent = metadata.integers(entry, 6, -1e9, 1e9);
      for (std::size_t s = 0; s < 3; ++s)
        if (const double length = extent[2 * s + 1] - extent[2 * s];
            length < 0 || length >= StatedGrid::max_length)
          throw metadata.error(entry,
                               "must have from 1 to ",
                               StatedGrid::max_length,
                               " points per axis.");
      return extent;
    }

    /** The arrays of a @p piece, and in the same order their @p elements. */
    std::vector<VtkImageArray>
    list_vti_arrays(const XmlElement                &piece,
                    std::vector<const XmlElement *> &elements)
    {
      std::vector<VtkImageArray> arrays;
      for (const XmlElement &data : piece.children)
        if (data.name == "PointData" || data.name == "CellData")
          for (const XmlElement *const element : data.all("DataArray"))
            {
              const std::string name = element->attribute("Name"),
                                n    = element->attribute("NumberOfComponents");
              arrays.push_back({name,
                                data.name == "CellData",
                                n.empty() || to_number(n) == 1,
                                name == data.attribute("Scalars")});
              elements.push_back(element);
            }
      return arrays;
    }

    /** The part of the chosen array that one piece holds. */
    struct VtiPiece
    {
      VtiPiece(const XmlElement          &piece,
               const VtkImageArray       &chosen,
               const std::vector<double> &whole,
               const StatedGrid          &grid,
               const ImageMetadata       &metadata)
      {
        const ImageMetadata::Entry entry{"Extent",
                                         piece.attribute("Extent"),
                                         ""};
        const std::vector<double>  extent = read_vti_extent(metadata, entry);
        for (std::size_t s = 0; s < 3; ++s)
          {
            const double start = extent[2 * s] - whole[2 * s];
            size[s] = count_vtk_voxels(extent[2 * s + 1] - extent[2 * s] + 1,
                                       chosen.is_on_cells);
            if (start < 0 || start + size[s] > grid.size[s])
              throw metadata.error(entry, "leaves the WholeExtent.");
            first[s] = static_cast<std::size_t>(start);
          }

        std::vector<const XmlElement *> elements;
        const auto arrays = list_vti_arrays(piece, elements);
        for (std::size_t a = 0; a < arrays.size(); ++a)
          if (arrays[a].name == chosen.name &&
              arrays[a].is_on_cells == chosen.is_on_cells)
            array = elements[a];
        if (array == nullptr)
          throw metadata.error(entry,
                               "is a piece without ",
                               quote(chosen.name),
                               '.');
      }

      void
      read(VtiFile                                  &file,
           const std::function<void(const float *)> &take_line) const
      {
        ByteStream stream = file.open(*array);
        stream.read_lines(file.format_of(*array),
                          VtiFile::is_text(*array),
                          size[0],
                          std::size_t(size[1]) * size[2],
                          take_line);
        stream.expect_end(VtiFile::is_text(*array));
      }

      std::array<std::size_t, 3>  first{};
      std::array<unsigned int, 3> size{};
      const XmlElement           *array = nullptr;
    };

    /** Pieces may come in any order, so the image is put together whole. */
    void
    join_vti_pieces(VtiFile                     &file,
                    const std::vector<VtiPiece> &pieces,
                    const StatedGrid            &grid,
                    VoxelCollector              &collector)
    {
      const auto gap = [&]() {
        return file.metadata.file_error(
          "the pieces do not cover the WholeExtent.");
      };
      double n_stored = 0;
      for (const VtiPiece &piece : pieces)
        n_stored += double(piece.size[0]) * piece.size[1] * piece.size[2];
      const std::size_t n = grid.n_lines() * grid.size[0];
      if (n_stored < static_cast<double>(n))
        throw gap();

      std::vector<float> values(n);
      std::vector<bool>  is_covered(n);
      for (const VtiPiece &piece : pieces)
        piece.read(
          file, [&, l = std::size_t(0)](const float *const line) mutable {
            const std::size_t y = piece.first[1] + l % piece.size[1],
                              z = piece.first[2] + l / piece.size[1];
            const auto start    = static_cast<std::ptrdiff_t>(
              (z * grid.size[1] + y) * grid.size[0] + piece.first[0]);
            std::copy_n(line, piece.size[0], values.begin() + start);
            std::fill_n(is_covered.begin() + start, piece.size[0], true);
            ++l;
          });
      if (std::count(is_covered.begin(), is_covered.end(), false) > 0)
        throw gap();
      collector.add_slices(values.data(), grid.size[2]);
    }
  } // namespace

  Image
  read_vtk_xml_image(const std::filesystem::path &path,
                     const ImageOptions          &options,
                     VoxelCollector              &collector)
  {
    VtiFile           file(path);
    const XmlElement &data     = *file.root.all("ImageData")[0];
    ImageMetadata    &metadata = file.metadata;
    for (const auto &[name, value] : data.attributes)
      metadata.add(name, value);
    for (const auto &[name, value] : file.root.attributes)
      metadata.add(name, value, "VTKFile");
    for (const XmlElement &child : data.children)
      if (child.name == "FieldData")
        add_vti_field_data(file, child);
      else if (child.name != "Piece")
        metadata.add(child.name, child.text, "an element").is_suspect = true;

    const auto piece_elements = data.all("Piece");
    if (piece_elements.empty())
      throw metadata.file_error("the VTK file has no Piece.");
    std::vector<const XmlElement *> elements;
    const auto           arrays = list_vti_arrays(*piece_elements[0], elements);
    const VtkImageArray &chosen =
      arrays[choose_vtk_array(arrays, options, metadata)];

    ImageMetadata::Entry     &extent_entry = metadata.require("WholeExtent");
    const std::vector<double> whole = read_vti_extent(metadata, extent_entry);
    if (whole[0] != 0 || whole[2] != 0 || whole[4] != 0)
      warn_of_origin(metadata, &extent_entry);
    const StatedGrid grid = read_vtk_grid({whole[1] - whole[0] + 1,
                                           whole[3] - whole[2] + 1,
                                           whole[5] - whole[4] + 1},
                                          chosen.is_on_cells,
                                          metadata);
    grid.start(metadata, collector);

    std::vector<VtiPiece> pieces;
    pieces.reserve(piece_elements.size());
    for (const XmlElement *const piece : piece_elements)
      pieces.emplace_back(*piece, chosen, whole, grid, metadata);
    collector.sample_bits = 8 * file.format_of(*pieces[0].array).n_bytes;
    if (pieces.size() == 1 && pieces[0].size == grid.size)
      pieces[0].read(file, [&](const float *const line) {
        collector.add_line(line);
      });
    else
      join_vti_pieces(file, pieces, grid, collector);

    return metadata.complete(collector.finish());
  }
} // namespace Kerf
