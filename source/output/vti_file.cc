#include "output/vti_file.h"

#include <kerf/base/communication.h>
#include <kerf/output/results_table.h>

#include <iomanip>

namespace Kerf
{
  namespace
  {
    /** Parts of this many cells bound the memory that the output needs. */
    constexpr std::size_t cells_per_part = 1 << 21;

    struct Part
    {
      std::string
      name(const std::string &stem) const
      {
        return concatenate(stem, '.', rank, '.', number, ".vti");
      }

      unsigned int rank, number, begin, end;
    };

    std::string
    extent(const VtiGrid     &grid,
           const unsigned int begin,
           const unsigned int end)
    {
      std::string text;
      for (unsigned int d = 0; d < 3; ++d)
        text += concatenate(d > 0 ? " " : "\"",
                            d + 1 == grid.dim ? begin : 0,
                            ' ',
                            d + 1 == grid.dim ? end : grid.n_cells[d]);
      return text + '"';
    }

    std::string
    attributes(const VtiGrid     &grid,
               const unsigned int begin,
               const unsigned int end)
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
      return " WholeExtent=" + extent(grid, begin, end) +
             " Origin=" + triple(grid.origin) +
             " Spacing=" + triple(grid.spacing);
    }
  } // namespace

  std::string
  write_vti_files(
    const VtiGrid                     &grid,
    const std::array<unsigned int, 2> &layers,
    const MPI_Comm                     communicator,
    const std::filesystem::path       &directory,
    const std::string                 &stem,
    const std::function<std::vector<VtkArray>(unsigned int, unsigned int)>
      &tabulate)
  {
    const unsigned int rank = Utilities::MPI::this_mpi_process(communicator),
                       thickness = std::max<std::size_t>(
                         1,
                         cells_per_part / grid.n_cells[0] /
                           (grid.dim == 3 ? grid.n_cells[1] : 1));
    std::vector<Part> own;
    for (unsigned int begin = layers[0]; begin < layers[1]; begin += thickness)
      own.push_back({rank,
                     static_cast<unsigned int>(own.size()),
                     begin,
                     std::min(begin + thickness, layers[1])});
    const std::vector<Part> all = join_all(communicator, own);

    collectively(communicator, [&]() {
      if (rank == 0)
        Vtk::remove_earlier_files(directory, stem);
    });
    collectively(communicator, [&]() {
      for (const Part &part : own)
        {
          std::string text =
            "<Piece Extent=" + extent(grid, part.begin, part.end) +
            ">\n<CellData>\n";
          for (VtkArray &array : tabulate(part.begin, part.end))
            text += Vtk::take_element(array);
          write_whole_file(
            directory / (all.size() == 1 ? stem + ".vti" : part.name(stem)),
            Vtk::document("ImageData",
                          text + "</CellData>\n</Piece>\n",
                          attributes(grid, part.begin, part.end)));
        }
    });
    if (all.size() == 1)
      return stem + ".vti";

    collectively(communicator, [&]() {
      std::string text = "<PCellData>\n";
      for (const VtkArray &array : tabulate(0, 0))
        text += "<PDataArray " + Vtk::attributes(array) + "/>\n";
      text += "</PCellData>\n";
      for (const Part &part : all)
        text += "<Piece Extent=" + extent(grid, part.begin, part.end) +
                " Source=\"" + part.name(stem) + "\"/>\n";
      if (rank == 0)
        write_whole_file(directory / (stem + ".pvti"),
                         Vtk::document("PImageData",
                                       text,
                                       attributes(grid, 0, all.back().end) +
                                         " GhostLevel=\"0\""));
    });
    return stem + ".pvti";
  }
} // namespace Kerf
