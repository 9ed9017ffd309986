#include "solvers/equations/floating_parts.h"

#include <kerf/base/exceptions.h>

namespace Kerf
{
  FloatingParts::FloatingParts(const ConnectedComponents &components,
                               const ByRow               &support,
                               ByRow                      mass)
    : components(components)
    , mass(std::move(mass))
  {
    for (const double sum : components.sum(support))
      is_floating.push_back(sum == 0 ? 1 : 0);
    n_floating = std::count(is_floating.begin(), is_floating.end(), 1);
    if (n_floating > 0)
      volumes = components.sum(this->mass);
  }

  void
  FloatingParts::check_balance(const ByRow &load, const ByRow &magnitude) const
  {
    if (n_floating == 0)
      return;
    const auto net = components.sum(load), gross = components.sum(magnitude);

    // Data that balance exactly do so only up to the error of the quadrature
    // and the geometry.
    constexpr double tolerance = 0.02;
    for (unsigned int c = 0; c < net.size(); ++c)
      if (is_floating[c] != 0 && std::abs(net[c]) > tolerance * gross[c])
        throw input_error(
          "There is no steady state: a part of the domain, of volume ",
          volumes[c],
          ", has no Dirichlet or Robin boundary, and its sources and boundary "
          "fluxes add up to ",
          net[c],
          " instead of 0. Balance them, or prescribe a value on a boundary of "
          "that part.");
  }

  void
  FloatingParts::spread_imbalance(double *const load) const
  {
    if (n_floating == 0)
      return;
    const auto net =
      components.sum([&](const unsigned int i) { return load[i]; });
    for (unsigned int i = 0; i < components.of_row.size(); ++i)
      if (const unsigned int c = components.of_row[i]; is_floating[c] != 0)
        load[i] -= net[c] * mass(i) / volumes[c];
  }

  std::vector<double>
  FloatingParts::mean_shifts(const ByRow &solution, const ByRow &moments) const
  {
    if (n_floating == 0)
      return std::vector<double>(components.n_components);
    std::vector<double> shifts = components.sum([&](const unsigned int i) {
      return floats(i) ? moments(i) - mass(i) * solution(i) : 0;
    });
    for (unsigned int c = 0; c < shifts.size(); ++c)
      if (is_floating[c] != 0)
        shifts[c] /= volumes[c];
    return shifts;
  }

  void
  level_undriven_parts(
    const ConnectedComponents &components,
    const std::function<void(const std::function<void(unsigned int, double)> &)>
                       &for_each_value,
    const double *const sources,
    double *const       solution)
  {
    // The largest prescribed value of each part, and the largest of their
    // negatives.
    std::vector<double> extremes(2 * std::size_t(components.n_components),
                                 -std::numeric_limits<double>::max());
    for_each_value([&](const unsigned int row, const double value) {
      double *const of_part =
        &extremes[2 * std::size_t(components.of_row[row])];
      of_part[0] = std::max(of_part[0], value);
      of_part[1] = std::max(of_part[1], -value);
    });
    Utilities::MPI::max(extremes, components.communicator, extremes);

    const auto has_one_value = [&](const std::size_t c) {
      return extremes[2 * c] == -extremes[2 * c + 1];
    };
    bool any_has_one_value = false;
    for (unsigned int c = 0; c < components.n_components; ++c)
      any_has_one_value = any_has_one_value || has_one_value(c);
    if (!any_has_one_value)
      return;

    const auto loads = components.sum(
      [&](const unsigned int i) { return std::abs(sources[i]); });
    for (unsigned int i = 0; i < components.of_row.size(); ++i)
      if (const std::size_t c = components.of_row[i];
          has_one_value(c) && loads[c] == 0)
        solution[i] = extremes[2 * c];
  }
} // namespace Kerf
