#include <kerf/base/communication.h>
#include <kerf/solvers/krylov/preconditioning.h>

#include "problems/equations/discrete_equations.h"
#include "problems/equations/mass_matrix.h"
#include "results/result_checks.h"

namespace Kerf
{
  namespace
  {
    /** Improve the initial values @p u to their L2 projection. Collective. */
    void
    project_initial_values(const AssemblingBackend &backend, VectorType &u)
    {
      AssembledSystem         mass = backend.assemble_mass(MassWeight::one);
      const IndexPartition    partition = mass.matrix.range;
      const ConstrainedSystem system(std::move(mass),
                                     {std::vector<char>(partition.n_owned),
                                      partition.make_vector()});
      SolverParameters        parameters;
      parameters.tolerance      = 1e-12;
      const SolverReport report = solve_from_guess(
        system.matrix,
        *make_preconditioner(parameters, system, backend.coarse_spaces()),
        parameters,
        u,
        system.assembled().rhs);
      if (!report.met_stopping_rule)
        throw report.failure.value().reworded(
          "", "\nThis happened while the initial values were projected.");
    }

    /** See make_assembled_equations(). */
    class AssembledEquations : public DiscreteEquations
    {
    public:
      /** The flux meter is made while t is still unknown, since it skips the
       * boundaries whose flux is the constant 0. */
      explicit AssembledEquations(const Task &task)
        : task(task)
        , backend(task.backend)
        , flux_meter(backend.flux_meter(backend.present_form(), system))
      {
      }

      VectorType
      start() override
      {
        task.report.progress.enter("assembly");
        backend.set_time(0);
        mass.emplace(backend);
        InitialValues initial = backend.fit_initial_values();
        visibilities          = std::move(initial.visibility);
        const auto &materials = task.form.materials;
        if (!lumps_mass(task.form) &&
            std::any_of(materials.begin(),
                        materials.end(),
                        [](const MaterialParameters &material) {
                          return !material.initial_value.is_constant();
                        }))
          project_initial_values(backend, initial.values);
        return std::move(initial.values);
      }

      const std::vector<float> &
      visibility() const override
      {
        return visibilities;
      }

      void
      set_time(double time) override;

      void
      prescribe(VectorType &u) const override
      {
        for (std::size_t k = 0; k < prescribed.size(); ++k)
          u.local_element(prescribed[k]) = prescribed_values[k];
      }

      void
      compute_residual(const VectorType &u,
                       const VectorType &rate,
                       VectorType       &residual) override
      {
        take_storage(rate);
        const VectorType no_correction = system.matrix.range.make_vector();
        DifferenceForm::whole_residual(system,
                                       GhostedVector(u,
                                                     no_correction,
                                                     system.matrix.ghosts),
                                       residual);
        mask(residual);
      }

      void
      multiply(VectorType       &dst,
               const double      shift,
               const VectorType &src) const override
      {
        system.matrix.vmult(dst, src);
        if (shift != 0)
          mass.value().multiply_add(dst, shift, src);
        mask(dst);
      }

      void
      multiply_by_mass(VectorType       &dst,
                       const double      factor,
                       const VectorType &src) const override
      {
        dst = 0;
        mass.value().multiply_add(dst, factor, src);
        mask(dst);
      }

      double
      prepare(double shift, double slack, double new_shift) override;

      void
      precondition(VectorType &dst, const VectorType &src) const override
      {
        preconditioner->vmult(dst, src);
        mask(dst);
      }

      void
      balance(const double      shift,
              const VectorType &residual,
              VectorType       &correction) const override
      {
        const ConnectedComponents &parts  = components.value();
        std::vector<double>        levels = parts.sum(
          [&](const unsigned int i) { return residual.local_element(i); });
        for (std::size_t c = 0; c < levels.size(); ++c)
          if (const double energy =
                part_stiffnesses[c] + shift * part_masses[c];
              energy > 0)
            levels[c] /= energy;
        for (unsigned int i = 0; i < parts.of_row.size(); ++i)
          correction.local_element(i) += levels[parts.of_row[i]];
        mask(correction);
      }

      Fluxes
      measure_fluxes(const VectorType &u,
                     const VectorType &correction,
                     const VectorType &rate,
                     double            shift) override;

      double
      cell_time() const override
      {
        double trace = 0;
        for (const StencilMatrix::Run &run : system.matrix.runs)
          trace += run.diagonal * run.length;
        return mass.value().row_sums.l1_norm() /
               Utilities::MPI::sum(trace, system.matrix.range.communicator);
      }

      double
      amount(const VectorType &u) const override
      {
        return mass.value().row_sums * u;
      }

      void
      show(const VectorType &u) override
      {
        backend.clear_fields();
        backend.add_field("", PreciseVector(u), {});
      }

    private:
      void
      mask(VectorType &vector) const
      {
        for (const unsigned int i : prescribed)
          vector.local_element(i) = 0;
      }

      /** Count the storage as a sink in the #system, whose residuals and
       * reactions are then those of the problem in time. */
      void
      take_storage(const VectorType &rate)
      {
        system.rhs_without_ambient = sources;
        mass.value().multiply_add(*system.rhs_without_ambient, -1, rate);
      }

      /** Set the #components and the energies of their constants. */
      void
      find_parts();

      const Task        &task;
      AssemblingBackend &backend;
      AssembledSystem    system;

      /** What AssembledSystem::sources() was before take_storage(). */
      VectorType                            sources;
      const AssemblingBackend::FluxFunction flux_meter;
      std::optional<MassMatrix>             mass;
      std::vector<float>                    visibilities;

      /** The owned unknowns that have a Dirichlet value. */
      std::vector<unsigned int> prescribed;
      std::vector<double>       prescribed_values;

      /** With e the correction that is 1 on a part: e . A e and e . M e. */
      std::optional<ConnectedComponents> components;
      std::vector<double>                part_stiffnesses, part_masses;

      /** A + #prepared_shift M, and its preconditioner. */
      std::optional<ConstrainedSystem> shifted;
      std::unique_ptr<Preconditioner>  preconditioner;
      double                           prepared_shift = 0;
    };

    void
    AssembledEquations::set_time(const double time)
    {
      FormChanges changes = backend.set_time(time);
      if (!components)
        changes.stiffness = changes.dirichlet_values = true;
      if (changes.stiffness || changes.capacity || changes.loads ||
          changes.dirichlet_values)
        task.report.progress.enter("assembly");
      if (changes.stiffness || changes.capacity)
        {
          preconditioner.reset();
          shifted.reset();
        }

      if (changes.stiffness)
        {
          system = {};
          system = backend.assemble();
        }
      else if (changes.loads)
        backend.assemble_loads(backend.present_form(), system);
      if (changes.stiffness || changes.loads)
        {
          sources = system.sources();
          for (VectorType *const unused :
               {&system.rhs, &system.rhs_magnitude, &system.mass})
            VectorType().swap(*unused);
        }
      if (changes.capacity)
        mass.emplace(backend);
      if (changes.dirichlet_values)
        {
          const DirichletValues dirichlet =
            backend.constrain(backend.present_form().boundaries);
          prescribed.clear();
          prescribed_values.clear();
          for (unsigned int i = 0; i < dirichlet.is_constrained.size(); ++i)
            if (dirichlet.is_constrained[i] != 0)
              {
                prescribed.push_back(i);
                prescribed_values.push_back(dirichlet.values.local_element(i));
              }
        }
      if (changes.stiffness || changes.capacity)
        find_parts();
    }

    void
    AssembledEquations::find_parts()
    {
      const ConnectedComponents &parts = components.emplace(system.matrix);
      VectorType ones = system.matrix.range.make_vector(), product = ones;
      ones = 1;
      mask(ones);
      const auto entry = [&](const unsigned int i) {
        return product.local_element(i);
      };
      multiply(product, 0, ones);
      part_stiffnesses = parts.sum(entry);
      multiply_by_mass(product, 1, ones);
      part_masses = parts.sum(entry);
    }

    double
    AssembledEquations::prepare(const double shift,
                                const double slack,
                                const double new_shift)
    {
      if (preconditioner && shift <= slack * prepared_shift &&
          prepared_shift <= slack * shift)
        return prepared_shift;
      task.report.progress.enter("solver_setup");
      preconditioner.reset();
      shifted.reset();

      prepared_shift                  = new_shift;
      const IndexPartition &partition = system.matrix.range;
      AssembledSystem       sum;
      sum.matrix = mass.value().added_to(system.matrix, prepared_shift);
      sum.is_at_interface = system.is_at_interface;
      sum.mass            = mass->row_sums;
      sum.robin_weight    = system.robin_weight;
      for (unsigned int i = 0; i < partition.n_owned; ++i)
        sum.robin_weight.local_element(i) +=
          std::abs(sum.mass.local_element(i));
      DirichletValues dirichlet{std::vector<char>(partition.n_owned), {}};
      for (const unsigned int i : prescribed)
        dirichlet.is_constrained[i] = 1;

      if (shifted.emplace(std::move(sum), std::move(dirichlet)).n_floating() >
          0)
        throw input_error(
          shifted->n_floating(),
          " part(s) of the domain have neither a capacity nor a prescribed "
          "value, so nothing determines the solution there. Give their "
          "material a small Capacity.");
      preconditioner =
        make_preconditioner(task.solver, *shifted, backend.coarse_spaces());
      if (preconditioner->n_levels() > 0)
        task.report.result.n_levels = preconditioner->n_levels();
      return prepared_shift;
    }

    Fluxes
    AssembledEquations::measure_fluxes(const VectorType &u,
                                       const VectorType &correction,
                                       const VectorType &rate,
                                       const double      shift)
    {
      take_storage(rate);
      Fluxes fluxes = flux_meter(u, correction);

      // At rest, all terms are round-off: that of the amount over the step, and
      // that of A times the correction.
      constexpr double    of_amount = 1e-5, of_product = 1e-8;
      const double *const net = system.sources().begin(), *const masses =
                                                            mass.value()
                                                              .row_sums.begin();
      std::vector<double> sums(2);
      for (unsigned int i = 0; i < u.locally_owned_size(); ++i)
        {
          sums[0] += net[i];
          sums[1] +=
            std::abs(net[i]) + std::abs(sources.local_element(i)) +
            of_amount * shift * std::abs(masses[i] * u.local_element(i)) +
            of_product * system.matrix.diagonal(i) *
              std::abs(correction.local_element(i));
        }
      sum_in_place(u.get_mpi_communicator(), sums);
      if (!(flux_imbalance(fluxes,
                           {sums[0], sums[1] + fluxes.absorbed.scale}) <=
            check_tolerance({})))
        throw solver_error(
          "The result cannot be right: the sources less the storage add up to ",
          sums[0],
          ", but a flux of ",
          fluxes.exchanged.value,
          " leaves the domain.\nLower the contrast, or subtract a constant "
          "from all values.");
      return fluxes;
    }
  } // namespace

  std::unique_ptr<DiscreteEquations>
  make_assembled_equations(const Task &task)
  {
    return std::make_unique<AssembledEquations>(task);
  }
} // namespace Kerf
