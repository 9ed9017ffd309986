#include <kerf/results/conductivity.h>

#include <iomanip>
#include <numeric>

#include "problems/elasticity/elastic_solver.h"
#include "results/stiffness.h"

namespace Kerf
{
  namespace
  {
    /** A stiffness with the bounds of the sample, and nothing else. */
    template <int dim>
    EffectiveStiffness
    bounded_stiffness(const ElasticTask<dim> &task)
    {
      const MediumParameters    &medium    = task.parameters;
      const std::vector<double> &volumes   = task.domain.volumes;
      const double               volume    = sample_volume(medium, volumes);
      bool                       is_porous = false;
      for (unsigned int m = 0; m < volumes.size(); ++m)
        is_porous =
          is_porous || (medium.materials[m].is_void() &&
                        !medium.materials[m].is_outside && volumes[m] > 0);
      const ElasticTotals &totals = task.system.totals;
      const VoigtMatrix    inverse =
        is_porous ?
             VoigtMatrix() :
             inverse_if_definite(totals.compliance, dim).value_or(VoigtMatrix());

      EffectiveStiffness stiffness = unknown_stiffness();
      for (const unsigned int i : voigt_indices(dim))
        for (const unsigned int j : voigt_indices(dim))
          {
            stiffness.voigt_bound[i][j] = totals.stiffness[i][j] / volume;
            stiffness.reuss_bound[i][j] = inverse[i][j] * volume;
          }
      return stiffness;
    }

    /** Report the clusters that do not @p bear any load. Collective. */
    template <int dim>
    void
    report_loose_clusters(const ElasticTask<dim>  &task,
                          const std::vector<char> &bears)
    {
      const ElasticSystem<dim> &system = task.system;
      std::vector<double>       masses(2);
      for (unsigned int i = 0; i < system.masses.size(); ++i)
        masses[bears[system.clusters.of_node(i)]] += system.masses[i];
      sum_in_place(system.unknowns.communicator, masses);
      if (const unsigned int n = std::count(bears.begin(), bears.end(), 0);
          n > 0)
        task.report.loose_clusters(n, masses[0] / (masses[0] + masses[1]));
    }

    /**
     * Raise EffectiveStiffness::algebraic_error for the diagonal entry @p k,
     * whose solve has left this @p relative_error. Throw if too few digits are
     * left.
     */
    void
    add_algebraic_error(const unsigned int  k,
                        const double        relative_error,
                        EffectiveStiffness &stiffness)
    {
      // The solver's estimate can be low by the cycle's condition number. The
      // factor of the round-off is measured on stiff discs and spheres.
      constexpr double underrating = 20, round_off = 1e-14, least = 1e-12,
                       too_much = 0.01;
      const double value        = stiffness.diagonal(k),
                   error        = least + underrating * relative_error +
                           round_off * stiffness.voigt_bound[k][k] / value;
      if (!(value > 0 && error < too_much))
        throw solver_error(
          "The stiffness is lost to round-off: it is ",
          std::setprecision(2),
          value / stiffness.voigt_bound[k][k],
          " of the solids' mean. Bring the moduli within a factor of 1e9. A "
          "solid that bears nothing is a void, with Young modulus = 0.");
      stiffness.algebraic_error = std::max(stiffness.algebraic_error, error);
    }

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
       * For each strain k so far, a(u_k, u) less the work of any load in u_k,
       * over the volume. That is the mean stress of the solution @p u, whose
       * own growth and load give the @p constants. With the @p residual, its
       * error is the product of the two solutions' errors.
       */
      Voigt
      mean_stress(const VectorType &u,
                  const VectorType &residual,
                  const Voigt      &constants) const
      {
        Voigt stress{};
        for (const auto &[k, earlier] : rough_solutions)
          {
            const double correction =
              Utilities::MPI::sum(std::inner_product(earlier.begin(),
                                                     earlier.end(),
                                                     residual.begin(),
                                                     0.),
                                  system.unknowns.communicator);
            stress[k] =
              (constants[k] - seam_work(k, u) - correction * scale) / volume;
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
            for (const auto &[l, earlier] : rough_solutions)
              tensor[k][l] = tensor[l][k] = stress[l];
            tensor[k][k] = energy(outcome.residual) / volume;
            add_algebraic_error(k, outcome.relative_error, stiffness);
            if (voigt_name(k) != names.back())
              std::transform(u.begin(),
                             u.end(),
                             std::back_inserter(reserved(rough_solutions[k])),
                             [&](const double value) { return value / scale; });
          }
        if (!is_kept)
          return;
        solver.center(u, affine);
        task.solutions.push_back(std::move(solution));
      }

      std::vector<float> &
      reserved(std::vector<float> &list) const
      {
        list.reserve(system.unknowns.n_owned);
        return list;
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
        const VectorType &load = system.thermal_forces;
        const auto outcome = solver.solve([&](VectorType &sum) { sum += load; },
                                          u,
                                          [&](const VectorType & /*residual*/) {
                                            return u * load;
                                          });
        Voigt      constants = system.totals.seam_works;
        for (double &constant : constants)
          constant = -constant;
        const Compliance compliance(tensor, dim);
        const Voigt      strain = compliance.nearest_strain(
          mean_stress(u, outcome.residual, constants));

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
        for (std::size_t s = 0; s < strains.size(); ++s)
          u.add(-strain[strains[s]], task.solutions[s].values);
        task.solutions.push_back(std::move(solution));
      }

      const ElasticTask<dim>         &task;
      const ElasticSystem<dim>       &system;
      const std::vector<unsigned int> strains;
      const std::vector<std::string>  names;
      const double                    volume, scale = task.domain.lengths[0];
      ElasticSolver<dim>              solver;
      EffectiveStiffness              stiffness;
      VoigtMatrix                    &tensor;
      std::array<bool, 6>             is_borne{};

      /** The solutions so far over #scale, by their strains. They only weigh
       * small residuals, so single precision will do. */
      std::map<unsigned int, std::vector<float>> rough_solutions;
    };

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
        }
      if (!is_kept)
        return;
      solver.center(u, affine);
      task.solutions.push_back(std::move(solution));
    }
  } // namespace

  template <int dim>
  void
  solve_periodic_strains(const ElasticTask<dim> &task)
  {
    task.report.stiffness(PeriodicStrains<dim>(task).solve());
  }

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

  KERF_INSTANTIATE(solve_periodic_strains);
  KERF_INSTANTIATE(solve_uniaxial_tests);
} // namespace Kerf
