#include <kerf/discretization/assembly.h>
#include <kerf/discretization/shape_values.h>
#include <kerf/output/results_table.h>
#include <kerf/output/vtu_output.h>

#include <deal.II/base/data_out_base.h>

namespace Kerf
{
  namespace
  {
    /** Parts of this many cells bound the memory that the output needs. */
    constexpr std::size_t patches_per_part = 500000;

    template <int dim>
    class CutDataOut : public DataOutInterface<dim, dim>
    {
    public:
      CutDataOut(const EnrichedSpace<dim>       &space,
                 const Parameters               &parameters,
                 const std::vector<OutputField> &fields)
        : space(space)
        , parameters(parameters)
        , fields(fields)
      {
        DataOutBase::VtkFlags flags;
        flags.print_date_and_time = false;
#if DEAL_II_VERSION_GTE(9, 5, 0)
        flags.compression_level = DataOutBase::CompressionLevel::best_speed;
#else
        flags.compression_level = DataOutBase::VtkFlags::best_speed;
#endif
        this->set_flags(flags);
      }

      void
      add_piece(const unsigned int cell, const unsigned int piece)
      {
        const CutMesh<dim> &cut_mesh = space.cut_mesh;
        if (!cut_mesh.is_cut(cell))
          return add_patch(cell,
                           piece,
                           space.mesh.element.vertices,
                           space.mesh.element.reference_cell);

        const CellPartition<dim> &partition = cut_mesh.partition(cell);
        for (const auto &tile : partition.tiles)
          if (tile.piece == piece - cut_mesh.first_piece(cell))
            {
              const Simplex<dim> corners = partition.positions(tile.corners);
              add_patch(cell,
                        piece,
                        {corners.begin(), corners.end()},
                        ReferenceCells::get_simplex<dim>());
            }
      }

      std::vector<DataOutBase::Patch<dim, dim>> patches;

    private:
      void
      add_patch(const unsigned int             cell,
                const unsigned int             piece,
                const std::vector<Point<dim>> &corners,
                const ReferenceCell           &shape)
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

        DataOutBase::Patch<dim, dim> &patch = patches.emplace_back();
        patch.patch_index                   = patches.size() - 1;
        patch.reference_cell                = shape;
        patch.points_are_available          = true;
        patch.data.reinit(fields.size() * (dim + 1) + 1 + dim, corners.size());
        for (unsigned int q = 0; q < corners.size(); ++q)
          {
            unsigned int row = 0;
            const auto   put = [&](const double value) {
              patch.data(row++, q) = static_cast<float>(value);
            };
            for (const OutputField &field : fields)
              {
                double         value = 0;
                Tensor<1, dim> gradient;
                for (unsigned int i = 0; i < shapes.n_dofs; ++i)
                  {
                    const double u =
                      field.values[space.local_index(space.dofs(piece)[i])] +
                      (field.growth_axis ?
                         period_offset(space.mesh,
                                       space.mesh.vertex_index(
                                         cell, i))[*field.growth_axis] :
                         0);
                    value += u * shapes.value(i, q);
                    gradient += u * shapes.gradient(i, q);
                  }
                put(value);
                for (unsigned int d = 0; d < dim; ++d)
                  put(-coefficient.apply(0, gradient)[d]);
              }
            put(space.cut_mesh.material(piece));
            for (unsigned int d = 0; d < dim; ++d)
              put(shapes.points[q][d]);
            patch.vertices[q] = shapes.points[q];
          }
      }

      const std::vector<DataOutBase::Patch<dim, dim>> &
      get_patches() const override
      {
        return patches;
      }

      std::vector<std::string>
      get_dataset_names() const override
      {
        std::vector<std::string> names;
        for (const OutputField &field : fields)
          {
            names.push_back("solution" + field.suffix);
            names.insert(names.end(), dim, "flux" + field.suffix);
          }
        names.emplace_back("material");
        return names;
      }

      using Range =
        std::tuple<unsigned int,
                   unsigned int,
                   std::string,
                   DataComponentInterpretation::DataComponentInterpretation>;

      std::vector<Range>
      get_nonscalar_data_ranges() const override
      {
        std::vector<Range> ranges;
        for (unsigned int f = 0; f < fields.size(); ++f)
          ranges.emplace_back(
            f * (dim + 1) + 1,
            f * (dim + 1) + dim,
            "flux" + fields[f].suffix,
            DataComponentInterpretation::component_is_part_of_vector);
        return ranges;
      }

      const EnrichedSpace<dim>       &space;
      const Parameters               &parameters;
      const std::vector<OutputField> &fields;
      ShapeValues<dim>                shapes;
      CoefficientValues<dim>          coefficient;
    };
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
      std::ostringstream out;
      data_out.write_vtu(out);
      write_whole_file(parameters.output_directory / name, out.str());
      data_out.patches.clear();
    };
    collectively(communicator, [&]() {
      space.cut_mesh.for_each_owned_piece(
        [&](const unsigned int cell, const unsigned int piece) {
          if (data_out.patches.size() >= patches_per_part)
            write(part_name(space.mesh.rank, n_parts++));
          data_out.add_piece(cell, piece);
        });
      if (!data_out.patches.empty())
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
      std::ostringstream out;
      data_out.write_pvtu_record(out, names);
      if (space.mesh.rank == 0)
        write_whole_file(parameters.output_directory / (stem + ".pvtu"),
                         out.str());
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
