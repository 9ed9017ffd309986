#include "physics/elasticity/elastic_files.h"

#include "physics/vtu_grid.h"

namespace Kerf
{
  namespace
  {
    /** The components of the three arrays of one field. */
    using FileValues = std::array<double, 10>;

    FileValues
    file_values(const ElasticSample &sample)
    {
      const auto &[material, u, s] = sample;
      return {{u[0],
               u[1],
               u[2],
               s[0],
               s[1],
               s[2],
               s[5],
               s[3],
               s[4],
               sample.von_mises()}};
    }

    /** Collective. */
    template <int dim>
    std::vector<typename VtuGrid<dim>::Quantity>
    elastic_quantities(const std::vector<ElasticField<dim>> &fields)
    {
      std::vector<typename VtuGrid<dim>::Quantity> quantities;
      for (const ElasticField<dim> &field : fields)
        {
          const IndexPartition &partition = field.layout.partition;
          double                largest   = 0;
          for (std::size_t k = 0; k < std::size_t(dim) * partition.n_owned; ++k)
            largest = std::max(largest, std::abs(field.values[0][k]));
          largest = Utilities::MPI::max(largest, partition.communicator);
          const std::string suffix = field.load.empty() ? "" : '_' + field.load;
          quantities.push_back({{"displacement" + suffix, 3, false},
                                std::array<double, 2>{{-largest, largest}}});
          quantities.push_back({{"stress" + suffix, 6, false}});
          quantities.push_back({{"von_mises" + suffix, 1, false}});
        }
      return quantities;
    }

    template <int dim>
    std::string
    write_elastic_vtu(const Discretization<dim>            &elements,
                      const MediumParameters               &medium,
                      const std::vector<ElasticField<dim>> &fields,
                      const std::filesystem::path          &directory,
                      const std::string                    &stem)
    {
      const MPI_Comm communicator = fields[0].layout.partition.communicator;
      VtuGrid<dim>   grid(elastic_quantities(fields),
                        elements.pieces().domain,
                        elements.smallest_cell(),
                        communicator,
                        directory,
                        stem);
      ElasticSampler<dim> sampler(medium);
      std::vector<double> values;
      const auto          add_cell = [&]() {
        constexpr std::size_t width = std::tuple_size_v<FileValues>;
        values.resize(width * fields.size() * sampler.shapes.n_points());
        for (std::size_t f = 0; f < fields.size(); ++f)
          {
            const auto &samples = sampler.sample(fields[f]);
            for (std::size_t q = 0; q < samples.size(); ++q)
              std::copy_n(file_values(samples[q]).begin(),
                          width,
                          &values[width * (q * fields.size() + f)]);
          }
        grid.add_cell(sampler, values);
      };
      collectively(communicator,
                   [&]() { elements.vtu_cells()(sampler, add_cell); });
      return grid.finish();
    }

    /** Append the values at a @p point to the @p arrays. A void has no
     * displacement, no stress, and the material -1. */
    template <int dim>
    void
    add_voxel(const Discretization<dim>            &elements,
              const std::vector<ElasticField<dim>> &fields,
              const Point<dim>                     &point,
              ElasticSampler<dim>                  &sampler,
              std::vector<VtkArray>                &arrays)
    {
      const bool is_solid = elements.locate(point, sampler);
      for (std::size_t f = 0; f < fields.size(); ++f)
        {
          const double     none = std::nan("");
          const FileValues values =
            is_solid ? file_values(sampler.sample(fields[f])[0]) :
                       FileValues{{none, none, none}};
          const double *next = values.data();
          for (std::size_t a = 3 * f; a < 3 * f + 3; ++a)
            for (unsigned int c = 0; c < arrays[a].n_components; ++c)
              arrays[a].values.push_back(*next++);
        }
      arrays.back().values.push_back(is_solid ? double(sampler.material) : -1);
    }

    template <int dim>
    std::string
    write_elastic_vti(const Discretization<dim>            &elements,
                      const MediumParameters               &medium,
                      const std::vector<ElasticField<dim>> &fields,
                      const std::filesystem::path          &directory,
                      const std::string                    &stem)
    {
      std::vector<VtkArray> empty;
      for (const auto &quantity : elastic_quantities(fields))
        empty.push_back(quantity.array);
      empty.push_back(field_arrays({}).back());

      const std::pair<VtiGrid, VtiBox> voxels = elements.voxels();
      const VtiGrid                   &grid   = voxels.first;
      const VtiBox                    &box    = voxels.second;
      ElasticSampler<dim>              sampler(medium);
      const auto for_each_layer = [&](const VoxelVisitor &visit) {
        for (unsigned int layer = box[dim - 1][0]; layer < box[dim - 1][1];
             ++layer)
          {
            InterruptionWatch::check();
            VtiBox part                  = box;
            part[dim - 1]                = {{layer, layer + 1}};
            std::vector<VtkArray> arrays = empty;
            for (unsigned int y = part[1][0]; y < part[1][1]; ++y)
              for (unsigned int x = part[0][0]; x < part[0][1]; ++x)
                {
                  const std::array<unsigned int, 3> voxel = {{x, y, layer}};
                  Point<dim>                        center;
                  for (unsigned int d = 0; d < dim; ++d)
                    center[d] =
                      grid.origin[d] + (voxel[d] + 0.5) * grid.spacing[d];
                  add_voxel(elements, fields, center, sampler, arrays);
                }
            if (!arrays.back().values.empty())
              visit(part, arrays);
          }
      };
      return write_voxels(grid,
                          box,
                          empty,
                          fields[0].layout.partition.communicator,
                          directory,
                          stem,
                          for_each_layer);
    }
  } // namespace

  template <int dim>
  std::string
  write_elastic_fields(const Discretization<dim>            &elements,
                       const GeometryParameters             &parameters,
                       const std::vector<ElasticField<dim>> &fields,
                       const std::filesystem::path          &directory,
                       const std::string                    &stem)
  {
    Assert(!fields.empty(), ExcMessage("The solve has kept no fields."));
    std::string name;
    if (parameters.writes_vti)
      {
        elements.write_interfaces(directory, stem);
        name = write_elastic_vti(elements, parameters, fields, directory, stem);
      }
    if (parameters.writes_vtu)
      name = write_elastic_vtu(elements, parameters, fields, directory, stem);
    return name;
  }

  KERF_INSTANTIATE(write_elastic_fields);
} // namespace Kerf
