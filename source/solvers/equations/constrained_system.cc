#include <kerf/base/exceptions.h>
#include <kerf/solvers/equations/constrained_system.h>

#include "solvers/equations/floating_parts.h"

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
    floating = std::make_shared<const FloatingParts>(
      components,
      [&](const unsigned int i) {
        return dirichlet.is_constrained[i] +
               system.robin_weight.local_element(i);
      },
      [&mass = system.mass](const unsigned int i) {
        return mass.local_element(i);
      });
    grounded = choose_grounded();
    matrix   = eliminate(system.matrix, dirichlet.is_constrained, grounded);
  }

  unsigned int
  ConstrainedSystem::n_floating() const
  {
    return floating->size();
  }

  bool
  ConstrainedSystem::floats(const unsigned int row) const
  {
    return floating->floats(row);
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
      if (best[c].rank == rank && best[c].diagonal >= 0 && floats(rows[c]))
        chosen.push_back(rows[c]);
    return chosen;
  }

  void
  ConstrainedSystem::check_balance() const
  {
    floating->check_balance(
      [&](const unsigned int i) { return system.rhs.local_element(i); },
      [&](const unsigned int i) {
        return system.rhs_magnitude.local_element(i);
      });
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
    // Otherwise the imbalance would all flow through the grounded unknown.
    floating->spread_imbalance(rhs.begin());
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
    const std::vector<double> of_component = floating->mean_shifts(
      [&](const unsigned int i) { return solution.local_element(i); },
      reference);
    for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
      shifts.local_element(i) = of_component[components.of_row[i]];
    return shifts;
  }

  void
  ConstrainedSystem::level_undriven_parts(VectorType &solution) const
  {
    const auto for_each_value = [&](const auto &visit) {
      for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
        if (dirichlet.is_constrained[i] != 0)
          visit(i, dirichlet.values.local_element(i));
      for (const RobinTerm &term : system.robin_terms)
        visit(term.row - matrix.range.first, term.ambient);
    };
    Kerf::level_undriven_parts(components,
                               for_each_value,
                               system.sources().begin(),
                               solution.begin());
  }
} // namespace Kerf
