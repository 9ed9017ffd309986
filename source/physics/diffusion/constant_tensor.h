#ifndef kerf_physics_diffusion_constant_tensor_h
#define kerf_physics_diffusion_constant_tensor_h

#include <kerf/model/parameters.h>

#include <deal.II/base/symmetric_tensor.h>

namespace Kerf
{
  /** The coefficient of a @p material, unless it is a scalar or varies. */
  template <int dim>
  std::optional<SymmetricTensor<2, dim>>
  constant_tensor(const MaterialParameters &material)
  {
    const Field &coefficient = material.coefficient;
    if (coefficient.components().size() == 1 || !coefficient.is_constant())
      return {};
    SymmetricTensor<2, dim> tensor;
    for (unsigned int i = 0; i < dim; ++i)
      for (unsigned int j = i; j < dim; ++j)
        tensor[i][j] = coefficient.components()[i * dim + j].value();
    return tensor;
  }
} // namespace Kerf

#endif
