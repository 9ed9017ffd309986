#include <kerf/discretization/assembly.h>
#include <kerf/discretization/shape_values.h>
#include <kerf/output/results_table.h>
#include <kerf/output/vtu_output.h>

#include <regex>

#include "lac/precise_vector.h"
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
      const double size = std::max(std::abs(low), std::abs(high));
      return size > 1e30 || (difference > 0 &&
                             (difference < 1e-30 || size > 1e3 * difference));
    }

    template <int dim>
    class CutDataOut
    {
    public:
      /** Collective. */
      CutDataOut(const EnrichedSpace<dim>       &space,
                 const Parameters               &parameters,
                 const std::vector<OutputField> &fields)
        : space(space)
        , parameters(parameters)
        , fields(fields)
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
      void
      add_patch(const unsigned int             cell,
                const unsigned int             piece,
                const std::vector<Point<dim>> &corners)
      {
        const CellMapping<dim> mapping = space.mesh.mapping(cell);
        shapes.reinit(mapping,
                      VolumeRule<dim>{corners,
                                      std::vector<double>(corners.size())});
        // The coefficient may be singular or undefined on the rim of its
        // material.
        Point<dim> center;
        for (const Point<dim> &point : shapes.points)
          center += point / static_cast<double>(corners.size());
        coefficient.reinit(
          parameters.materials[space.cut_mesh.material(piece)].coefficient,
          {center});

        const auto put = [](const Tensor<1, dim> &vector,
                            VtuFile::Array       &array) {
          for (unsigned int d = 0; d < 3; ++d)
            array.values.push_back(d < dim ? vector[d] : 0);
        };
        for (std::size_t f = 0; f < fields.size(); ++f)
          {
            const auto [first, differences] =
              nodal_values(fields[f], cell, piece);
            for (unsigned int q = 0; q < corners.size(); ++q)
              {
                double         value = first;
                Tensor<1, dim> gradient;
                for (unsigned int i = 1; i < shapes.n_dofs; ++i)
                  {
                    value += differences[i] * shapes.value(i, q);
                    gradient += differences[i] * shapes.gradient(i, q);
                  }
                file.point_data[2 * f].values.push_back(value);
                put(-coefficient.apply(0, gradient),
                    file.point_data[2 * f + 1]);
              }
          }
        for (const Point<dim> &point : shapes.points)
          {
            put(point, file.points);
            file.point_data.back().values.push_back(
              space.cut_mesh.material(piece));
          }
        file.add_cell(dim, corners.size());
      }

      /** The value at the first vertex, and the differences from it, which keep
       * the flux in a good conductor. */
      std::pair<double, std::array<double, LinearElement<dim>::max_vertices>>
      nodal_values(const OutputField &field,
                   const unsigned int cell,
                   const unsigned int piece) const
      {
        const auto value = [&](const unsigned int i) {
          const unsigned int index = space.local_index(space.dofs(piece)[i]);
          return TwoDoubles{field.values[index],
                            field.remainders.empty() ? 0 :
                                                       field.remainders[index]};
        };
        const auto offset = [&](const unsigned int i) {
          return field.growth_axis ?
                   period_offset(
                     space.mesh,
                     space.mesh.vertex_index(cell, i))[*field.growth_axis] :
                   0;
        };
        std::array<double, LinearElement<dim>::max_vertices> differences{};
        for (unsigned int i = 1; i < shapes.n_dofs; ++i)
          differences[i] =
            difference(value(i), value(0), offset(i) - offset(0));
        return {value(0).high + offset(0), differences};
      }

      const EnrichedSpace<dim>       &space;
      const Parameters               &parameters;
      const std::vector<OutputField> &fields;
      ShapeValues<dim>                shapes;
      CoefficientValues<dim>          coefficient;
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
            const Parameters               &parameters,
            const std::vector<OutputField> &fields,
            const std::string              &stem)
  {
    const MPI_Comm communicator = space.mesh.communicator;
    const bool is_serial = Utilities::MPI::n_mpi_processes(communicator) == 1;
    const auto part_name = [&](const unsigned int rank,
                               const unsigned int part) {
      return concatenate(stem, '.', rank, '.', part, ".vtu");
    };

    CutDataOut<dim> data_out(space, parameters, fields);
    unsigned int    n_parts = 0;
    const auto      write   = [&](const std::string &name) {
      write_whole_file(parameters.output_directory / name,
                       data_out.file.take_text());
    };
    collectively(communicator, [&]() {
      if (space.mesh.rank == 0)
        remove_earlier_files(parameters.output_directory, stem);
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
        write_whole_file(parameters.output_directory / (stem + ".pvtu"),
                         data_out.file.record(names));
    });
    return stem + ".pvtu";
  }

  template std::string
  write_vtu(const EnrichedSpace<2> &,
            const Parameters &,
            const std::vector<OutputField> &,
            const std::string &);
  template std::string
  write_vtu(const EnrichedSpace<3> &,
            const Parameters &,
            const std::vector<OutputField> &,
            const std::string &);
} // namespace Kerf
