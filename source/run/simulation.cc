#include <kerf/base/memory.h>
#include <kerf/run/simulation.h>

#include <boost/scope_exit.hpp>

#include "backends/planner.h"
#include "output/conductivity_output.h"
#include "output/fields/field_series.h"
#include "output/fields/vtk_xml.h"
#include "output/stiffness_output.h"
#include "problems/drivers.h"
#include "problems/estimates/error_estimate.h"
#include "problems/estimates/stiffness_error.h"
#include "run/blocks.h"
#include "run/field_analysis.h"
#include "run/time_outputs.h"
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
      if (!parameters.time)
        remove_series(parameters.output_directory, stem, communicator);
      progress.print(
        "  Solution:     ",
        backend.write_fields(parameters.output_directory, stem, progress)
          .string());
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
      if (result.converged && result.elasticity && result.elasticity->stiffness)
        print_stiffness(*result.elasticity->stiffness, progress);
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
    backend = Kerf::make_backend(parameters, communicator, report);
    check_solubilities(parameters, backend->domain().touching);
  }

  template <int dim>
  void
  Simulation<dim>::solve()
  {
    Report report(progress, result);
    report.on_output_time = [&](const std::size_t number) {
      output_at_time(
        number, *backend, parameters, output_stem, communicator, report);
    };
    backend->solve(parameters, report);
  }

  template <int dim>
  void
  Simulation<dim>::estimate_error()
  {
    if (!parameters.estimates_error ||
        parameters.homogenization == Homogenization::none)
      return;
    progress.enter("estimate");
    const std::vector<Position> thin_places = backend->domain().thin_places;
    if (!parameters.keep_solution)
      backend.reset();
    Report report(progress, result);
    (result.elasticity ? estimate_stiffness_error :
                         estimate_conductivity_error)(
      parameters,
      thin_places,
      communicator,
      [&](Parameters other) {
        // On another mesh, other materials may touch. They keep their
        // solubilities.
        other.partition_coefficients.clear();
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
    /** The runs that one call of simulate() takes. Each overwrites the #result.
     */
    struct Attempts
    {
      template <int dim>
      std::shared_ptr<const Backend>
      run_once(const Parameters &parameters) const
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
       * Run what the @p planner says, until a run succeeds or the planner has
       * no other way. Returns the backend, if the run has kept it. Returns null
       * without a further run as soon as <tt>is_handed_on()</tt> is true, which
       * means that the caller carries out the plan itself.
       */
      template <typename Predicate>
      std::shared_ptr<const Backend>
      follow_plan(Planner &planner, const Predicate &is_handed_on) const
      {
        BOOST_SCOPE_EXIT_ALL(&)
        {
          if (planner.fallback_method)
            result.fallback_method = *planner.fallback_method;
        };

        while (!is_handed_on())
          try
            {
              return planner.parameters.dimension == 2 ?
                       run_once<2>(planner.parameters) :
                       run_once<3>(planner.parameters);
            }
          catch (const Error &failure)
            {
              if (!planner.plan_again(failure))
                throw;
            }
        return nullptr;
      }

      /** Analysis/Accuracy for a backend without adaptivity. Only the last mesh
       * writes its solution. */
      std::shared_ptr<const Backend>
      run_on_finer_meshes(const Parameters &original) const
      {
        Parameters parameters = original;
        parameters.keep_solution =
          original.keep_solution || original.write_solution;
        parameters.write_solution = false;
        std::shared_ptr<const Backend> backend;
        refine_uniformly(
          original, communicator, result, [&](const unsigned int n_halvings) {
            backend.reset();
            parameters.mesh.refinements =
              original.mesh.refinements + n_halvings;
            Planner planner(parameters, communicator);
            backend = follow_plan(planner, []() { return false; });
          });
        if (original.write_solution)
          write_solution(
            *backend, original, output_stem, communicator, progress);
        return backend;
      }

      const MPI_Comm     communicator;
      Progress          &progress;
      Result            &result;
      const std::string &output_stem;
    };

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
    // Only an Error is caught. Any other exception may be of one rank alone,
    // and allows no collective call.
    try
      {
        // Runs that copy the parameters, as for the error, need no blocks.
        Planner planner(parameters, communicator);
        planner.parameters.n_blocks = 1;
        const Attempts attempts{communicator, progress, result, output_stem};
        auto           backend = attempts.follow_plan(planner, [&]() {
          return planner.halves_cells();
        });
        if (planner.halves_cells())
          backend = attempts.run_on_finer_meshes(planner.parameters);
        planner.parameters.n_blocks = parameters.n_blocks;
        solve_blocks(planner.parameters, communicator, progress, result);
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
