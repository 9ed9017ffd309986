#include <kerf/analysis/effective_conductivity.h>

#include <numeric>

namespace Kerf
{
  namespace
  {
    /** At high contrast, the terms of these sums are far larger than their
     * total. */
    long double
    precise_dot(const VectorType &a, const VectorType &b)
    {
      long double sum =
        std::inner_product(a.begin(),
                           a.end(),
                           b.begin(),
                           0.L,
                           std::plus<>(),
                           [](const long double x, const long double y) {
                             return x * y;
                           });
      MPI_Allreduce(MPI_IN_PLACE,
                    &sum,
                    1,
                    MPI_LONG_DOUBLE,
                    MPI_SUM,
                    a.get_mpi_communicator());
      return sum;
    }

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
  unit_difference(const Parameters &parameters, const unsigned int axis)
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

  double
  energy(const AssembledSystem &system, const VectorType &solution)
  {
    VectorType product = system.matrix.range.make_vector();
    system.matrix.vmult(product, solution);
    return static_cast<double>(precise_dot(solution, product));
  }

  std::vector<double>
  periodic_conductivity(const AssembledSystem         &system,
                        const std::vector<VectorType> &solutions,
                        const Parameters              &parameters,
                        const std::vector<double>     &volumes)
  {
    // k_de = a(u_d + g_d, u_e + g_e) / volume
    const std::size_t dim = solutions.size();
    const double volume   = std::accumulate(volumes.begin(), volumes.end(), 0.);
    std::vector<double> tensor(dim * dim);
    VectorType          product = system.matrix.range.make_vector();
    for (std::size_t d = 0; d < dim; ++d)
      {
        system.matrix.vmult(product, solutions[d]);
        product -= system.period_loads[d];
        for (std::size_t e = 0; e <= d; ++e)
          tensor[d * dim + e] = tensor[e * dim + d] =
            static_cast<double>(
              system.period_energies[d * dim + e] -
              precise_dot(system.period_loads[e], solutions[d]) +
              precise_dot(product, solutions[e])) /
            volume;
      }

    // Where voids block an axis, all that is left of the initial energy is
    // round-off.
    const bool has_void =
      std::any_of(parameters.materials.begin(),
                  parameters.materials.end(),
                  [](const auto &m) { return m.is_void(); });
    for (std::size_t d = 0; d < dim && has_void; ++d)
      if (tensor[d * (dim + 1)] * volume <=
          std::max(1e-14, 10 * std::pow(parameters.solver.tolerance, 2)) *
            system.period_energies[d * (dim + 1)])
        for (std::size_t e = 0; e < dim; ++e)
          tensor[d * dim + e] = tensor[e * dim + d] = 0;
    return tensor;
  }

  std::optional<std::array<double, 2>>
  wiener_bounds(const Parameters          &parameters,
                const std::vector<double> &volumes,
                const unsigned int         axis)
  {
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
  tortuosity(const Parameters          &parameters,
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
} // namespace Kerf
