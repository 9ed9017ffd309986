#include <kerf/base/exceptions.h>
#include <kerf/solvers/equations/constrained_system.h>

namespace Kerf
{
  struct ConstrainedSystem::Owned
  {
    explicit Owned(AssembledSystem &&assembled)
      : system(std::move(assembled))
      , components(system.matrix)
    {
    }

    AssembledSystem     system;
    ConnectedComponents components;
  };

  ConstrainedSystem::ConstrainedSystem(AssembledSystem &&system,
                                       DirichletValues   dirichlet_values)
    : ConstrainedSystem(std::make_shared<Owned>(std::move(system)),
                        std::move(dirichlet_values))
  {
  }

  ConstrainedSystem::ConstrainedSystem(const std::shared_ptr<Owned> &parts,
                                       DirichletValues dirichlet_values)
    : ConstrainedSystem(parts->system,
                        parts->components,
                        std::move(dirichlet_values))
  {
    owned                = parts;
    AssembledSystem &own = parts->system;
    own.matrix = rows_at_constraints(own.matrix, dirichlet.is_constrained);
    VectorType().swap(own.robin_weight);
    if (n_floating() == 0)
      for (VectorType *const vector : {&own.mass, &own.rhs_magnitude})
        VectorType().swap(*vector);
  }

  ConstrainedSystem::ConstrainedSystem(const AssembledSystem     &system,
                                       const ConnectedComponents &components,
                                       DirichletValues dirichlet_values)
    : dirichlet(std::move(dirichlet_values))
    , system(system)
    , components(components)
  {
    AssertDimension(dirichlet.is_constrained.size(),
                    system.matrix.range.n_owned);
    for (const double support : components.sum([&](const unsigned int i) {
           return dirichlet.is_constrained[i] +
                  system.robin_weight.local_element(i);
         }))
      is_floating.push_back(support == 0 ? 1 : 0);
    if (n_floating() > 0)
      volumes = components.sum(
        [&](const unsigned int i) { return system.mass.local_element(i); });
    grounded = choose_grounded();
    matrix   = eliminate(system.matrix, dirichlet.is_constrained, grounded);
  }

  unsigned int
  ConstrainedSystem::n_floating() const
  {
    return std::count(is_floating.begin(), is_floating.end(), 1);
  }

  std::vector<unsigned int>
  ConstrainedSystem::choose_grounded() const
  {
    if (n_floating() == 0)
      return {};

    // The stiffest unknown holds its part most firmly.
    struct Candidate
    {
      double diagonal;
      int    rank;
    };
    const int rank = static_cast<int>(
      Utilities::MPI::this_mpi_process(components.communicator));
    std::vector<Candidate>    best(components.n_components, {-1, rank});
    std::vector<unsigned int> rows(components.n_components);
    for (unsigned int i = 0; i < components.of_row.size(); ++i)
      if (const unsigned int c = components.of_row[i];
          system.matrix.diagonal(i) > best[c].diagonal)
        {
          best[c].diagonal = system.matrix.diagonal(i);
          rows[c]          = i;
        }
    MPI_Allreduce(MPI_IN_PLACE,
                  best.data(),
                  static_cast<int>(best.size()),
                  MPI_DOUBLE_INT,
                  MPI_MAXLOC,
                  components.communicator);

    std::vector<unsigned int> chosen;
    for (unsigned int c = 0; c < components.n_components; ++c)
      if (is_floating[c] != 0 && best[c].rank == rank && best[c].diagonal >= 0)
        chosen.push_back(rows[c]);
    return chosen;
  }

  void
  ConstrainedSystem::check_balance() const
  {
    if (n_floating() == 0)
      return;
    const auto net = components.sum(
      [&](const unsigned int i) { return system.rhs.local_element(i); });
    const auto gross = components.sum([&](const unsigned int i) {
      return system.rhs_magnitude.local_element(i);
    });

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

  VectorType
  ConstrainedSystem::make_rhs(const VectorType &load) const
  {
    AssertDimension(load.size(), matrix.m());
    VectorType rhs = matrix.range.make_vector();
    system.matrix.vmult(rhs, dirichlet.values);
    for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
      rhs.local_element(i) = dirichlet.is_constrained[i] != 0 ?
                               0 :
                               load.local_element(i) - rhs.local_element(i);

    spread_imbalance(rhs);
    return rhs;
  }

  void
  ConstrainedSystem::spread_imbalance(VectorType &rhs) const
  {
    if (n_floating() > 0)
      {
        // Spread what imbalance is left, or it would all flow through the
        // grounded unknown.
        const auto net = components.sum(
          [&](const unsigned int i) { return rhs.local_element(i); });
        for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
          if (const unsigned int c = components.of_row[i]; is_floating[c] != 0)
            rhs.local_element(i) -=
              net[c] * system.mass.local_element(i) / volumes[c];
      }
  }

  void
  ConstrainedSystem::distribute(VectorType &solution) const
  {
    for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
      if (dirichlet.is_constrained[i] != 0)
        solution.local_element(i) = dirichlet.values.local_element(i);
    match_means(solution, [](const unsigned int) { return 0.; });
  }

  void
  ConstrainedSystem::reduce(VectorType &solution) const
  {
    std::vector<double> levels(components.n_components);
    for (const unsigned int i : grounded)
      levels[components.of_row[i]] = solution.local_element(i);
    Utilities::MPI::sum(levels, components.communicator, levels);
    for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
      solution.local_element(i) =
        dirichlet.is_constrained[i] != 0 ?
          0 :
          solution.local_element(i) - levels[components.of_row[i]];
  }

  void
  ConstrainedSystem::match_means(
    VectorType                                &solution,
    const std::function<double(unsigned int)> &reference) const
  {
    if (n_floating() > 0)
      solution += mean_shifts(solution, reference);
  }

  VectorType
  ConstrainedSystem::mean_shifts(
    const VectorType                          &solution,
    const std::function<double(unsigned int)> &reference) const
  {
    VectorType shifts = matrix.range.make_vector();
    if (n_floating() == 0)
      return shifts;
    const auto excess = components.sum([&](const unsigned int i) {
      return system.mass.local_element(i) * solution.local_element(i) -
             reference(i);
    });
    for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
      if (const unsigned int c = components.of_row[i]; is_floating[c] != 0)
        shifts.local_element(i) = -excess[c] / volumes[c];
    return shifts;
  }

  void
  ConstrainedSystem::level_undriven_parts(VectorType &solution) const
  {
    // The largest prescribed value of each part, and the largest of their
    // negatives.
    std::vector<double> extremes(2 * components.n_components,
                                 -std::numeric_limits<double>::max());
    const auto add_value = [&](const unsigned int row, const double value) {
      double *const of_part = &extremes[2 * components.of_row[row]];
      of_part[0]            = std::max(of_part[0], value);
      of_part[1]            = std::max(of_part[1], -value);
    };
    for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
      if (dirichlet.is_constrained[i] != 0)
        add_value(i, dirichlet.values.local_element(i));
    for (const RobinTerm &term : system.robin_terms)
      add_value(term.row - matrix.range.first, term.ambient);
    Utilities::MPI::max(extremes, components.communicator, extremes);

    const auto has_one_value = [&](const std::size_t c) {
      return extremes[2 * c] == -extremes[2 * c + 1];
    };
    bool any_has_one_value = false;
    for (unsigned int c = 0; c < components.n_components; ++c)
      any_has_one_value = any_has_one_value || has_one_value(c);
    if (!any_has_one_value)
      return;

    const auto loads = components.sum([&](const unsigned int i) {
      return std::abs(system.sources().local_element(i));
    });
    for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
      if (const std::size_t c = components.of_row[i];
          has_one_value(c) && loads[c] == 0)
        solution.local_element(i) = extremes[2 * c];
  }

} // namespace Kerf
