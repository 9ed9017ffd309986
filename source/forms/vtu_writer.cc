#include "forms/vtu_writer.h"

#include <kerf/output/results_table.h>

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



    /** An empty file with the arrays for @p fields. Collective. */
    VtuFile
    declare_arrays(const std::vector<OutputField> &fields,
                   const MPI_Comm                  communicator)
    {
      VtuFile file;
      for (const OutputField &field : fields)
        {
          double low = std::numeric_limits<double>::max(), high = -low;
          for (const double value : field.values)
            {
              low  = std::min(low, value);
              high = std::max(high, value);
            }
          low                = Utilities::MPI::min(low, communicator);
          high               = Utilities::MPI::max(high, communicator);
          const bool is_fine = needs_doubles(low, high, high - low);
          file.point_data.push_back({"solution" + field.suffix, 1, is_fine});
          file.point_data.push_back({"flux" + field.suffix, 3, is_fine});
        }
      file.point_data.push_back({"material", 1, false});
      return file;
    }

    /** Add the cell whose corners are the points of @p sampler. */
    template <int dim>
    void
    add_cell(const std::vector<OutputField> &fields,
             FieldSampler<dim>              &sampler,
             VtuFile                        &file)
    {
      for (std::size_t f = 0; f < fields.size(); ++f)
        for (const Sample &sample : sampler.sample(fields[f]))
          {
            file.point_data[2 * f].values.push_back(sample.value);
            for (const double component : sample.flux)
              file.point_data[2 * f + 1].values.push_back(component);
          }
      for (const Point<dim> &point : sampler.shapes.points)
        {
          for (unsigned int d = 0; d < 3; ++d)
            file.points.values.push_back(d < dim ? point[d] : 0);
          file.point_data.back().values.push_back(sampler.material);
        }
      file.add_cell(dim, sampler.shapes.n_points());
    }
  } // namespace

  template <int dim>
  std::string
  write_vtu_files(const DofLayout                &layout,
                  const MediumParameters         &medium,
                  const std::vector<OutputField> &fields,
                  const BoundingBox<dim>         &domain,
                  const Tensor<1, dim>           &cell_size,
                  const std::filesystem::path    &directory,
                  const std::string              &stem,
                  const VtuLoop<dim>             &for_each_cell)
  {
    const MPI_Comm     communicator = layout.partition.communicator;
    const unsigned int own = Utilities::MPI::this_mpi_process(communicator);
    const bool is_serial   = Utilities::MPI::n_mpi_processes(communicator) == 1;
    const auto part_name   = [&](const unsigned int rank,
                               const unsigned int part) {
      return concatenate(stem, '.', rank, '.', part, ".vtu");
    };

    VtuFile file = declare_arrays(fields, communicator);
    for (unsigned int d = 0; d < dim; ++d)
      file.points.needs_doubles =
        file.points.needs_doubles || needs_doubles(domain.lower_bound(d),
                                                   domain.upper_bound(d),
                                                   cell_size[d]);
    collectively(communicator, [&]() {
      if (own == 0)
        Vtk::remove_earlier_files(directory, stem);
    });

    unsigned int n_parts = 0;
    collectively(communicator, [&]() {
      const auto write = [&](const std::string &name) {
        write_whole_file(directory / name, file.take_text());
      };
      FieldSampler<dim> sampler(layout, medium);
      for_each_cell(sampler, [&]() {
        if (file.n_cells() >= patches_per_part)
          write(part_name(own, n_parts++));
        add_cell(fields, sampler, file);
      });
      if (file.n_cells() > 0)
        write(is_serial && n_parts == 0 ? stem + ".vtu" :
                                          part_name(own, n_parts++));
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
      if (own == 0)
        write_whole_file(directory / (stem + ".pvtu"), file.record(names));
    });
    return stem + ".pvtu";
  }

  template std::string
  write_vtu_files(const DofLayout &,
                  const MediumParameters &,
                  const std::vector<OutputField> &,
                  const BoundingBox<2> &,
                  const Tensor<1, 2> &,
                  const std::filesystem::path &,
                  const std::string &,
                  const VtuLoop<2> &);
  template std::string
  write_vtu_files(const DofLayout &,
                  const MediumParameters &,
                  const std::vector<OutputField> &,
                  const BoundingBox<3> &,
                  const Tensor<1, 3> &,
                  const std::filesystem::path &,
                  const std::string &,
                  const VtuLoop<3> &);
} // namespace Kerf
