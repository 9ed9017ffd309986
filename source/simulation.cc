#include <kerf/analysis/geometry_summary.h>
#include <kerf/analysis/problem_size.h>
#include <kerf/base/memory.h>
#include <kerf/simulation.h>

#include <iomanip>

namespace Kerf
{
  namespace
  {
    /** N-GP's fixed penalties suit nearly every geometry, but only N-EV's are
     * proven. Those who lower them are told of the outcome. */
    bool
    promises_stability(const DiscretizationParameters &method)
    {
      return method.variant == NitscheVariant::ghost_penalty &&
             method.nitsche_penalty >= 10 && method.ghost_penalty >= 0.1;
    }
  } // namespace

  template <int dim>
  Simulation<dim>::Simulation(const Parameters &parameters,
                              const MPI_Comm    communicator,
                              Progress         &progress,
                              RunResults       &results,
                              std::string       output_stem)
    : parameters(parameters)
    , communicator(communicator)
    , progress(progress)
    , results(results)
    , output_stem(std::move(output_stem))
  {
  }

  template <int dim>
  void
  Simulation<dim>::run()
  {
    make_grid();
    cut_grid();
    distribute_dofs();
    assemble();

    if (parameters.homogenization == Homogenization::periodic)
      solve_periodic_cell_problems();
    else if (parameters.homogenization == Homogenization::insulated_sides)
      solve_with_insulated_sides();
    else
      solve_boundary_value_problem();
    results.columns["converged"] = 1;
    results.details.emplace_back("refinement_iterations", n_refinement_steps);

    output_results();
  }

  template <int dim>
  void
  Simulation<dim>::make_grid()
  {
    progress.enter("mesh");
    check_problem_size(parameters, communicator);
    if (const auto &image = parameters.image)
      progress.print("  Image:        ",
                     image->size[0],
                     " x ",
                     image->size[1],
                     " x ",
                     image->size[2],
                     " voxels (x, y, z), read as ",
                     parameters.image_has_labels ? "labels" : "grey values");
    for (const std::string &note : parameters.notes)
      progress.print("  Note: ", note);
    mesh = make_mesh<dim>(parameters.mesh, communicator);
  }

  template <int dim>
  void
  Simulation<dim>::cut_grid()
  {
    progress.enter("cut");
    cut_mesh.emplace(*mesh, parameters);

    const GeometrySummary summary(*cut_mesh, parameters);
    volumes                      = summary.volumes;
    results.columns["cells"]     = summary.n_cells;
    results.columns["cut_cells"] = summary.n_cut_cells;
    progress.print("  Mesh:         ",
                   mesh->n_global_cells,
                   " cells, ",
                   static_cast<std::uint64_t>(summary.n_cut_cells),
                   " of them cut");
    for (unsigned int m = 0; m < volumes.size(); ++m)
      {
        results.columns["volume_" + parameters.materials[m].name] = volumes[m];
        progress.print(
          "  Volume:       ", volumes[m], " of ", parameters.materials[m].name);
      }
    for (const std::string &note : cut_mesh->notes)
      progress.print("  Note: ", note);
    for (const auto *const warnings : {&parameters.warnings, &summary.warnings})
      for (const std::string &warning : *warnings)
        progress.print("  Warning: ", warning);
    check_problem_size(parameters, communicator, summary.n_cut_cells);
  }

  template <int dim>
  void
  Simulation<dim>::distribute_dofs()
  {
    progress.enter("unknowns");
    space.emplace(*cut_mesh,
                  parameters.discretization.variant != NitscheVariant::fem);
    results.columns["dofs"] = space->partition.size();
    progress.print("  Unknowns:     ", space->partition.size());
    if (space->partition.size() == 0 &&
        parameters.homogenization == Homogenization::none)
      throw input_error(
        "The whole domain is void, so there is nothing to solve.");
  }

  template <int dim>
  void
  Simulation<dim>::assemble()
  {
    progress.enter("assembly");
    assembled = assemble_system(*space, parameters);
    components.emplace(assembled.matrix);
  }

  template <int dim>
  void
  Simulation<dim>::output_results()
  {
    if (!parameters.write_solution || space->partition.size() == 0)
      return;
    progress.enter("output");
    preconditioner.reset();
    system.reset();
    progress.print("  Solution:     ",
                   (parameters.output_directory /
                    write_vtu(*space, parameters, fields, output_stem))
                     .string());
  }

  template class Simulation<2>;
  template class Simulation<3>;

  void
  simulate(const Parameters  &parameters,
           const MPI_Comm     communicator,
           Progress          &progress,
           RunResults        &results,
           const std::string &output_stem)
  {
    const auto record_costs = [&]() {
      progress.enter("");
      for (const auto &[stage, seconds] : progress.times())
        {
          results.details.emplace_back("time_" + stage, seconds);
          if (stage != "analysis" && stage != "output")
            results.columns[stage == "cut" || stage == "unknowns" ?
                              "time_mesh" :
                              "time_" + stage] += seconds;
        }
      results.columns["time_total"]     = progress.total_seconds();
      results.columns["peak_memory_mb"] = peak_memory_megabytes(communicator);
    };

    const auto run = [&](const Parameters &chosen) {
      if (parameters.dimension == 2)
        Simulation<2>(chosen, communicator, progress, results, output_stem)
          .run();
      else
        Simulation<3>(chosen, communicator, progress, results, output_stem)
          .run();
    };
    try
      {
        try
          {
            run(parameters);
          }
        catch (const Error &error)
          {
            if (!is_indefinite_matrix_error(error) ||
                !promises_stability(parameters.discretization))
              throw;
            progress.print("  Warning: The solver finds the matrix of the "
                           "ghost penalty method indefinite. The run starts "
                           "again with Method = eigenvalue.");
            Parameters safe             = parameters;
            safe.discretization.variant = NitscheVariant::eigenvalue;
            results                     = {};
            results.details.emplace_back("fell_back_to_eigenvalue", 1);
            run(safe);
          }
      }
    catch (const Error &)
      {
        record_costs();
        throw;
      }
    record_costs();
  }
} // namespace Kerf
