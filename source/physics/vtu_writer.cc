#include "physics/vtu_writer.h"

#include "output/fields/vtu_file.h"

namespace Kerf
{
  namespace
  {
    /** The least and the greatest value. Collective. */
    std::array<double, 2>
    value_range(const OutputField &field, const MPI_Comm communicator)
    {
      double low = std::numeric_limits<double>::max(), high = -low;
      for (const double value : field.values)
        {
          low  = std::min(low, value);
          high = std::max(high, value);
        }
      return {{Utilities::MPI::min(low, communicator),
               Utilities::MPI::max(high, communicator)}};
    }

    /**
     * Enters cells into a file. Cells share a point if their material and their
     * values agree there. The point's flux is the weighted mean of their
     * fluxes.
     */
    template <int dim>
    class CellMerger
    {
    public:
      /** Collective. */
      CellMerger(const std::vector<OutputField> &fields,
                 const MPI_Comm                  communicator,
                 VtuFile                        &file)
        : fields(fields)
        , file(file)
        , samples(fields.size())
      {
        file.point_data = field_arrays(fields, communicator);
        for (const OutputField &field : fields)
          {
            const auto [low, high] = value_range(field, communicator);
            tolerances.push_back(1e-9 * (high - low) +
                                 1e-15 *
                                   std::max(std::abs(low), std::abs(high)));
          }
      }

      /** Add the cell whose corners are the points of @p sampler. */
      void
      add(FieldSampler<dim> &sampler)
      {
        if (file.is_full())
          {
            file.write_part();
            weights.clear();
          }
        for (std::size_t f = 0; f < fields.size(); ++f)
          samples[f] = sampler.sample(fields[f]);

        // Weigh the flux by the cell's size, since a sliver's gradient can be
        // wild.
        const std::vector<Point<dim>> &points = sampler.shapes.points;
        Simplex<dim>                   frame;
        for (unsigned int d = 0; d <= dim; ++d)
          frame[d] =
            points[points.size() == dim + 1 || d == 0 ? d : 1U << (d - 1)];
        const double weight = std::abs(signed_measure<dim>(frame)) +
                              std::numeric_limits<double>::min();

        corners.clear();
        for (std::size_t q = 0; q < points.size(); ++q)
          corners.push_back(add_point(points[q], q, sampler.material, weight));
        file.add_cell(corners);
      }

    private:
      unsigned int
      add_point(const Point<dim>  &point,
                const std::size_t  q,
                const unsigned int material,
                const double       weight)
      {
        std::vector<VtkArray> &arrays  = file.point_data;
        const auto             is_same = [&](const unsigned int other) {
          for (std::size_t f = 0; f < fields.size(); ++f)
            if (std::abs(arrays[2 * f].values[other] - samples[f][q].value) >
                tolerances[f])
              return false;
          return arrays.back().values[other] == material;
        };
        const std::size_t number =
          file.find_point({{point[0], point[1], dim == 3 ? point[dim - 1] : 0}},
                          std::cref(is_same));
        if (number == weights.size())
          {
            weights.push_back(0);
            arrays.back().values.push_back(material);
            for (std::size_t f = 0; f < fields.size(); ++f)
              {
                arrays[2 * f].values.push_back(samples[f][q].value);
                arrays[2 * f + 1].values.resize(3 * weights.size());
              }
          }
        weights[number] += weight;
        for (std::size_t f = 0; f < fields.size(); ++f)
          for (unsigned int d = 0; d < dim; ++d)
            {
              double &mean = arrays[2 * f + 1].values[3 * number + d];
              mean += weight / weights[number] * (samples[f][q].flux[d] - mean);
            }
        return number;
      }

      const std::vector<OutputField> &fields;
      VtuFile                        &file;
      std::vector<double>             tolerances;

      /** For each point, the total size of its cells. */
      std::vector<double> weights;

      // The samples of each field and the point numbers of the current cell.
      std::vector<std::vector<Sample>> samples;
      std::vector<unsigned int>        corners;
    };
  } // namespace

  std::vector<VtkArray>
  field_arrays(const std::vector<OutputField> &fields,
               const MPI_Comm                  communicator)
  {
    std::vector<std::string> suffixes(fields.size());
    std::transform(fields.begin(),
                   fields.end(),
                   suffixes.begin(),
                   std::mem_fn(&OutputField::suffix));
    std::vector<VtkArray> arrays = field_arrays(suffixes);
    for (std::size_t f = 0; f < fields.size(); ++f)
      {
        const auto [low, high]      = value_range(fields[f], communicator);
        arrays[2 * f].needs_doubles = arrays[2 * f + 1].needs_doubles =
          needs_doubles(low, high, high - low);
      }
    return arrays;
  }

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
    const MPI_Comm communicator = layout.partition.communicator;
    Vtk::remove_earlier_files(directory, stem, "u", communicator);
    VtuFile         file(dim, domain, cell_size, communicator, directory, stem);
    CellMerger<dim> merger(fields, communicator, file);
    collectively(communicator, [&]() {
      FieldSampler<dim> sampler(layout, medium);
      for_each_cell(sampler, [&]() { merger.add(sampler); });
    });
    return file.finish();
  }

  KERF_INSTANTIATE(write_vtu_files);
} // namespace Kerf
