#include "output/fields/vtu_file.h"

#include <kerf/base/communication.h>
#include <kerf/output/results_table.h>

#include <utility>

#include "output/files.h"

namespace Kerf
{
  template <int dim>
  VtuFile::VtuFile(const unsigned int      cell_dim,
                   const BoundingBox<dim> &domain,
                   const Tensor<1, dim>   &cell_size,
                   const MPI_Comm          communicator,
                   std::filesystem::path   directory,
                   std::string             stem)
    : cell_dim(cell_dim)
    , is_surface(cell_dim < dim)
    , type(is_surface ? "PolyData" : "UnstructuredGrid")
    , extension(is_surface ? "vtp" : "vtu")
    , communicator(communicator)
    , own_rank(Utilities::MPI::this_mpi_process(communicator))
    , directory(std::move(directory))
    , stem(std::move(stem))
  {
    constexpr double round_off = 1e-9;
    for (unsigned int d = 0; d < dim; ++d)
      {
        resolution[d] = round_off * cell_size[d];
        points.needs_doubles =
          points.needs_doubles || needs_doubles(domain.lower_bound(d),
                                                domain.upper_bound(d),
                                                cell_size[d]);
      }
  }

  std::size_t
  VtuFile::home_slot(const double *const position) const
  {
    // Fibonacci hashing. Adding 0 takes the sign from a zero.
    std::uint64_t hash = 0;
    for (unsigned int d = 0; d < 3; ++d)
      {
        const double  rounded = std::rint(position[d] / resolution[d]) + 0.;
        std::uint64_t bits    = 0;
        std::memcpy(&bits, &rounded, sizeof(bits));
        hash = (hash ^ bits) * 0x9E3779B97F4A7C15;
        hash ^= hash >> 32U;
      }
    return hash & (slots.size() - 1);
  }

  unsigned int
  VtuFile::find_point(const std::array<double, 3>             &position,
                      const std::function<bool(unsigned int)> &is_same)
  {
    const std::size_t n_points = points.values.size() / 3;
    const auto        next     = [&](const std::size_t slot) {
      return (slot + 1) & (slots.size() - 1);
    };
    if (2 * n_points >= slots.size())
      {
        slots.assign(std::max<std::size_t>(4 * slots.size(), 1024), 0);
        for (std::size_t p = 0; p < n_points; ++p)
          {
            std::size_t slot = home_slot(&points.values[3 * p]);
            while (slots[slot] != 0)
              slot = next(slot);
            slots[slot] = p + 1;
          }
      }

    std::size_t slot = home_slot(position.data());
    for (; slots[slot] != 0; slot = next(slot))
      {
        const std::size_t other   = slots[slot] - 1;
        bool              is_near = true;
        for (unsigned int d = 0; d < 3; ++d)
          is_near = is_near && std::abs(points.values[3 * other + d] -
                                        position[d]) <= resolution[d];
        if (is_near && is_same(other))
          return other;
      }
    slots[slot] = n_points + 1;
    return add_point(position);
  }

  unsigned int
  VtuFile::add_point(const std::array<double, 3> &position)
  {
    points.values.insert(points.values.end(), position.begin(), position.end());
    return points.values.size() / 3 - 1;
  }

  void
  VtuFile::add_cell(const ArrayView<const unsigned int> &corners)
  {
    enum Type : std::uint8_t
    {
      triangle      = 5,
      quadrilateral = 9,
      tetrahedron   = 10,
      hexahedron    = 12
    };
    const bool is_simplex = corners.size() == cell_dim + 1;
    if (!is_surface)
      types.push_back(is_simplex ?
                        (cell_dim == 2 ? triangle : tetrahedron) :
                        (cell_dim == 2 ? quadrilateral : hexahedron));

    // VTK goes round the faces of a hypercube.
    for (unsigned int c = 0; c < corners.size(); ++c)
      connectivity.push_back(static_cast<std::int32_t>(
        corners[!is_simplex && c % 4 >= 2 ? c ^ 1U : c]));
    offsets.push_back(static_cast<std::int32_t>(connectivity.size()));
  }

  bool
  VtuFile::is_full() const
  {
    // This bounds the memory that the output needs.
    constexpr std::size_t cells_per_part = 500000;
    return offsets.size() >= cells_per_part;
  }

  void
  VtuFile::write(const std::string &name)
  {
    const std::string cells = !is_surface   ? "Cells" :
                              cell_dim == 2 ? "Polys" :
                                              "Lines";
    slots                   = std::vector<unsigned int>();
    replace_file(directory / name, [&](std::ostream &out) {
      out << Vtk::opening(type) << "<Piece NumberOfPoints=\""
          << points.values.size() / 3 << "\" NumberOf" << cells << "=\""
          << offsets.size() << "\">\n<Points>\n";
      Vtk::write_element(points, out);
      out << "</Points>\n<" << cells << ">\n";
      Vtk::write_element(R"(type="Int32" Name="connectivity")",
                         connectivity,
                         out);
      Vtk::write_element(R"(type="Int32" Name="offsets")", offsets, out);
      if (!is_surface)
        Vtk::write_element(R"(type="UInt8" Name="types")", types, out);
      out << "</" << cells << ">\n<PointData>\n";
      for (VtkArray &array : point_data)
        Vtk::write_element(array, out);
      out << "</PointData>\n<CellData>\n";
      for (VtkArray &array : cell_data)
        Vtk::write_element(array, out);
      out << "</CellData>\n</Piece>\n" << Vtk::closing(type);
    });
  }

  std::string
  VtuFile::part_name(const unsigned int rank, const unsigned int part) const
  {
    return concatenate(stem, '.', rank, '.', part, '.', extension);
  }

  void
  VtuFile::write_part()
  {
    write(part_name(own_rank, n_parts++));
  }

  std::string
  VtuFile::finish()
  {
    const bool is_whole =
      n_parts == 0 && Utilities::MPI::n_mpi_processes(communicator) == 1;
    std::string name = stem + (is_whole ? "." : ".p") + extension;
    collectively(communicator, [&]() {
      if (!offsets.empty())
        is_whole ? write(name) : write_part();
    });
    if (is_whole)
      return name;

    const std::vector<unsigned int> counts =
      join_all(communicator, std::vector{n_parts});
    collectively(communicator, [&]() {
      const auto declare = [](const std::string           &element,
                              const std::vector<VtkArray> &arrays) {
        std::string text = '<' + element + ">\n";
        for (const VtkArray &array : arrays)
          text += "<PDataArray " + Vtk::attributes(array) + "/>\n";
        return text + "</" + element + ">\n";
      };
      std::string text =
        Vtk::opening('P' + type) + declare("PPointData", point_data) +
        declare("PCellData", cell_data) + declare("PPoints", {points});
      for (unsigned int rank = 0; rank < counts.size(); ++rank)
        for (unsigned int part = 0; part < counts[rank]; ++part)
          text += "<Piece Source=\"" + part_name(rank, part) + "\"/>\n";
      if (own_rank == 0)
        write_whole_file(directory / name, text + Vtk::closing('P' + type));
    });
    return name;
  }

  template VtuFile::VtuFile(unsigned int,
                            const BoundingBox<2> &,
                            const Tensor<1, 2> &,
                            MPI_Comm,
                            std::filesystem::path,
                            std::string);
  template VtuFile::VtuFile(unsigned int,
                            const BoundingBox<3> &,
                            const Tensor<1, 3> &,
                            MPI_Comm,
                            std::filesystem::path,
                            std::string);
} // namespace Kerf
