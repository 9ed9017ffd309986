#include <kerf/analysis/conductivity.h>

#include <numeric>


namespace Kerf
{
  namespace
  {
    /** alpha_dd, and the inverse of (alpha^-1)_dd, for a constant coefficient.
     */
    std::array<double, 2>
    axial_coefficients(const Field       &coefficient,
                       const unsigned int dim,
                       const unsigned int axis)
    {
      const auto &components = coefficient.components();
      if (components.size() == 1 || coefficient.is_zero())
        return {{components[0].value(), components[0].value()}};
      Tensor<2, 3> tensor;
      tensor[2][2] = 1;
      for (unsigned int c = 0; c < components.size(); ++c)
        tensor[c / dim][c % dim] = components[c].value();
      return {{tensor[axis][axis], 1 / invert(tensor)[axis][axis]}};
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
    const double total = std::accumulate(volumes.begin(), volumes.end(), 0.);
    double       resistance = 0, conductance = 0;
    bool         has_void = false;
    for (unsigned int m = 0; m < volumes.size(); ++m)
      if (volumes[m] > 0)
        {
          const Field &coefficient = parameters.materials[m].coefficient;
          if (!coefficient.is_constant())
            return {};
          const auto [along, across] =
            axial_coefficients(coefficient, parameters.dimension, axis);
          conductance += volumes[m] / total * along;
          has_void = has_void || along == 0;
          resistance += has_void ? 0 : volumes[m] / total / across;
        }
    return std::array<double, 2>{{has_void ? 0 : 1 / resistance, conductance}};
  }

  std::optional<double>
  tortuosity(const MediumParameters    &parameters,
             const std::vector<double> &volumes,
             const unsigned int         axis,
             const double               conductivity)
  {
    const auto bounds = wiener_bounds(parameters, volumes, axis);
    if (!bounds || conductivity == 0 ||
        std::count_if(parameters.materials.begin(),
                      parameters.materials.end(),
                      [](const auto &m) { return !m.is_void(); }) != 1)
      return {};
    return (*bounds)[1] / conductivity;
  }

  EffectiveConductivity
  describe_conductivity(const std::vector<double> &tensor,
                        const bool                 is_full,
                        const MediumParameters    &parameters,
                        const std::vector<double> &volumes)
  {
    const unsigned int dim = parameters.dimension;
    AssertDimension(tensor.size(), dim * dim);
    EffectiveConductivity result;
    if (is_full)
      result.tensor.emplace();
    for (unsigned int d = 0; d < dim; ++d)
      {
        const double k = tensor[d * (dim + 1)];
        result.axes.push_back({k,
                               wiener_bounds(parameters, volumes, d),
                               tortuosity(parameters, volumes, d, k)});
        if (is_full)
          result.tensor->emplace_back(tensor.begin() + d * dim,
                                      tensor.begin() + (d + 1) * dim);
      }
    return result;
  }
} // namespace Kerf
