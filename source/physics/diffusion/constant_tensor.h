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
    const Coefficient &alpha = material.coefficient;
    if (alpha.is_scalar() || !alpha.is_constant())
      return {};
    return symmetrize(alpha.tensor(Point<dim>()));
  }
} // namespace Kerf

#endif
