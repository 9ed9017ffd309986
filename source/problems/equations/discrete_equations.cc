#include "problems/equations/discrete_equations.h"

#include <kerf/base/communication.h>

#include <boost/scope_exit.hpp>

namespace Kerf
{
  DiscreteEquations::DiscreteEquations(const Backend    &backend,
                                       const Parameters &parameters,
                                       Report           &report,
                                       std::string       preconditioner_name)
    : backend(backend)
    , parameters(parameters)
    , report(report)
    , preconditioner_name(std::move(preconditioner_name))
  {
  }

  InitialValues
  DiscreteEquations::start()
  {
    if (backend.is_empty())
      throw input_error(
        "The whole domain is void, so there is nothing to solve.");
    change_time(0);
    FormChanges changes;
    changes.capacity = true;
    update(changes);
    return fit_initial_values();
  }

  void
  DiscreteEquations::set_time(const double time)
  {
    pending |= change_time(time);
    FormChanges changes = std::exchange(pending, {});
    if (changes_with_solution(present_form()).loads)
      {
        pending.stiffness = std::exchange(changes.stiffness, false);
        pending.loads     = std::exchange(changes.loads, false);
      }
    update(changes);
  }

  void
  DiscreteEquations::linearize(const VectorType &u)
  {
    FormChanges changes = changes_with_solution(present_form());
    if (!changes.loads)
      return;
    set_iterate(u);
    changes |= pending;
    update(changes);
    pending = {};
  }

  void
  DiscreteEquations::set_iterate(const VectorType & /*u*/)
  {
    AssertThrow(false, ExcNotImplemented());
  }

  Position
  DiscreteEquations::locate(const unsigned int /*row*/) const
  {
    AssertThrow(false, ExcNotImplemented());
    return {};
  }

  void
  DiscreteEquations::update(const FormChanges &changes)
  {
    if (!changes.any())
      return;
    report.progress.enter("assembly");
    is_prepared = is_prepared && !changes.stiffness && !changes.capacity;
    assemble(changes);
    if (changes.stiffness)
      find_ties();
    if (components && (changes.capacity || part_masses.empty()))
      find_part_masses();
  }

  void
  DiscreteEquations::set_slopes(const VectorType &slopes)
  {
    if (!mass.set_slopes(slopes))
      return;
    is_prepared = false;
    find_part_masses();
  }

  void
  DiscreteEquations::for_each_tie(const TieVisitor &visit) const
  {
    for (const auto &[row, value] : prescribed)
      visit(row, value);
    for_each_ambient_value(visit);
  }

  void
  DiscreteEquations::find_ties()
  {
    if (!components)
      components.emplace(find_components());
    std::vector<double> ties(components->n_components);
    for_each_tie([&](const unsigned int row, double /*value*/) {
      ties[components->of_row[row]] = 1;
    });
    sum_in_place(components->communicator, ties);
    is_tied.assign(ties.size(), 0);
    floating.emplace(
      *components,
      [&](const unsigned int i) { return ties[components->of_row[i]]; },
      [this](const unsigned int i) { return mass.row_sums.local_element(i); });

    VectorType ones, product;
    ones.reinit(sources);
    product.reinit(sources);
    ones = 1;
    mask(ones);
    multiply(product, 0, ones);
    part_stiffnesses = components->sum(
      [&](const unsigned int i) { return product.local_element(i); });
    for (std::size_t c = 0; c < ties.size(); ++c)
      if (ties[c] > 0)
        is_tied[c] = 1;
      else
        part_stiffnesses[c] = 0;
  }

  void
  DiscreteEquations::find_part_masses()
  {
    VectorType ones, product;
    ones.reinit(sources);
    product.reinit(sources);
    ones = 1;
    mask(ones);
    mass.apply_slopes(ones);
    multiply_by_mass(product, 1, ones);
    part_masses = parts().sum(
      [&](const unsigned int i) { return product.local_element(i); });
  }

  bool
  DiscreteEquations::has_mild_contrast() const
  {
    constexpr double mild = 1e6;
    return present_form()
             .contrast(backend.domain().lengths[0])
             .value_or(2 * mild) <= mild;
  }

  void
  DiscreteEquations::check_capacities() const
  {
    unsigned int n_loose = 0;
    for (std::size_t c = 0; c < is_tied.size(); ++c)
      n_loose += is_tied[c] == 0 && part_masses[c] == 0 ? 1 : 0;
    if (n_loose > 0)
      throw input_error(
        n_loose,
        " part(s) of the domain have neither a capacity nor a prescribed "
        "value, so nothing determines the solution there. Give their "
        "material a small Capacity.");
  }

  void
  DiscreteEquations::prescribe(VectorType &u) const
  {
    for (const auto &[row, value] : prescribed)
      u.local_element(row) = value;
  }

  void
  DiscreteEquations::mask(VectorType &vector) const
  {
    for (const auto &[row, value] : prescribed)
      vector.local_element(row) = 0;
  }

  void
  DiscreteEquations::compute_residual(const VectorType       &u,
                                      const VectorType *const rate,
                                      VectorType             &residual)
  {
    compute_imbalance(u, residual);
    if (rate != nullptr)
      mass.multiply_add(residual, -1, *rate);
    mask(residual);
  }

  void
  DiscreteEquations::multiply(VectorType       &dst,
                              const double      shift,
                              const VectorType &src)
  {
    multiply_by_stiffness(dst, src);
    if (shift != 0)
      mass.multiply_add_with_slopes(dst, shift, src);
    mask(dst);
  }

  void
  DiscreteEquations::multiply_by_mass(VectorType       &dst,
                                      const double      factor,
                                      const VectorType &src) const
  {
    dst = 0;
    mass.multiply_add(dst, factor, src);
    mask(dst);
  }

  void
  DiscreteEquations::prepare(const double shift,
                             const double slack,
                             const double new_shift)
  {
    if (!is_prepared || shift > slack * prepared_shift ||
        prepared_shift > slack * shift)
      {
        report.progress.enter("solver_setup");
        prepared_shift = new_shift;
        set_up_preconditioner();
        is_prepared = true;
      }
    start_solve();
    report.progress.enter("solve");
  }

  void
  DiscreteEquations::conserve_amount(const double      shift,
                                     const VectorType &residual,
                                     VectorType       &correction) const
  {
    const VectorType         *rest = &residual;
    std::optional<VectorType> exact;
    if (mass.approximates_slopes())
      {
        VectorType change = correction;
        mass.apply_slopes(change);
        rest = &exact.emplace(residual);
        mass.multiply_add_with_slopes(*exact, shift, correction);
        mass.multiply_add(*exact, -shift, change);
        mask(*exact);
      }

    std::vector<double> levels =
      parts().sum([&](const unsigned int i) { return rest->local_element(i); });
    for (std::size_t c = 0; c < levels.size(); ++c)
      {
        const double energy = part_stiffnesses[c] + shift * part_masses[c];
        levels[c]           = energy > 0 ? levels[c] / energy : 0;
      }
    const std::vector<unsigned int> &of_row = parts().of_row;
    for (unsigned int i = 0; i < of_row.size(); ++i)
      correction.local_element(i) += levels[of_row[i]];
    mask(correction);
  }

  Fluxes
  DiscreteEquations::measure_fluxes(const VectorType       &high,
                                    const VectorType       &low,
                                    const VectorType *const rate)
  {
    // The storage counts as a sink, so that the reactions include it.
    net_sources = sources;
    if (rate != nullptr)
      mass.multiply_add(net_sources, -1, *rate);
    return fluxes_of(high, low);
  }

  void
  DiscreteEquations::level_undriven_parts(VectorType &u) const
  {
    Kerf::level_undriven_parts(
      parts(),
      [this](const TieVisitor &visit) { for_each_tie(visit); },
      sources.begin(),
      u.begin());
  }

  void
  solve_equations(DiscreteEquations &equations)
  {
    BOOST_SCOPE_EXIT_ALL(&)
    {
      equations.report.progress.set_overall_status("", 0);
    };
    if (equations.parameters.electrode)
      solve_electrode(equations);
    else if (equations.parameters.time)
      solve_in_time(equations);
    else
      solve_steady_state(equations);
  }
} // namespace Kerf
