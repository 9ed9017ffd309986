#include <kerf/results/conductivity.h>

#include "problems/elasticity/elastic_solver.h"
#include "problems/elasticity/stiffness_results.h"
#include "results/stiffness.h"

namespace Kerf
{
  namespace
  {
    /** The cell problems of solve_periodic_strains(). */
    template <int dim>
    class PeriodicStrains
    {
    public:
      explicit PeriodicStrains(const ElasticTask<dim> &task)
        : task(task)
        , system(task.system)
        , strains(applied_strains(task.parameters))
        , names(load_names(task.parameters))
        , volume(sample_volume(task.parameters, task.domain.volumes))
        , solver(task, std::vector<char>(system.unknowns.n_owned, 0))
        , stiffness(bounded_stiffness(task))
        , tensor(stiffness.tensor.emplace(unknown_stiffness().voigt_bound))
      {
      }

      /** Collective. */
      EffectiveStiffness
      solve()
      {
        std::vector<char> bears_any(system.clusters.size, 0);
        for (const unsigned int k : strains)
          for (unsigned int c = 0; c < system.clusters.size; ++c)
            if (bears(c, k))
              bears_any[c] = is_borne[k] = true;
        report_loose_clusters(task, bears_any);

        for (const unsigned int k : strains)
          solve_strain(k);
        if (task.parameters.axes().size() == dim)
          add_engineering_moduli(dim, stiffness);
        if (names.size() > strains.size())
          solve_expansion();
        return stiffness;
      }

    private:
      /** A cluster escapes a mean strain by turning, unless that changes a
       * length or an angle between its windings. */
      bool
      bears(const unsigned int cluster, const unsigned int k) const
      {
        const auto &windings = system.clusters.windings[cluster];
        const auto  reaches  = [&](const unsigned int d) {
          return std::any_of(windings.begin(),
                             windings.end(),
                             [&](const auto &winding) {
                               return winding[d] != 0;
                             });
        };
        return reaches(voigt_axes[k][0]) && reaches(voigt_axes[k][1]);
      }

      /** -a(g_k, u) */
      double
      seam_work(const unsigned int k, const VectorType &u) const
      {
        long double sum = 0;
        for (const auto &[row, by_strain] : system.seam_forces)
          for (unsigned int d = 0; d < dim; ++d)
            sum += static_cast<long double>(by_strain[k][d]) * u(row * dim + d);
        return Utilities::MPI::sum(static_cast<double>(sum),
                                   system.unknowns.communicator);
      }

      /**
       * The mean stress of a solution @p u with this @p residual r, for each
       * strain k that is solved so far:
       *
       *     sigma_k = (constants_k + a(g_k, u) - u_k . r) / volume
       *
       * The @p constants are the work in g_k of the solution's own growth and
       * load. The last term leaves an error that is the product of those of u
       * and u_k.
       */
      Voigt
      mean_stress(const VectorType &u,
                  const VectorType &residual,
                  const Voigt      &constants) const
      {
        Voigt stress{};
        for (const auto &[k, earlier] : task.rough_solutions)
          {
            double correction = 0;
            for (unsigned int i = 0; i < system.unknowns.n_owned; ++i)
              correction += earlier[i] * residual.local_element(i);
            stress[k] =
              (constants[k] - seam_work(k, u) -
               Utilities::MPI::sum(correction, system.unknowns.communicator)) /
              volume;
          }
        return stress;
      }

      void
      solve_strain(const unsigned int k)
      {
        for (const unsigned int l : strains)
          if (!is_borne[k] || !is_borne[l])
            tensor[k][l] = tensor[l][k] = 0;
        const bool is_kept = task.solutions.size() < task.n_kept();
        if (!is_borne[k] && !is_kept)
          return;

        // A loose cluster starts free of strain, and the others with the mean.
        ElasticSolution solution{voigt_name(k), system.unknowns.make_vector()};
        solution.mean_strain[k]       = 1;
        VectorType          &u        = solution.values;
        const Tensor<2, dim> gradient = gradient_of<dim>(solution.mean_strain);
        const auto           affine   = [&](const unsigned int i) {
          return gradient * (system.nodes.positions[i] -
                             to_point<dim>(task.domain.origin));
        };
        for (unsigned int i = 0; i < system.masses.size(); ++i)
          {
            const Tensor<1, dim> start =
              system.clusters.windings[system.clusters.of_node(i)].empty() ?
                -(gradient * system.clusters.shift(i)) :
                affine(i);
            std::copy_n(&start[0], dim, u.begin() + std::size_t(i) * dim);
          }

        const auto add_load = [&](VectorType &sum) {
          for (const auto &[row, by_strain] : system.seam_forces)
            for (unsigned int d = 0; d < dim; ++d)
              sum(row * dim + d) += by_strain[k][d];
        };
        const Voigt &constants = system.totals.seam_energies[k];
        const auto   energy    = [&](const VectorType &residual) {
          return is_borne[k] ? constants[k] - seam_work(k, u) - u * residual :
                                    system.totals.stiffness[k][k];
        };
        const auto outcome = solver.solve(add_load, u, energy);
        if (is_borne[k])
          {
            const Voigt stress = mean_stress(u, outcome.residual, constants);
            for (const auto &[l, earlier] : task.rough_solutions)
              tensor[k][l] = tensor[l][k] = stress[l];
            tensor[k][k] = energy(outcome.residual) / volume;
            add_algebraic_error(k, outcome.relative_error, stiffness);
            if (voigt_name(k) != names.back() || task.needs_roughness())
              task.rough_solutions.try_emplace(k, u, task.domain.lengths[0]);
          }
        if (!is_kept)
          return;
        solver.center(u, affine);
        task.solutions.push_back(std::move(solution));
      }

      /** The cell is heated at the mean strain 0. It expands by the strain that
       * takes its mean stress away. */
      void
      solve_expansion()
      {
        ElasticSolution   solution{names.back(),
                                 system.unknowns.make_vector(),
                                 {},
                                 true};
        VectorType       &u    = solution.values;
        const VectorType &load = system.balanced_forces;
        const auto outcome = solver.solve([&](VectorType &sum) { sum += load; },
                                          u,
                                          [&](const VectorType & /*residual*/) {
                                            return u * load;
                                          });
        Voigt      constants = system.totals.seam_works;
        for (double &constant : constants)
          constant = -constant;
        const InverseStiffness compliance(tensor, dim);
        const Voigt            strain = compliance.nearest_strain(
          mean_stress(u, outcome.residual, constants));

        // Subtracting from 0 keeps "-0" out of the tables.
        Voigt &expansion = stiffness.expansion.emplace();
        expansion.fill(std::nan(""));
        for (const unsigned int k : strains)
          {
            solution.mean_strain[k] = -strain[k];
            if (compliance.determines(k))
              expansion[k] = 0 - strain[k] / (k < 3 ? 1 : 2);
          }
        if (task.solutions.size() >= task.n_kept())
          return;
        solver.center(u,
                      [](unsigned int /*node*/) { return Tensor<1, dim>(); });
        AssertDimension(task.solutions.size(), strains.size());
        for (std::size_t s = 0; s < strains.size(); ++s)
          u.add(-strain[strains[s]], task.solutions[s].values);
        task.solutions.push_back(std::move(solution));
      }

      const ElasticTask<dim>         &task;
      const ElasticSystem<dim>       &system;
      const std::vector<unsigned int> strains;
      const std::vector<std::string>  names;
      const double                    volume;
      ElasticSolver<dim>              solver;
      EffectiveStiffness              stiffness;
      VoigtMatrix                    &tensor;
      std::array<bool, 6>             is_borne{};
    };
  } // namespace

  template <int dim>
  void
  solve_periodic_strains(const ElasticTask<dim> &task)
  {
    task.report.stiffness(PeriodicStrains<dim>(task).solve());
  }

  KERF_INSTANTIATE(solve_periodic_strains);
} // namespace Kerf
