#include <kerf/linear/vtu_output.h>
#include <kerf/output/results_table.h>

#include <regex>

#include "linear/field_values.h"
#include "output/vtu_file.h"

namespace Kerf
{
  namespace
  {
    /** Parts of this many cells bound the memory that the output needs. */
    constexpr std::size_t patches_per_part = 500000;

    /** Whether single precision would leave the differences between numbers
     * from @p low to @p high fewer than four digits. */
    bool
    needs_doubles(const double low, const double high, const double difference)
    {

      // A float has seven digits, and ends at 3e38.
      constexpr double float_range = 1e30, max_offset = 1e3;
      const double     size = std::max(std::abs(low), std::abs(high));
      return size > float_range ||
             (difference > 0 &&
              (difference < 1 / float_range || size > max_offset * difference));
    }

    /**
     * The counterpart of DataOut for pieces. A cut cell is written as its
     * tiles, each with points of its own, so that kinks and jumps show.
     */
    template <int dim>
    class CutDataOut
    {
    public:
      /** Collective. */
      CutDataOut(const EnrichedSpace<dim>       &space,
                 const MediumParameters         &medium,
                 const std::vector<OutputField> &fields)
        : space(space)
        , fields(fields)
        , values(space, medium)
      {
        const BackgroundMesh<dim> &mesh = space.mesh;
        for (unsigned int d = 0; d < dim; ++d)
          file.points.needs_doubles =
            file.points.needs_doubles ||
            needs_doubles(mesh.bounding_box.lower_bound(d),
                          mesh.bounding_box.upper_bound(d),
                          mesh.cell_size[d]);
        for (const OutputField &field : fields)
          {
            double low = std::numeric_limits<double>::max(), high = -low;
            for (const double value : field.values)
              {
                low  = std::min(low, value);
                high = std::max(high, value);
              }
            low                = Utilities::MPI::min(low, mesh.communicator);
            high               = Utilities::MPI::max(high, mesh.communicator);
            const bool is_fine = needs_doubles(low, high, high - low);
            file.point_data.push_back({"solution" + field.suffix, 1, is_fine});
            file.point_data.push_back({"flux" + field.suffix, 3, is_fine});
          }
        file.point_data.push_back({"material", 1, false});
      }

      void
      add_piece(const unsigned int cell, const unsigned int piece)
      {
        const CutMesh<dim> &cut_mesh = space.cut_mesh;
        if (!cut_mesh.is_cut(cell))
          return add_patch(cell, piece, space.mesh.element.vertices);

        const CellPartition<dim> &partition = cut_mesh.partition(cell);
        for (const auto &tile : partition.tiles)
          if (tile.piece == piece - cut_mesh.first_piece(cell))
            {
              const Simplex<dim> corners = partition.positions(tile.corners);
              add_patch(cell, piece, {corners.begin(), corners.end()});
            }
      }

      VtuFile file;

    private:
      /** One VTK cell, with @p corners in reference coordinates. */
      void
      add_patch(const unsigned int             cell,
                const unsigned int             piece,
                const std::vector<Point<dim>> &corners)
      {
        values.reinit(cell, piece, corners);
        for (std::size_t f = 0; f < fields.size(); ++f)
          {
            values.get_samples(fields[f], samples);
            for (const Sample &sample : samples)
              {
                file.point_data[2 * f].values.push_back(sample.value);
                for (const double component : sample.flux)
                  file.point_data[2 * f + 1].values.push_back(component);
              }
          }
        for (const Point<dim> &point : values.points())
          {
            for (unsigned int d = 0; d < 3; ++d)
              file.points.values.push_back(d < dim ? point[d] : 0);
            file.point_data.back().values.push_back(
              space.cut_mesh.material(piece));
          }
        file.add_cell(dim, corners.size());
      }



      const EnrichedSpace<dim>       &space;
      const std::vector<OutputField> &fields;
      FieldValues<dim>                values;
      std::vector<Sample>             samples;
    };

    /** An earlier call may have split the same solution differently. */
    void
    remove_earlier_files(const std::filesystem::path &directory,
                         const std::string           &stem)
    {
      static const std::regex ending(R"(\.pvtu|(\.\d+\.\d+)?\.vtu)");
      std::error_code         ignored;
      for (const auto &entry :
           std::filesystem::directory_iterator(directory, ignored))
        if (const std::string name = entry.path().filename();
            name.rfind(stem, 0) == 0 &&
            std::regex_match(name.substr(stem.size()), ending))
          std::filesystem::remove(entry.path(), ignored);
    }
  } // namespace

  template <int dim>
  std::string
  write_vtu(const EnrichedSpace<dim>       &space,
            const MediumParameters         &medium,
            const std::vector<OutputField> &fields,
            const std::filesystem::path    &directory,
            const std::string              &stem)
  {
    const MPI_Comm communicator = space.mesh.communicator;
    const bool is_serial = Utilities::MPI::n_mpi_processes(communicator) == 1;
    const auto part_name = [&](const unsigned int rank,
                               const unsigned int part) {
      return concatenate(stem, '.', rank, '.', part, ".vtu");
    };

    CutDataOut<dim> data_out(space, medium, fields);
    unsigned int    n_parts = 0;
    const auto      write   = [&](const std::string &name) {
      write_whole_file(directory / name, data_out.file.take_text());
    };
    collectively(communicator, [&]() {
      if (space.mesh.rank == 0)
        remove_earlier_files(directory, stem);
    });
    collectively(communicator, [&]() {
      space.cut_mesh.for_each_owned_piece(
        [&](const unsigned int cell, const unsigned int piece) {
          if (data_out.file.n_cells() >= patches_per_part)
            write(part_name(space.mesh.rank, n_parts++));
          data_out.add_piece(cell, piece);
        });
      if (data_out.file.n_cells() > 0)
        write(is_serial && n_parts == 0 ?
                stem + ".vtu" :
                part_name(space.mesh.rank, n_parts++));
    });
    if (is_serial && n_parts == 0)
      return stem + ".vtu";

    const std::vector<unsigned int> counts =
      join_all(communicator, std::vector{n_parts});
    collectively(communicator, [&]() {
      std::vector<std::string> names;
      for (unsigned int rank = 0; rank < counts.size(); ++rank)
        for (unsigned int part = 0; part < counts[rank]; ++part)
          names.push_back(part_name(rank, part));

      if (space.mesh.rank == 0)
        write_whole_file(directory / (stem + ".pvtu"),
                         data_out.file.record(names));
    });
    return stem + ".pvtu";
  }

  template std::string
  write_vtu(const EnrichedSpace<2> &,
            const MediumParameters &,
            const std::vector<OutputField> &,
            const std::filesystem::path &,
            const std::string &);
  template std::string
  write_vtu(const EnrichedSpace<3> &,
            const MediumParameters &,
            const std::vector<OutputField> &,
            const std::filesystem::path &,
            const std::string &);
} // namespace Kerf
