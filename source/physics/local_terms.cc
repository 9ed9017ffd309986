#include <kerf/physics/local_terms.h>

#include <boost/container/small_vector.hpp>

#include <numeric>

namespace Kerf
{
  namespace
  {
    /** The load holds the product of the @p transfer coefficient and a varying
     * ambient value. Refuse a coefficient so high that the round-off of this
     * product swamps the flux. */
    template <int dim>
    void
    check_transfer(const BoundaryParameters &boundary,
                   const Field              &coefficient,
                   const ShapeValues<dim>   &shapes,
                   const double              transfer)
    {
      constexpr double       most_biot_number = 1e8;
      CoefficientValues<dim> alpha;
      alpha.reinit(coefficient,
                   {shapes.points[0]},
                   shapes.cell_center,
                   shapes.iterate);
      const double width =
        std::pow(std::accumulate(shapes.JxW.begin(), shapes.JxW.end(), 0.),
                 1. / (dim - 1));
      if (transfer * width > most_biot_number * trace(alpha.tensor(0)) / dim)
        throw input_error("Boundary ",
                          boundary.name,
                          ": with a Value that varies, so high a Transfer "
                          "coefficient would leave the fluxes to round-off. "
                          "To prescribe the Value, remove Transfer "
                          "coefficient, and any Type and Flux.");
    }
  } // namespace

  template <int dim>
  void
  evaluate_non_negative(const Field                   &field,
                        const std::vector<Point<dim>> &points,
                        std::vector<double>           &values,
                        const std::vector<double>     &solution)
  {
    field.value_list(points, values, solution);
    for (std::size_t q = 0; q < points.size(); ++q)
      if (values[q] < 0)
        throw input_error(field.origin(),
                          ": the value is negative at (",
                          points[q],
                          ')',
                          field.describe_solution(solution.data(), q),
                          '.');
  }

  template <int dim>
  void
  LocalTerms<dim>::add_matrix(const FullMatrix<double> &local_matrix,
                              const bool                is_cell_term)
  {
    const std::vector<GlobalIndex> &dofs = functions.dofs;
    AssertDimension(local_matrix.m(), dofs.size());
    const bool wraps = add_period_terms(local_matrix);

    std::vector<GlobalIndex> &list = result.block_dofs;
    const auto first = list.insert(list.end(), dofs.begin(), dofs.end());
    std::sort(first, list.end());
    const std::ptrdiff_t n = std::unique(first, list.end()) - first;
    list.resize(list.size() - dofs.size() + n);
    result.blocks.push_back(
      {static_cast<unsigned int>(n), is_cell_term, wraps});

    boost::container::small_vector<std::ptrdiff_t, 16> position(dofs.size());
    for (unsigned int i = 0; i < dofs.size(); ++i)
      position[i] = std::lower_bound(first, list.end(), dofs[i]) - first;
    result.block_entries.resize(result.block_entries.size() + n * n);
    double *const entries = &result.block_entries.back() + 1 - n * n;
    const std::ptrdiff_t *const places = position.data();
    for (std::size_t i = 0, size = dofs.size(); i < size; ++i)
      {
        double *const       target = entries + places[i] * n;
        const double *const source = &local_matrix(i, 0);
        for (std::size_t j = 0; j < size; ++j)
          target[places[j]] += source[j];
      }
  }

  template <int dim>
  bool
  LocalTerms<dim>::add_period_terms(const FullMatrix<double> &local_matrix)
  {
    const std::vector<GlobalIndex>    &dofs = functions.dofs;
    const std::vector<Tensor<1, dim>> &period_offsets =
      functions.period_offsets;

    // Constants have no energy, so only differences of the offsets matter.
    if (std::all_of(period_offsets.begin(),
                    period_offsets.end(),
                    [&](const auto &offset) {
                      return offset == period_offsets[0];
                    }))
      return false;

    for (unsigned int i = 0; i < dofs.size(); ++i)
      {
        Tensor<1, dim> product;
        for (unsigned int j = 0; j < dofs.size(); ++j)
          {
            const Tensor<1, dim> offset = period_offsets[j] - period_offsets[i];
            product += local_matrix(i, j) * offset;

            PeriodicEntry entry{dofs[i], dofs[j], {}, local_matrix(i, j)};
            for (unsigned int d = 0; d < dim; ++d)
              entry.periods[d] = static_cast<std::int8_t>(
                std::lround(offset[d] / domain.side_length(d)));
            if (entry.value != 0 || i == j)
              result.periodic_entries.push_back(entry);
          }
        for (unsigned int d = 0; d < dim; ++d)
          {
            result.period_loads[d].emplace_back(layout.local_index(dofs[i]),
                                                -product[d]);
            for (unsigned int e = 0; e < dim; ++e)
              result.period_energies[d * dim + e] +=
                product[d] * period_offsets[i][e];
          }
      }
    return true;
  }

  template <int dim>
  void
  LocalTerms<dim>::add_load(const GlobalIndex *const dofs,
                            const ShapeValues<dim>  &shapes,
                            const double *const      source)
  {
    for (unsigned int i = 0; i < shapes.n_dofs; ++i)
      {
        Contributions::Load load{layout.local_index(dofs[i]), 0, 0};
        for (unsigned int q = 0; q < shapes.n_points(); ++q)
          {
            const double weight = shapes.value(i, q) * shapes.JxW[q];
            load.mass += weight;
            load.rhs += weight * source[q];
          }
        result.loads.push_back(load);
      }
  }

  template <int dim>
  void
  LocalTerms<dim>::add_exchange(const unsigned int i,
                                const unsigned int boundary_id,
                                const double       conductance,
                                const double       ambient,
                                const double       inflow)
  {
    const unsigned int index = layout.local_index(functions.dofs[i]);
    if (conductance != 0)
      {
        result.robin_terms.push_back(
          {functions.dofs[i], boundary_id, conductance, ambient});
        result.loads.push_back({index, conductance * ambient, 0, true});
      }
    if (inflow != 0)
      {
        result.loads.push_back({index, inflow, 0});
        result.inflows.push_back({boundary_id, inflow});
      }
    result.robin_weights.emplace_back(index, std::abs(matrix(i, i)));
  }

  template <int dim>
  void
  LocalTerms<dim>::add_volume_terms(const MaterialParameters &material,
                                    const ShapeValues<dim>   &shapes)
  {
    const unsigned int n = functions.dofs.size();
    AssertDimension(n, shapes.n_dofs);
    if (material.terms.empty() || shapes.n_points() == 0)
      return;
    VolumeTerm::Integrals integrals{FullMatrix<double>(n, n),
                                    std::vector<double>(n)};
    for (const VolumeTerm *const term : material.terms)
      {
        term->integrate(material, shapes, integrals);
        if (!(integrals.matrix.relative_symmetry_norm2() < 1e-10))
          throw failure_error("The term " + quote(term->name) +
                              " gives a matrix that is not symmetric.");
      }
    matrix = integrals.matrix;
    matrix *= material.solubility;
    add_matrix(matrix, true);
    result.blocks.back().is_beyond_stencils = true;

    // The global matrix takes its diagonal from the row sums, so the row sums
    // of these terms must be recorded.
    for (unsigned int i = 0; i < n; ++i)
      {
        // A sum at round-off must not pass for what ties a floating part down.
        constexpr double round_off = 1e-13;
        if (const double sum =
              std::accumulate(&matrix(i, 0), &matrix(i, 0) + n, 0.);
            std::abs(sum) > round_off * matrix(i, i))
          add_exchange(i, RobinTerm::in_volume, sum, 0, 0);
        result.loads.push_back(
          {layout.local_index(functions.dofs[i]), integrals.load[i], 0});
      }
  }

  template <int dim>
  void
  LocalTerms<dim>::add_boundary(const BoundaryParameters &boundary,
                                const unsigned int        material,
                                const ShapeValues<dim>   &shapes)
  {
    const BoundaryCondition &condition = boundary.conditions[material];
    std::vector<double>      flux, transfer, ambient(shapes.n_points());
    condition.flux.value_list(shapes.points, flux, shapes.iterate);
    evaluate_non_negative(condition.transfer_coefficient,
                          shapes.points,
                          transfer,
                          shapes.iterate);
    if (condition.type == BoundaryType::robin)
      condition.value.value_list(shapes.points, ambient);

    if (shapes.n_points() > 0 && condition.type == BoundaryType::robin &&
        !condition.value.is_constant())
      check_transfer(boundary,
                     parameters.materials[material].coefficient,
                     shapes,
                     *std::max_element(transfer.begin(), transfer.end()));

    const unsigned int n = functions.dofs.size();
    matrix.reinit(n, n);
    for (unsigned int i = 0; i < n && shapes.n_points() > 0; ++i)
      {
        // Taken as a difference, a constant ambient value stays exact.
        double inflow = 0, conductance = 0, gross = 0, ambient_excess = 0;
        for (unsigned int q = 0; q < shapes.n_points(); ++q)
          {
            const double weight = shapes.value(i, q) * shapes.JxW[q];
            inflow += weight * flux[q];
            conductance += weight * transfer[q];
            gross += std::abs(weight) * transfer[q];
            ambient_excess += weight * transfer[q] * (ambient[q] - ambient[0]);
            for (unsigned int j = 0; j < n; ++j)
              matrix(i, j) += weight * transfer[q] * shapes.value(j, q);
          }

        // Fluxes at the mesh's own boundary are measured from their formula.
        if (!boundary.void_material)
          result.loads.push_back({layout.local_index(functions.dofs[i]),
                                  std::exchange(inflow, 0),
                                  0});

        // A function that changes its sign may have no mean ambient value.
        if (conductance > gross / 2)
          add_exchange(i,
                       boundary.id,
                       conductance,
                       ambient[0] + ambient_excess / conductance,
                       inflow);
        else
          add_exchange(
            i, boundary.id, conductance, ambient[0], inflow + ambient_excess);
      }
    if (condition.type == BoundaryType::robin)
      add_matrix(matrix, false);
  }

  template <int dim>
  void
  LocalTerms<dim>::add_interface(const std::array<unsigned int, 2> &materials,
                                 const PatchData                   &patch,
                                 const std::vector<Point<dim>>     &points,
                                 const std::optional<double>        resistance)
  {
    const auto [a, b]                    = materials;
    const InterfaceParameters &interface = parameters.interface(a, b);
    InterfaceValues            conditions;
    evaluate_non_negative(interface.resistance, points, conditions.resistance);
    if (resistance)
      conditions.resistance.assign(points.size(), *resistance);
    interface.value_jump.value_list(points, conditions.value_jump);
    interface.flux_jump.value_list(points, conditions.flux_jump);

    integrate_interface(patch,
                        Nitsche::stabilize(patch, parameters.discretization),
                        conditions,
                        matrix,
                        rhs);
    add_matrix(matrix, false);
    const std::vector<GlobalIndex> &dofs = functions.dofs;
    for (unsigned int i = 0; i < dofs.size(); ++i)
      result.loads.push_back({layout.local_index(dofs[i]), rhs[i], 0});

    // Testing with 1 on the side of the material with the lower number gives
    // the flux that leaves this material.
    if (parameters.homogenization != Homogenization::none || a == b)
      return;
    Functional        &flux    = result.interface_fluxes[std::minmax(a, b)];
    const unsigned int n_first = patch.sides[0].values.n(),
                       begin   = a < b ? 0 : n_first,
                       end     = a < b ? n_first : dofs.size();
    for (unsigned int j = 0; j < dofs.size(); ++j)
      {
        flux.terms.push_back({dofs[j], 0});
        flux.references.push_back(dofs[0]);
        for (unsigned int i = begin; i < end; ++i)
          flux.terms.back().value += matrix(i, j);
      }
    flux.constant -=
      std::accumulate(rhs.begin() + begin, rhs.begin() + end, 0.);
  }

  template <int dim>
  void
  LocalTerms<dim>::add_void_surface(const BoundaryParameters &boundary,
                                    const unsigned int        material,
                                    const PatchData          &mirrored,
                                    const ShapeValues<dim>   &shapes)
  {
    const BoundaryCondition  &condition = boundary.conditions[material];
    const std::vector<double> zero(shapes.n_points());
    InterfaceValues           conditions{zero, zero, zero};
    if (condition.type == BoundaryType::robin)
      {
        std::vector<double> transfer, flux;
        evaluate_non_negative(condition.transfer_coefficient,
                              shapes.points,
                              transfer,
                              shapes.iterate);
        const PatchData::Side &side = mirrored.sides[0];
        const double           largest =
          *std::max_element(transfer.begin(), transfer.end());
        const bool is_cut =
          side.volume < (1 - 1e-9) * side.share * side.cell_volume;
        if (largest * mirrored.h <=
            stiff_biot_number(is_cut) * side.coefficient)
          return add_boundary(boundary, material, shapes);

        // Where the transfer coefficient is small, Nitsche's form is the plain
        // one. The bound keeps the resistance finite.
        condition.flux.value_list(shapes.points, flux, shapes.iterate);
        for (unsigned int q = 0; q < shapes.n_points(); ++q)
          {
            conditions.resistance[q] =
              1 / std::max(transfer[q], 1e-30 * side.coefficient / mirrored.h);
            conditions.value_jump[q] = flux[q] * conditions.resistance[q];
          }
      }
    else if (condition.type != BoundaryType::dirichlet)
      return add_boundary(boundary, material, shapes);

    // These are the terms of an interface whose second side is zero, with the
    // jump g. The constant part of g goes with the row sums, and so stays
    // exact.
    std::vector<double> values;
    condition.value.value_list(shapes.points, values);
    const double constant = values[0];
    for (unsigned int q = 0; q < values.size(); ++q)
      conditions.value_jump[q] += values[q] - constant;

    PatchData one_sided = mirrored;
    one_sided.sides[1]  = PatchData::Side();
    integrate_interface(one_sided,
                        Nitsche::stabilize_at_void(mirrored,
                                                   parameters.discretization),
                        conditions,
                        matrix,
                        rhs);
    add_matrix(matrix, false);
    for (unsigned int i = 0; i < matrix.m(); ++i)
      add_exchange(i,
                   boundary.id,
                   std::accumulate(&matrix(i, 0),
                                   &matrix(i, 0) + matrix.n(),
                                   0.),
                   constant,
                   rhs[i]);
  }

  KERF_INSTANTIATE(evaluate_non_negative);
  template class LocalTerms<2>;
  template class LocalTerms<3>;
} // namespace Kerf
