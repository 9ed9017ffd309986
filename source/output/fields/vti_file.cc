#include "output/fields/vti_file.h"

#include <kerf/base/communication.h>
#include <kerf/base/parallel_loop.h>
#include <kerf/output/results_table.h>

#include <deque>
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

    /** One file. */
    struct VtiPart
    {
      unsigned int rank, number;
      VtiBox       box;
    };

    /** Split the @p box of a @p rank between its layers. */
    std::vector<VtiPart>
    split_into_parts(const VtiBox      &box,
                     const unsigned int dim,
                     const unsigned int rank)
    {
      std::size_t layer_size = 1;
      for (unsigned int d = 0; d + 1 < dim; ++d)
        layer_size *= box[d][1] - box[d][0];
      if (layer_size == 0)
        return {};
      const unsigned int thickness =
        std::max<std::size_t>(1, cells_per_part / layer_size);
      const auto [first, end] = box[dim - 1];
      std::vector<VtiPart> parts;
      for (unsigned int begin = first; begin < end; begin += thickness)
        {
          parts.push_back({rank, static_cast<unsigned int>(parts.size()), box});
          parts.back().box[dim - 1] = {
            {begin, std::min(begin + thickness, end)}};
        }
      return parts;
    }
  } // namespace

  std::string
  write_voxels(const VtiGrid                                   &grid,
               const VtiBox                                    &box,
               const std::vector<VtkArray>                     &arrays,
               const MPI_Comm                                   communicator,
               const std::filesystem::path                     &directory,
               const std::string                               &stem,
               const std::function<void(const VoxelVisitor &)> &for_each_layer)
  {
    const unsigned int rank = Utilities::MPI::this_mpi_process(communicator);
    const std::vector<VtiPart> own = split_into_parts(box, grid.dim, rank),
                               all = join_all(communicator, own);
    const auto name                = [&](const VtiPart &part) {
      return all.size() == 1 ?
                              stem + ".vti" :
                              concatenate(stem, '.', part.rank, '.', part.number, ".vti");
    };

    // The layers of a part are held compressed until it is complete.
    std::deque<Vtk::Stream> streams;
    for (const VtkArray &array : arrays)
      streams.emplace_back(array.name == "material");
    auto               open      = own.begin();
    const VoxelVisitor add_layer = [&](const VtiBox                &layer,
                                       const std::vector<VtkArray> &values) {
      Assert(open != own.end(), ExcMessage("The box has no more layers."));
      AssertDimension(values.size(), arrays.size());
      parallel_loop(arrays.size(),
                    1,
                    [&](const std::size_t a, std::size_t /*end*/) {
                      streams[a].append(values[a]);
                      return nullptr;
                    });
      if (layer[grid.dim - 1][1] < open->box[grid.dim - 1][1])
        return;

      replace_file(directory / name(*open), [&](std::ostream &out) {
        out << Vtk::opening("ImageData", attributes(grid, open->box))
            << "<Piece Extent=" << extent(open->box) << ">\n<CellData>\n";
        for (std::size_t a = 0; a < arrays.size(); ++a)
          Vtk::write_element(Vtk::attributes(arrays[a]), streams[a], out);
        out << "</CellData>\n</Piece>\n" << Vtk::closing("ImageData");
      });
      ++open;
    };
    collectively(communicator, [&]() { for_each_layer(add_layer); });
    Assert(open == own.end(), ExcMessage("Layers are missing."));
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
      for (const VtiPart &part : all)
        text += "<Piece Extent=" + extent(part.box) + " Source=\"" +
                name(part) + "\"/>\n";
      if (rank == 0)
        write_whole_file(directory / (stem + ".pvti"),
                         text + Vtk::closing("PImageData"));
    });
    return stem + ".pvti";
  }
} // namespace Kerf
