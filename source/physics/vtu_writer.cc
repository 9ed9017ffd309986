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

    template <int dim>
    std::vector<typename VtuGrid<dim>::Quantity>
    quantities_for(const std::vector<FieldRange> &ranges)
    {
      const std::vector<VtkArray>                  arrays = arrays_for(ranges);
      std::vector<typename VtuGrid<dim>::Quantity> quantities;
      for (std::size_t f = 0; f < ranges.size(); ++f)
        {
          quantities.push_back(
            {arrays[2 * f],
             std::array<double, 2>{{ranges[f].low, ranges[f].high}}});
          quantities.push_back({arrays[2 * f + 1]});
        }
      return quantities;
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
    : grid(quantities_for<dim>(ranges),
           domain,
           cell_size,
           communicator,
           directory,
           stem)
  {
  }

  template <int dim>
  void
  VtuWriter<dim>::add(const DofLayout                &layout,
                      const MediumParameters         &medium,
                      const std::vector<OutputField> &fields,
                      const VtuLoop<dim>             &for_each_cell)
  {
    FieldSampler<dim>   sampler(layout, medium);
    std::vector<double> values;
    for_each_cell(sampler, [&]() {
      // Each field has its value and three fluxes at each corner.
      const std::size_t n = sampler.shapes.n_points();
      values.resize(4 * fields.size() * n);
      for (std::size_t f = 0; f < fields.size(); ++f)
        {
          const std::vector<Sample> &samples = sampler.sample(fields[f]);
          for (std::size_t q = 0; q < n; ++q)
            {
              double *const place = &values[4 * (q * fields.size() + f)];
              *place              = samples[q].value;
              std::copy_n(samples[q].flux.begin(), 3, place + 1);
            }
        }
      grid.add_cell(sampler, values);
    });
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
