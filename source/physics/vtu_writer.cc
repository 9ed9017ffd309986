#include "physics/vtu_writer.h"

namespace Kerf
{
  namespace
  {
    /** Collective. */
    std::vector<FieldRange>
    ranges_of(const std::vector<OutputField> &fields,
              const MPI_Comm                  communicator)
    {
      std::vector<FieldRange> ranges;
      for (const OutputField &field : fields)
        {
          double low = std::numeric_limits<double>::max(), high = -low;
          for (const double value : field.values)
            {
              low  = std::min(low, value);
              high = std::max(high, value);
            }
          ranges.push_back({field.suffix,
                            Utilities::MPI::min(low, communicator),
                            Utilities::MPI::max(high, communicator)});
        }
      return ranges;
    }
  } // namespace

  std::vector<VtkArray>
  arrays_for(const std::vector<FieldRange> &ranges)
  {
    std::vector<std::string> suffixes(ranges.size());
    std::transform(ranges.begin(),
                   ranges.end(),
                   suffixes.begin(),
                   std::mem_fn(&FieldRange::suffix));
    std::vector<VtkArray> arrays = field_arrays(suffixes);
    for (std::size_t f = 0; f < ranges.size(); ++f)
      arrays[2 * f].needs_doubles = arrays[2 * f + 1].needs_doubles =
        needs_doubles(ranges[f].low,
                      ranges[f].high,
                      ranges[f].high - ranges[f].low);
    return arrays;
  }

  std::vector<VtkArray>
  field_arrays(const std::vector<OutputField> &fields,
               const MPI_Comm                  communicator)
  {
    return arrays_for(ranges_of(fields, communicator));
  }

  template <int dim>
  VtuWriter<dim>::VtuWriter(const std::vector<FieldRange> &ranges,
                            const BoundingBox<dim>        &domain,
                            const Tensor<1, dim>          &cell_size,
                            const MPI_Comm                 communicator,
                            const std::filesystem::path   &directory,
                            const std::string             &stem)
    : file(dim, domain, cell_size, communicator, directory, stem)
    , samples(ranges.size())
  {
    Vtk::remove_earlier_files(directory, stem, "u", communicator);
    file.point_data = arrays_for(ranges);
    for (const auto &[suffix, low, high] : ranges)
      tolerances.push_back(1e-9 * (high - low) +
                           1e-15 * std::max(std::abs(low), std::abs(high)));
  }

  template <int dim>
  void
  VtuWriter<dim>::add(const DofLayout                &layout,
                      const MediumParameters         &medium,
                      const std::vector<OutputField> &fields,
                      const VtuLoop<dim>             &for_each_cell)
  {
    AssertDimension(fields.size(), samples.size());
    FieldSampler<dim> sampler(layout, medium);
    for_each_cell(sampler, [&]() { add_cell(sampler, fields); });
  }

  template <int dim>
  void
  VtuWriter<dim>::add_cell(FieldSampler<dim>              &sampler,
                           const std::vector<OutputField> &fields)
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
      frame[d] = points[points.size() == dim + 1 || d == 0 ? d : 1U << (d - 1)];
    const double weight =
      std::abs(signed_measure<dim>(frame)) + std::numeric_limits<double>::min();

    corners.clear();
    for (std::size_t q = 0; q < points.size(); ++q)
      corners.push_back(add_point(points[q], q, sampler.material, weight));
    file.add_cell(corners);
  }

  template <int dim>
  unsigned int
  VtuWriter<dim>::add_point(const Point<dim>  &point,
                            const std::size_t  q,
                            const unsigned int material,
                            const double       weight)
  {
    std::vector<VtkArray> &arrays  = file.point_data;
    const auto             is_same = [&](const unsigned int other) {
      for (std::size_t f = 0; f < samples.size(); ++f)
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
        for (std::size_t f = 0; f < samples.size(); ++f)
          {
            arrays[2 * f].values.push_back(samples[f][q].value);
            arrays[2 * f + 1].values.resize(3 * weights.size());
          }
      }
    weights[number] += weight;
    for (std::size_t f = 0; f < samples.size(); ++f)
      for (unsigned int d = 0; d < dim; ++d)
        {
          double &mean = arrays[2 * f + 1].values[3 * number + d];
          mean += weight / weights[number] * (samples[f][q].flux[d] - mean);
        }
    return number;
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
    VtuWriter<dim> writer(ranges_of(fields, communicator),
                          domain,
                          cell_size,
                          communicator,
                          directory,
                          stem);
    collectively(communicator,
                 [&]() { writer.add(layout, medium, fields, for_each_cell); });
    return writer.finish();
  }

  template class VtuWriter<2>;
  template class VtuWriter<3>;
  KERF_INSTANTIATE(write_vtu_files);
} // namespace Kerf
