#include <kerf/results/conductivity.h>

#include "problems/elasticity/elastic_solver.h"
#include "problems/elasticity/stiffness_results.h"

namespace Kerf
{
  namespace
  {
    /** Where a uniaxial test holds a node. */
    enum class Platen : char
    {
      none,
      lower,
      upper
    };

    /** For each owned node, in the test along an @p axis. Collective. */
    template <int dim>
    std::vector<Platen>
    find_platens(const ElasticTask<dim> &task, const unsigned int axis)
    {
      // The unit_difference() is 1 on the lower side, and 0 on the upper.
      const DirichletValues ends =
        task.mesh.get().constrain(unit_difference(task.parameters, axis));
      std::vector<Platen> platens(ends.is_constrained.size(), Platen::none);
      for (unsigned int i = 0; i < platens.size(); ++i)
        if (ends.is_constrained[i] != 0)
          platens[i] =
            ends.values.local_element(i) > 0 ? Platen::lower : Platen::upper;
      return platens;
    }

    /** One test of solve_uniaxial_tests(). It marks the clusters that @p bear
     * the load. Collective. */
    template <int dim>
    void
    stretch_along(const unsigned int         axis,
                  const std::vector<Platen> &platens,
                  const ElasticTask<dim>    &task,
                  std::vector<char>         &bears,
                  EffectiveStiffness        &stiffness)
    {
      const ElasticSystem<dim> &system   = task.system;
      const SolidClusters<dim> &clusters = system.clusters;
      std::vector<double>       contacts(2 * std::size_t(clusters.size));
      std::vector<char>         is_constrained(system.unknowns.n_owned, 0);
      for (unsigned int i = 0; i < platens.size(); ++i)
        if (platens[i] != Platen::none)
          {
            is_constrained[i * dim + axis] = 1;
            ++contacts[2 * clusters.of_node(i) +
                       (platens[i] == Platen::upper ? 1 : 0)];
          }
      sum_in_place(system.unknowns.communicator, contacts);
      const auto spans = [&](const std::size_t c) {
        return contacts[2 * c] > 0 && contacts[2 * c + 1] > 0;
      };
      bool percolates = false;
      for (unsigned int c = 0; c < clusters.size; ++c)
        if (spans(c))
          bears[c] = percolates = true;

      // A cluster that touches one side alone goes with that side.
      ElasticSolution solution{std::string(1, "xyz"[axis]),
                               system.unknowns.make_vector()};
      VectorType     &u      = solution.values;
      const auto      affine = [&](const unsigned int i) {
        Tensor<1, dim> displacement;
        displacement[axis] =
          system.nodes.positions[i][axis] - task.domain.origin[axis];
        return displacement;
      };
      for (unsigned int i = 0; i < platens.size(); ++i)
        if (const std::size_t c = clusters.of_node(i); spans(c))
          u.local_element(i * dim + axis) = affine(i)[axis];
        else if (contacts[2 * c + 1] > 0)
          u.local_element(i * dim + axis) = task.domain.lengths[axis];

      const bool is_kept           = task.solutions.size() < task.n_kept();
      stiffness.young_moduli[axis] = 0;
      if (!percolates && !is_kept)
        return;
      ElasticSolver<dim> solver(task, std::move(is_constrained));
      if (percolates)
        {
          const auto energy = [&](const VectorType &residual) {
            return -(u * residual);
          };
          const auto outcome =
            solver.solve([](VectorType & /*sum*/) {}, u, energy);
          stiffness.young_moduli[axis] =
            energy(outcome.residual) /
            sample_volume(task.parameters, task.domain.volumes);
          add_algebraic_error(axis, outcome.relative_error, stiffness);
          if (task.needs_roughness())
            task.rough_solutions.try_emplace(axis,
                                             u,
                                             task.domain.lengths[axis]);
        }
      if (!is_kept)
        return;
      solver.center(u, affine);
      task.solutions.push_back(std::move(solution));
    }
  } // namespace

  template <int dim>
  void
  solve_uniaxial_tests(const ElasticTask<dim> &task)
  {
    // Lean storage has no mesh once the first solver is set up.
    std::map<unsigned int, std::vector<Platen>> platens;
    for (const unsigned int axis : task.parameters.axes())
      platens[axis] = find_platens(task, axis);

    EffectiveStiffness stiffness = bounded_stiffness(task);
    std::vector<char>  bears(task.system.clusters.size, 0);
    for (const auto &[axis, of_node] : platens)
      stretch_along(axis, of_node, task, bears, stiffness);
    report_loose_clusters(task, bears);
    task.report.stiffness(stiffness);
  }

  KERF_INSTANTIATE(solve_uniaxial_tests);
} // namespace Kerf
