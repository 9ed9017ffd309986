#include <kerf/backends/linear/problem_size.h>
#include <kerf/base/interruption.h>
#include <kerf/base/memory.h>
#include <kerf/model/extensions.h>
#include <kerf/run/simulation.h>

#include <boost/scope_exit.hpp>

#include "backends/backends.h"
#include "backends/hp/hp_backend.h"
#include "output/conductivity_output.h"
#include "output/fields/vtk_xml.h"
#include "problems/drivers.h"
#include "problems/estimates/error_estimate.h"
#include "run/blocks.h"
#include "run/field_analysis.h"
#include "run/uniform_refinement.h"

namespace Kerf
{
  namespace
  {
    void
    write_solution(const Backend     &backend,
                   const Parameters  &parameters,
                   const std::string &stem,
                   const MPI_Comm     communicator,
                   Progress          &progress)
    {
      if (backend.is_empty())
        return;
      progress.enter("output");
      Vtk::remove_earlier_files(parameters.output_directory,
                                stem,
                                "ipu",
                                communicator);
      progress.print(
        "  Solution:     ",
        backend.write_fields(parameters.output_directory, stem).string());
    }
  } // namespace

  template <int dim>
  Simulation<dim>::Simulation(const Parameters &parameters,
                              const MPI_Comm    communicator,
                              Progress         &progress,
                              std::string       output_stem)
    : parameters(parameters)
    , communicator(communicator)
    , progress(progress)
    , output_stem(std::move(output_stem))
  {
    AssertDimension(parameters.dimension, dim);
  }

  template <int dim>
  Simulation<dim>::Simulation(const Parameters &parameters,
                              const MPI_Comm    communicator,
                              Progress         &progress,
                              RunResults       &results,
                              std::string       output_stem)
    : Simulation(parameters, communicator, progress, std::move(output_stem))
  {
    table_row = &results;
  }

  template <int dim>
  void
  Simulation<dim>::run()
  {
    BOOST_SCOPE_EXIT_ALL(this)
    {
      if (result.converged && result.conductivity)
        print_conductivity(*result.conductivity, progress);
      if (table_row != nullptr)
        tabulate(result, *table_row);
    };

    make_backend();
    solve();
    result.converged = true;
    output_results();
    estimate_error();
  }

  template <int dim>
  void
  Simulation<dim>::make_backend()
  {
    result = {};
    Report report(progress, result);
    report.input(parameters);
    backend = Kerf::make_backend<dim>(parameters, communicator, report);
  }

  template <int dim>
  void
  Simulation<dim>::solve()
  {
    Report report(progress, result);
    if (auto *const lean = dynamic_cast<MatrixFreeBackend *>(backend.get()))
      return solve_without_matrix(*lean,
                                  parameters,
                                  parameters.solver,
                                  parameters.keeps_fields() ?
                                    KeptFields::all :
                                    (parameters.wants_pictures ?
                                       KeptFields::one :
                                       KeptFields::none),
                                  report);

    const Task task{dynamic_cast<AssemblingBackend &>(*backend),
                    parameters,
                    parameters.solver,
                    report,
                    parameters.compute_condition_number,
                    parameters.keeps_fields() || parameters.wants_pictures};
    if (auto *const adaptive = dynamic_cast<AdaptiveBackend *>(backend.get());
        adaptive != nullptr &&
        (parameters.adaptivity.max_cycles > 0 ||
         (parameters.estimates_error &&
          parameters.homogenization != Homogenization::none)))
      solve_adaptively(task, *adaptive, parameters.adaptivity);
    else
      solve_problem(task);
  }

  template <int dim>
  void
  Simulation<dim>::estimate_error()
  {
    if (!parameters.estimates_error || !result.conductivity)
      return;
    progress.enter("estimate");
    const std::vector<Position> thin_places = backend->domain().thin_places;
    if (!parameters.keep_solution)
      backend.reset();
    Report report(progress, result);
    estimate_conductivity_error(
      parameters,
      thin_places,
      communicator,
      [&](const Parameters &other) {
        Progress silence(nullptr);
        Trial    trial;
        trial.thin_places = simulate(other, communicator, silence, trial.result)
                              ->domain()
                              .thin_places;
        return trial;
      },
      report);
  }

  template <int dim>
  void
  Simulation<dim>::output_results()
  {
    Report report(progress, result);
    analyze_fields(*backend, parameters, communicator, report);
    if (parameters.write_solution)
      write_solution(*backend, parameters, output_stem, communicator, progress);
  }

  template class Simulation<2>;
  template class Simulation<3>;

  namespace
  {
    template <int dim>
    std::shared_ptr<const Backend>
    run_once(const Parameters  &parameters,
             const MPI_Comm     communicator,
             Progress          &progress,
             Result            &result,
             const std::string &output_stem)
    {
      Simulation<dim> simulation(parameters,
                                 communicator,
                                 progress,
                                 output_stem);
      BOOST_SCOPE_EXIT_ALL(&)
      {
        result = std::move(simulation.result);
      };
      simulation.run();
      return simulation.backend;
    }

    /**
     * The warning joins the copy of the parameters, and so the second result.
     */
    std::shared_ptr<const Backend>
    run_with_fallback(const Parameters  &original,
                      const MPI_Comm     communicator,
                      Progress          &progress,
                      Result            &result,
                      const std::string &output_stem)
    {
      Parameters parameters = original;
      const auto run = parameters.dimension == 2 ? run_once<2> : run_once<3>;
      DiscretizationParameters           &form = parameters.discretization;
      const std::optional<NitscheVariant> fallback =
        form.method().fallback(form);
      try
        {
          return run(parameters, communicator, progress, result, output_stem);
        }
      catch (const Error &error)
        {
          if (!error.is_indefinite || !fallback)
            throw;
        }

      const std::string failed = form.method().name;
      form.variant             = *fallback;
      parameters.warnings.push_back(
        "The solver finds the matrix of the " + failed +
        " method indefinite. The run starts again with Method = " +
        form.method().name + ".");
      BOOST_SCOPE_EXIT_ALL(&)
      {
        result.fallback_method = form.method().name;
      };
      return run(parameters, communicator, progress, result, output_stem);
    }

    /** Where the lean storage was Kerf's choice, an assembled matrix takes over
     * if its solver fails. */
    std::shared_ptr<const Backend>
    run_in_any_storage(const Parameters  &original,
                       const MPI_Comm     communicator,
                       Progress          &progress,
                       Result            &result,
                       const std::string &output_stem)
    {
      try
        {
          return run_with_fallback(
            original, communicator, progress, result, output_stem);
        }
      catch (const Error &error)
        {
          if (error.status != ExitStatus::no_convergence ||
              original.mesh.storage != Storage::automatic ||
              !takes_lean_storage(original))
            throw;
          try
            {
              check_problem_size(original, communicator);
            }
          catch (const Error &)
            {
              throw error;
            }
        }
      Parameters parameters   = original;
      parameters.mesh.storage = Storage::assembled;
      parameters.notes.emplace_back(
        "The solver of the lean storage has failed. The run starts again with "
        "Mesh/Storage = assembled.");
      return run_with_fallback(
        parameters, communicator, progress, result, output_stem);
    }

    /** Analysis/Accuracy for a backend without adaptivity. */
    std::shared_ptr<const Backend>
    run_on_finer_meshes(const Parameters  &original,
                        const MPI_Comm     communicator,
                        Progress          &progress,
                        Result            &result,
                        const std::string &output_stem)
    {
      Parameters parameters = original;
      parameters.keep_solution =
        original.keep_solution || original.write_solution;
      parameters.write_solution = false;
      std::shared_ptr<const Backend> backend;
      refine_uniformly(
        original, communicator, result, [&](const unsigned int n_halvings) {
          backend.reset();
          parameters.mesh.refinements = original.mesh.refinements + n_halvings;
          backend                     = run_in_any_storage(
            parameters, communicator, progress, result, output_stem);
        });
      if (original.write_solution)
        write_solution(*backend, original, output_stem, communicator, progress);
      return backend;
    }

    std::shared_ptr<const Backend>
    run_to_accuracy(const Parameters  &parameters,
                    const MPI_Comm     communicator,
                    Progress          &progress,
                    Result            &result,
                    const std::string &output_stem)
    {
      const bool halves_cells =
        parameters.adaptivity.accuracy &&
        parameters.discretization.backend != BackendType::hp;
      return (halves_cells ? run_on_finer_meshes : run_in_any_storage)(
        parameters, communicator, progress, result, output_stem);
    }

    /** Where the backend 'hp' was Kerf's choice, 'linear' takes over the
     * junctions that 'hp' would bridge. For an accuracy, it also takes what
     * else 'hp' refuses. */
    std::shared_ptr<const Backend>
    run_on_any_backend(const Parameters  &original,
                       const MPI_Comm     communicator,
                       Progress          &progress,
                       Result            &result,
                       const std::string &output_stem)
    {
      const AdaptivityParameters &adaptivity = original.adaptivity;
      std::optional<std::string>  obstacle;
      if (adaptivity.may_change_backend)
        {
          check_size(original, communicator);
          obstacle = obstacle_in_geometry_for_hp(original, communicator);
        }
      try
        {
          if (!obstacle)
            return run_to_accuracy(
              original, communicator, progress, result, output_stem);
        }
      catch (const Error &error)
        {
          InterruptionWatch::check();
          if (error.status != ExitStatus::bad_input ||
              !adaptivity.may_change_backend || !adaptivity.accuracy)
            throw;
          const std::string_view cause = error.what();
          obstacle = concatenate("The backend 'hp' refuses this run: ",
                                 cause.substr(0, cause.find('\n')));
        }

      Parameters parameters = original;
      const bool was_asked_for =
        original.discretization.degree > 1 || !adaptivity.accuracy;
      parameters.discretization.backend = BackendType::linear;
      parameters.discretization.degree  = 1;
      (was_asked_for ? parameters.warnings : parameters.notes)
        .push_back(*obstacle +
                   " The backend 'linear' takes its place, at degree 1 and on "
                   "uniform meshes.");
      return run_to_accuracy(
        parameters, communicator, progress, result, output_stem);
    }

    /** Collective. */
    Costs
    measure_costs(const MPI_Comm communicator, Progress &progress)
    {
      progress.enter("");
      Costs costs{{},
                  progress.total_seconds(),
                  peak_memory_megabytes(communicator)};
      for (const auto &[stage, seconds] : progress.times())
        costs.stages.push_back({stage, seconds});
      return costs;
    }
  } // namespace

  std::shared_ptr<const Backend>
  simulate(const Parameters  &parameters,
           const MPI_Comm     communicator,
           Progress          &progress,
           Result            &result,
           const std::string &output_stem)
  {
    // Any other exception may be of one rank alone, and allows no collective.
    try
      {
        // Runs that copy the parameters, as for the error, need no blocks.
        Parameters whole = parameters;
        whole.n_blocks   = 1;
        auto backend     = run_on_any_backend(
          whole, communicator, progress, result, output_stem);
        solve_blocks(parameters, communicator, progress, result);
        result.costs = measure_costs(communicator, progress);
        return backend;
      }
    catch (const Error &)
      {
        result.costs = measure_costs(communicator, progress);
        throw;
      }
  }

  void
  simulate(const Parameters  &parameters,
           const MPI_Comm     communicator,
           Progress          &progress,
           RunResults        &results,
           const std::string &output_stem)
  {
    Result result;
    BOOST_SCOPE_EXIT_ALL(&)
    {
      tabulate(result, results);
    };
    simulate(parameters, communicator, progress, result, output_stem);
  }
} // namespace Kerf
