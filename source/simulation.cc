#include <kerf/analysis/condition_number.h>
#include <kerf/analysis/effective_conductivity.h>
#include <kerf/analysis/error_norms.h>
#include <kerf/analysis/fluxes.h>
#include <kerf/analysis/geometry_summary.h>
#include <kerf/analysis/problem_size.h>
#include <kerf/base/memory.h>
#include <kerf/simulation.h>
#include <kerf/solver/iterative_solver.h>
#include <kerf/solver/preconditioner_factory.h>

#include <iomanip>

namespace Kerf
{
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
  Simulation<dim>::impose(DirichletValues dirichlet)
  {
    preconditioner.reset();
    system.emplace(assembled, *components, std::move(dirichlet));
    system->check_balance();
    if (system->n_floating() > 0 &&
        parameters.homogenization == Homogenization::none)
      progress.print(
        "  Floating:     ",
        system->n_floating(),
        " part(s) of the domain have no prescribed value, and get ",
        parameters.has_exact_solution() ? "the mean of the exact solution" :
                                          "zero mean");
  }

  template <int dim>
  void
  Simulation<dim>::setup_solver()
  {
    progress.enter("solver_setup");
    preconditioner =
      make_preconditioner(parameters.solver, *system, *space, parameters);
    if (preconditioner->n_levels() > 0)
      results.columns["levels"] = preconditioner->n_levels();
  }

  template <int dim>
  VectorType
  Simulation<dim>::solve(const VectorType &load)
  {
    progress.enter("assembly");
    const VectorType rhs = system->make_rhs(load);

    progress.enter("solve");
    VectorType         solution;
    const SolverReport report =
      Kerf::solve(system->matrix,
                  *preconditioner,
                  parameters.solver,
                  solution,
                  rhs,
                  [&](const unsigned int step, const double residual) {
                    progress.set_status(
                      concatenate("iteration ", step, ", residual ", residual));
                  });

    // Of several solves, the worst is reported.
    progress.enter("analysis");
    for (const auto &[column, value] :
         {std::pair("iterations", std::optional<double>(report.n_iterations)),
          std::pair("convergence_rate", report.convergence_rate),
          std::pair("true_residual", report.true_residual)})
      if (value)
        results.columns[column] = std::max(results.columns[column], *value);
    if (report.failure)
      throw Error(*report.failure);

    progress.print("  Solver:       ",
                   report.n_iterations,
                   " iterations with ",
                   preconditioner_name(parameters.solver),
                   ", true residual ",
                   std::setprecision(2),
                   *report.true_residual);
    if (fields.empty())
      for (const auto &figure : preconditioner->statistics())
        results.details.emplace_back(figure);
    if (parameters.compute_condition_number && fields.empty())
      compute_condition_number();
    system->distribute(solution);
    return solution;
  }

  template <int dim>
  void
  Simulation<dim>::solve_boundary_value_problem()
  {
    impose(interpolate_dirichlet_values(*space, parameters.boundaries));

    // The solver reuses the memory of what neither the right-hand side nor the
    // fluxes need.
    assembled.matrix =
      rows_at_constraints(assembled.matrix, system->dirichlet.is_constrained);
    VectorType().swap(assembled.rhs_magnitude);
    VectorType().swap(assembled.robin_weight);
    if (system->n_floating() == 0)
      VectorType().swap(assembled.mass);
    setup_solver();
    VectorType solution = solve(assembled.rhs);
    preconditioner.reset();

    if (parameters.has_exact_solution() && system->n_floating() > 0)
      {
        const VectorType moments = exact_moments(*space, parameters);
        system->match_means(solution, [&](const unsigned int i) {
          return moments.local_element(i);
        });
      }
    fields.push_back({"", space->ghosted(solution)});
    if (parameters.has_exact_solution())
      compute_errors();
    compute_fluxes(solution);
  }

  template <int dim>
  void
  Simulation<dim>::solve_periodic_cell_problems()
  {
    impose(interpolate_dirichlet_values(*space, parameters.boundaries));
    setup_solver();
    std::vector<VectorType> solutions;
    for (unsigned int d = 0; d < dim; ++d)
      {
        solutions.push_back(solve(assembled.period_loads[d]));
        fields.push_back(
          {concatenate('_', "xyz"[d]), space->ghosted(solutions.back()), d});
      }

    const std::vector<double> tensor =
      periodic_conductivity(assembled, solutions, parameters, volumes);
    for (unsigned int d = 0; d < dim; ++d)
      report_conductivity(d, tensor[d * dim + d]);
    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int e = d + 1; e < dim; ++e)
        {
          results.columns[concatenate("k_", "xyz"[d], "xyz"[e])] =
            results.columns[concatenate("k_", "xyz"[e], "xyz"[d])] =
              tensor[d * dim + e];
          progress.print(
            "  k_", "xyz"[d], "xyz"[e], ":         ", tensor[d * dim + e]);
        }
  }

  template <int dim>
  void
  Simulation<dim>::solve_with_insulated_sides()
  {
    std::array<double, dim> conductivities{};
    for (unsigned int d = 0; d < dim; ++d)
      {
        progress.enter("assembly");
        DirichletValues dirichlet =
          interpolate_dirichlet_values(*space, unit_difference(parameters, d));
        const bool is_connected = percolates(*components, dirichlet);
        impose(std::move(dirichlet));
        setup_solver();
        const VectorType solution = solve(assembled.rhs);
        fields.push_back(
          {concatenate('_', "xyz"[d]), space->ghosted(solution)});
        if (is_connected)
          conductivities[d] = energy(assembled, solution) *
                              std::pow(mesh->bounding_box.side_length(d), 2) /
                              mesh->bounding_box.volume();
      }
    for (unsigned int d = 0; d < dim; ++d)
      report_conductivity(d, conductivities[d]);
  }

  template <int dim>
  void
  Simulation<dim>::report_conductivity(const unsigned int axis,
                                       const double       conductivity)
  {
    const std::string axes(2, "xyz"[axis]);
    results.columns["k_" + axes] = conductivity;
    std::string line             = concatenate(
      "  k_", axes, ":         ", std::setprecision(8), conductivity);
    if (const auto bounds = wiener_bounds(parameters, volumes, axis))
      {
        line +=
          concatenate(", Wiener bounds ",
                      (*bounds)[0],
                      " and ",
                      (*bounds)[1],
                      parameters.interfaces.empty() ? "" :
                                                      " for perfect contact");
        results.details.emplace_back("wiener_lower_" + axes, (*bounds)[0]);
        results.details.emplace_back("wiener_upper_" + axes, (*bounds)[1]);
      }
    if (const auto factor = tortuosity(parameters, volumes, axis, conductivity))
      {
        line += concatenate(", tortuosity factor ", *factor);
        results.details.emplace_back("tortuosity_" + axes, *factor);
      }
    progress.print(line,
                   conductivity == 0 ?
                     concatenate(": the sample does not percolate along ",
                                 axes[0]) :
                     "");
  }

  template <int dim>
  void
  Simulation<dim>::compute_condition_number()
  {
    if (system->n_floating() > 0)
      return progress.print("  Warning: The matrix of a floating part is "
                            "singular, so there is no condition number.");

    // The user's preconditioner may be far too weak for the many solves that
    // this takes.
    const auto multigrid =
      make_preconditioner(SolverParameters(), *system, *space, parameters);
    const double ratio                  = condition_number(system->matrix,
                                          system->dirichlet.is_constrained,
                                          *multigrid);
    results.columns["condition_number"] = ratio;
    progress.print("  Condition:    ", ratio);
  }

  template <int dim>
  void
  Simulation<dim>::compute_errors()
  {
    const ErrorNorms errors =
      Kerf::compute_errors(*space, parameters, fields[0].values);
    results.columns.insert({{"l2_error", errors.l2},
                            {"h1_error", errors.h1},
                            {"energy_error", errors.energy}});
    progress.print("  Errors:       L2 ",
                   errors.l2,
                   ", H1 ",
                   errors.h1,
                   ", energy ",
                   errors.energy);
  }

  template <int dim>
  void
  Simulation<dim>::compute_fluxes(const VectorType &solution)
  {
    const std::vector<double> outward =
      boundary_fluxes(*space, parameters, assembled, solution);
    for (unsigned int b = 0; b < outward.size(); ++b)
      if (const BoundaryParameters &boundary = parameters.boundaries[b];
          boundary.conditions[0].type != BoundaryType::periodic &&
          (boundary.name != "0" || outward[b] != 0))
        {
          results.details.emplace_back("flux out of " + boundary.name,
                                       outward[b]);
          progress.print(
            "  Flux:         ", outward[b], " out of boundary ", boundary.name);
        }
    for (const auto &[materials, flux] :
         interface_fluxes(*space, assembled, fields[0].values))
      {
        const std::string route =
          "from " + parameters.materials[materials.first].name + " into " +
          parameters.materials[materials.second].name;
        results.details.emplace_back("flux " + route, flux);
        progress.print("  Flux:         ", flux, ' ', route);
      }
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

    try
      {
        if (parameters.dimension == 2)
          Simulation<2>(
            parameters, communicator, progress, results, output_stem)
            .run();
        else
          Simulation<3>(
            parameters, communicator, progress, results, output_stem)
            .run();
      }
    catch (const Error &)
      {
        record_costs();
        throw;
      }
    record_costs();
  }
} // namespace Kerf
