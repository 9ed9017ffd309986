#include <kerf/solvers/krylov/iterative_solver.h>
#include <kerf/solvers/krylov/preconditioning.h>

#include "problems/equations/discrete_equations.h"
#include "solvers/equations/difference_form.h"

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

    /** The equations of an AssemblingBackend. */
    class AssembledEquations : public DiscreteEquations
    {
    public:
      /** The flux meter is made while t is still unknown, since it skips the
       * boundaries whose flux is the constant 0. */
      AssembledEquations(AssemblingBackend &assembler,
                         const Parameters  &parameters,
                         Report            &report)
        : DiscreteEquations(assembler,
                            parameters,
                            report,
                            Kerf::preconditioner_name(parameters.solver))
        , assembler(assembler)
        , flux_meter(assembler.flux_meter(assembler.present_form(), system))
      {
      }

      void
      precondition(VectorType &dst, const VectorType &src) override
      {
        preconditioner->vmult(dst, src);
        mask(dst);
      }

      void
      show(const VectorType &high, const VectorType *const low) override
      {
        PreciseVector solution(high);
        if (low != nullptr)
          solution.low = *low;
        assembler.clear_fields();
        assembler.add_field("", solution, {});
      }

      ErrorNorms
      measure_errors(const VectorType &u) override
      {
        return assembler.measure_errors(u);
      }

      Position
      locate(const unsigned int row) const override
      {
        return assembler.locate(row);
      }

      const FormParameters &
      present_form() const override
      {
        return assembler.present_form();
      }

    private:
      FormChanges
      change_time(const double time) override
      {
        return assembler.set_time(time);
      }

      void
      set_iterate(const VectorType &u) override
      {
        assembler.set_iterate(u);
      }

      InitialValues
      fit_initial_values() override
      {
        InitialValues initial   = assembler.fit_initial_values();
        const auto   &materials = parameters.materials;
        if (!lumps_mass(parameters) &&
            std::any_of(materials.begin(),
                        materials.end(),
                        [](const MaterialParameters &material) {
                          return !material.initial_value.is_constant();
                        }))
          project_initial_values(assembler, initial.values);
        return initial;
      }

      void
      assemble(const FormChanges &changes) override;

      ConnectedComponents
      find_components() const override
      {
        return ConnectedComponents(system.matrix);
      }

      void
      for_each_ambient_value(const TieVisitor &visit) const override
      {
        for (const RobinTerm &term : system.robin_terms)
          visit(term.row - system.matrix.range.first, term.ambient);
      }

      void
      compute_imbalance(const VectorType &u, VectorType &imbalance) override
      {
        VectorType &zero = net_sources;
        zero.reinit(u);
        system.rhs.swap(sources);
        DifferenceForm::whole_residual(
          system, GhostedVector(u, zero, system.matrix.ghosts), imbalance);
        system.rhs.swap(sources);
      }

      void
      multiply_by_stiffness(VectorType &dst, const VectorType &src) override
      {
        system.matrix.vmult(dst, src);
      }

      void
      set_up_preconditioner() override;

      Fluxes
      fluxes_of(const VectorType &high, const VectorType &low) override
      {
        system.rhs.swap(net_sources);
        Fluxes fluxes = flux_meter(high, low);
        system.rhs.swap(net_sources);
        return fluxes;
      }

      AssemblingBackend                    &assembler;
      AssembledSystem                       system;
      const AssemblingBackend::FluxFunction flux_meter;

      /** A + #prepared_shift M, and its preconditioner. */
      std::optional<ConstrainedSystem> shifted;
      std::unique_ptr<Preconditioner>  preconditioner;
    };

    void
    AssembledEquations::assemble(const FormChanges &changes)
    {
      if (changes.stiffness)
        {
          system       = {};
          system       = assembler.assemble();
          double trace = 0;
          for (const StencilMatrix::Run &run : system.matrix.runs)
            trace += run.diagonal * run.length;
          mean_diagonal =
            Utilities::MPI::sum(trace, system.matrix.range.communicator) /
            static_cast<double>(system.matrix.m());
        }
      else if (changes.loads)
        assembler.assemble_loads(assembler.present_form(), system);
      if (changes.stiffness || changes.loads)
        {
          // The system borrows the sources as its rhs whenever it needs them.
          sources = system.sources();
          system.rhs_without_ambient.reset();
          for (VectorType *const unused :
               {&system.rhs, &system.rhs_magnitude, &system.mass})
            VectorType().swap(*unused);
        }
      if (changes.capacity)
        mass.reinit(assembler.assemble_mass(parameters.electrode ?
                                              MassWeight::walls :
                                              MassWeight::capacity),
                    parameters);
      if (changes.dirichlet_values)
        {
          const DirichletValues dirichlet =
            assembler.constrain(assembler.present_form().boundaries);
          prescribed.clear();
          for (unsigned int i = 0; i < dirichlet.is_constrained.size(); ++i)
            if (dirichlet.is_constrained[i] != 0)
              prescribed.emplace_back(i, dirichlet.values.local_element(i));
        }
    }

    void
    AssembledEquations::set_up_preconditioner()
    {
      preconditioner.reset();
      shifted.reset();

      const IndexPartition &partition = system.matrix.range;
      AssembledSystem       sum;
      sum.matrix          = mass.added_to(system.matrix, prepared_shift);
      sum.is_at_interface = system.is_at_interface;
      sum.mass            = mass.row_sums;
      sum.robin_weight    = system.robin_weight;
      for (unsigned int i = 0; i < partition.n_owned; ++i)
        sum.robin_weight.local_element(i) +=
          prepared_shift * std::abs(sum.mass.local_element(i));
      DirichletValues dirichlet{std::vector<char>(partition.n_owned), {}};
      for (const auto &[row, value] : prescribed)
        dirichlet.is_constrained[row] = 1;

      preconditioner =
        make_preconditioner(parameters.solver,
                            shifted.emplace(std::move(sum),
                                            std::move(dirichlet)),
                            assembler.coarse_spaces());
      if (preconditioner->n_levels() > 0)
        report.result.n_levels = preconditioner->n_levels();
    }
  } // namespace

  void
  solve_assembled_equations(AssemblingBackend &backend,
                            const Parameters  &parameters,
                            Report            &report)
  {
    AssembledEquations equations(backend, parameters, report);
    solve_equations(equations);
  }
} // namespace Kerf
