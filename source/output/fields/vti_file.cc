#include "output/fields/vti_file.h"

#include <kerf/base/communication.h>
#include <kerf/output/results_table.h>

#include <iomanip>

#include "output/files.h"

namespace Kerf
{
  namespace
  {
    /** Parts of this many cells bound the memory that the output needs. */
    constexpr std::size_t cells_per_part = 1 << 21;

    std::string
    extent(const VtiBox &box)
    {
      std::string text;
      for (const auto &[begin, end] : box)
        text += concatenate(text.empty() ? "\"" : " ", begin, ' ', end);
      return text + '"';
    }

    std::string
    attributes(const VtiGrid &grid, const VtiBox &box)
    {
      const auto triple = [](const std::array<double, 3> &values) {
        return concatenate(std::setprecision(17),
                           '"',
                           values[0],
                           ' ',
                           values[1],
                           ' ',
                           values[2],
                           '"');
      };
      return " WholeExtent=" + extent(box) + " Origin=" + triple(grid.origin) +
             " Spacing=" + triple(grid.spacing);
    }
  } // namespace

  VtiWriter::VtiWriter(const VtiGrid        &grid,
                       const VtiBox         &box,
                       std::vector<VtkArray> arrays,
                       const MPI_Comm        communicator,
                       std::filesystem::path directory,
                       std::string           stem)
    : arrays(std::move(arrays))
    , grid(grid)
    , communicator(communicator)
    , directory(std::move(directory))
    , stem(std::move(stem))
  {
    std::size_t layer_size = 1;
    for (unsigned int d = 0; d + 1 < grid.dim; ++d)
      layer_size *= box[d][1] - box[d][0];
    const unsigned int thickness = std::max<std::size_t>(
                         1,
                         cells_per_part / std::max<std::size_t>(layer_size, 1)),
                       end = layer_size > 0 ? box[grid.dim - 1][1] : 0;
    for (unsigned int begin = box[grid.dim - 1][0]; begin < end;
         begin += thickness)
      {
        to_come.push_back({Utilities::MPI::this_mpi_process(communicator),
                           static_cast<unsigned int>(to_come.size()),
                           box});
        to_come.back().box[grid.dim - 1] = {
          {begin, std::min(begin + thickness, end)}};
      }
    all = join_all(communicator, std::vector(to_come.begin(), to_come.end()));
    for (const VtkArray &array : this->arrays)
      streams.emplace_back(array.name == "material");
  }

  std::string
  VtiWriter::name(const Part &part) const
  {
    return all.size() == 1 ?
             stem + ".vti" :
             concatenate(stem, '.', part.rank, '.', part.number, ".vti");
  }

  void
  VtiWriter::add_layer(const std::vector<VtkArray> &values)
  {
    Assert(!to_come.empty(), ExcMessage("The box has no more layers."));
    AssertDimension(values.size(), arrays.size());
    for (std::size_t a = 0; a < arrays.size(); ++a)
      streams[a].append(values[a]);
    const Part part = to_come.front();
    if (const auto [begin, end] = part.box[grid.dim - 1];
        ++n_layers < end - begin)
      return;

    replace_file(directory / name(part), [&](std::ostream &out) {
      out << Vtk::opening("ImageData", attributes(grid, part.box))
          << "<Piece Extent=" << extent(part.box) << ">\n<CellData>\n";
      for (std::size_t a = 0; a < arrays.size(); ++a)
        Vtk::write_element(Vtk::attributes(arrays[a]), streams[a], out);
      out << "</CellData>\n</Piece>\n" << Vtk::closing("ImageData");
    });
    to_come.pop_front();
    n_layers = 0;
  }

  std::string
  VtiWriter::finish()
  {
    Assert(to_come.empty(), ExcMessage("Layers are missing."));
    if (all.size() == 1)
      return name(all[0]);

    collectively(communicator, [&]() {
      std::string text =
        Vtk::opening("PImageData",
                     attributes(grid, grid.whole()) + " GhostLevel=\"0\"") +
        "<PCellData>\n";
      for (const VtkArray &array : arrays)
        text += "<PDataArray " + Vtk::attributes(array) + "/>\n";
      text += "</PCellData>\n";
      for (const Part &part : all)
        text += "<Piece Extent=" + extent(part.box) + " Source=\"" +
                name(part) + "\"/>\n";
      if (Utilities::MPI::this_mpi_process(communicator) == 0)
        write_whole_file(directory / (stem + ".pvti"),
                         text + Vtk::closing("PImageData"));
    });
    return stem + ".pvti";
  }
} // namespace Kerf
