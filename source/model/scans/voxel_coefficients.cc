#include "model/scans/voxel_coefficients.h"

#include "model/scans/scan.h"

namespace Kerf
{
  namespace
  {
    Expression::Lookup
    voxel_lookup(const std::shared_ptr<const Image> &image,
                 const MeshParameters               &mesh)
    {
      return [image, mesh](const std::array<double, 3> &x) {
        return voxel_value(*image, mesh, to_point<3>(x));
      };
    }

    /**
     * The means over the voxels of material @p m of what <tt>add(voxel,
     * sums)</tt> adds. Unknown if it has none, or if shapes may cover some.
     */
    template <typename Function>
    std::optional<std::array<double, 3>>
    mean_over_voxels(const GeometryParameters &parameters,
                     const unsigned int        m,
                     const Function           &add)
    {
      if (!std::all_of(parameters.materials.begin(),
                       parameters.materials.begin() + m,
                       std::mem_fn(&MaterialParameters::takes_from_image)))
        return {};
      std::array<double, 3> sums{};
      double                n_voxels = 0;
      Scan(*parameters.image, parameters.materials)
        .for_each_voxel(m, [&](const std::size_t voxel) {
          add(voxel, sums);
          ++n_voxels;
        });
      if (n_voxels == 0)
        return {};
      for (double &sum : sums)
        sum /= n_voxels;
      return sums;
    }
  } // namespace

  Coefficient
  image_coefficient(const GeometryParameters                &parameters,
                    const unsigned int                       m,
                    const std::shared_ptr<const Image>      &values,
                    const std::string                       &origin,
                    const std::function<Error(std::size_t)> &not_positive)
  {
    const auto add = [&](const std::size_t voxel, std::array<double, 3> &sums) {
      const float value = (*values)[voxel];
      if (value <= 0)
        throw not_positive(voxel);
      for (double &sum : sums)
        sum += value;
    };
    return {Field({Expression::lookup(voxel_lookup(values, parameters.mesh))},
                  origin),
            mean_over_voxels(parameters, m, add)};
  }

  Coefficient
  table_coefficient(const GeometryParameters           &parameters,
                    const unsigned int                  m,
                    const CoefficientTable             &tensors,
                    const std::string                  &origin,
                    const std::function<Error(double)> &no_row)
  {
    const unsigned int dim = parameters.dimension;
    const auto         tensor_of =
      [table = std::make_shared<const CoefficientTable>(tensors),
       no_row](const double label) -> const Tensor<2, 3> & {
      const auto row = table->find(static_cast<float>(label));
      if (row == table->end())
        throw no_row(label);
      return row->second;
    };
    const auto add = [&](const std::size_t voxel, std::array<double, 3> &sums) {
      const Tensor<2, 3> &tensor = tensor_of((*parameters.image)[voxel]);
      for (unsigned int d = 0; d < dim; ++d)
        sums[d] += tensor[d][d];
    };

    // Entries that are zero throughout stay constants, which tells finite
    // volumes that the tensors are diagonal.
    const Expression::Lookup label =
      voxel_lookup(parameters.image, parameters.mesh);
    std::vector<Expression> entries(std::size_t(dim) * dim);
    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int e = 0; e <= d; ++e)
        if (std::any_of(tensors.begin(), tensors.end(), [&](const auto &row) {
              return row.second[d][e] != 0;
            }))
          entries[d * dim + e] = entries[e * dim + d] =
            Expression::lookup([=](const std::array<double, 3> &x) {
              return tensor_of(label(x))[d][e];
            });
    return {Field(entries, origin), mean_over_voxels(parameters, m, add)};
  }
} // namespace Kerf
