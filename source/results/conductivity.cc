#include <kerf/results/conductivity.h>

#include <limits>

namespace Kerf
{
  namespace
  {
    /** alpha_dd, and the inverse of (alpha^-1)_dd, for a constant coefficient.
     */
    std::array<double, 2>
    axial_coefficients(const Coefficient &coefficient,
                       const unsigned int dim,
                       const unsigned int axis)
    {
      const double along = coefficient.entry(axis, axis).value();
      if (coefficient.is_scalar() || coefficient.is_zero())
        return {{along, along}};
      Tensor<2, 3> tensor;
      tensor[2][2] = 1;
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int e = 0; e < dim; ++e)
          tensor[d][e] = coefficient.entry(d, e).value();
      return {{along, 1 / invert(tensor)[axis][axis]}};
    }

    /** The upper Wiener bound, also of coefficients that vary by voxel. */
    std::optional<double>
    arithmetic_mean(const MediumParameters    &parameters,
                    const std::vector<double> &volumes,
                    const unsigned int         axis)
    {
      const double total = sample_volume(parameters, volumes);
      double       sum   = 0;
      for (unsigned int m = 0; m < volumes.size(); ++m)
        if (const auto mean = parameters.materials[m].coefficient.mean(axis))
          sum += *mean > 0 ? volumes[m] / total * *mean : 0;
        else if (volumes[m] > 0)
          return {};
      return sum;
    }
  } // namespace

  std::vector<BoundaryParameters>
  unit_difference(const FormParameters &parameters, const unsigned int axis)
  {
    std::vector<BoundaryParameters> boundaries = parameters.boundaries;
    for (const unsigned int side : {0, 1})
      for (BoundaryCondition &condition :
           boundaries[2 * axis + side].conditions)
        condition = {BoundaryType::dirichlet, Field({1. - side}), {}, {}};
    return boundaries;
  }

  bool
  percolates(const ConnectedComponents &components,
             const DirichletValues     &dirichlet)
  {
    const auto n_at_one = components.sum(
      [&](const unsigned int i) { return dirichlet.values.local_element(i); });
    const auto n_constrained = components.sum(
      [&](const unsigned int i) { return dirichlet.is_constrained[i]; });
    for (unsigned int c = 0; c < components.n_components; ++c)
      if (n_at_one[c] > 0.5 && n_constrained[c] > n_at_one[c] + 0.5)
        return true;
    return false;
  }

  std::optional<std::array<double, 2>>
  wiener_bounds(const MediumParameters    &parameters,
                const std::vector<double> &volumes,
                const unsigned int         axis)
  {
    AssertDimension(volumes.size(), parameters.materials.size());
    AssertIndexRange(axis, parameters.dimension);
    const double total      = sample_volume(parameters, volumes);
    double       resistance = 0, conductance = 0;
    bool         has_void = false;
    for (unsigned int m = 0; m < volumes.size(); ++m)
      if (volumes[m] > 0)
        {
          const Coefficient &coefficient = parameters.materials[m].coefficient;
          if (!coefficient.is_constant())
            return {};
          const auto [along, across] =
            axial_coefficients(coefficient, parameters.dimension, axis);
          conductance += along > 0 ? volumes[m] / total * along : 0;
          has_void = has_void || along == 0;
          resistance += has_void ? 0 : volumes[m] / total / across;
        }
    return std::array<double, 2>{{has_void ? 0 : 1 / resistance, conductance}};
  }

  double
  sample_volume(const MediumParameters    &parameters,
                const std::vector<double> &volumes)
  {
    double sum = 0;
    for (unsigned int m = 0; m < volumes.size(); ++m)
      sum += parameters.materials[m].is_outside ? 0 : volumes[m];
    return sum;
  }

  EffectiveConductivity
  describe_conductivity(const std::vector<double> &tensor,
                        const FormParameters      &parameters,
                        const std::vector<double> &volumes)
  {
    const unsigned int dim = parameters.dimension;
    AssertDimension(tensor.size(), dim * dim);
    const double          unknown = std::numeric_limits<double>::quiet_NaN();
    EffectiveConductivity result;
    result.axes.resize(dim, {unknown, {}, {}});
    if (parameters.homogenization == Homogenization::periodic)
      result.tensor.emplace(dim, std::vector<double>(dim, unknown));
    for (const unsigned int d : parameters.axes())
      {
        EffectiveConductivity::Axis &axis = result.axes[d];
        axis.value                        = tensor[d * (dim + 1)];
        axis.wiener_bounds = wiener_bounds(parameters, volumes, d);
        if (const auto mean = arithmetic_mean(parameters, volumes, d);
            mean && axis.value > 0)
          axis.tortuosity = *mean / axis.value;
        for (const unsigned int e : parameters.axes())
          if (result.tensor)
            (*result.tensor)[d][e] = tensor[d * dim + e];
      }
    return result;
  }
} // namespace Kerf
