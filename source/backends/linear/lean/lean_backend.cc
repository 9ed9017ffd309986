#include "backends/linear/lean/lean_backend.h"

#include <kerf/base/communication.h>
#include <kerf/base/text.h>

#include "backends/linear/lean/labels/label_terms.h"
#include "backends/linear/lean/lean_equations.h"
#include "backends/linear/lean/lean_partition.h"
#include "backends/linear/lean/lean_size.h"
#include "backends/linear/lean/lean_solver.h"
#include "backends/linear/lean/operator/cut_terms.h"
#include "backends/linear/lean/operator/lean_connectivity.h"
#include "backends/linear/lean/operator/load_assembly.h"
#include "backends/voxels/energy_solver.h"
#include "backends/voxels/voxel_census.h"

namespace Kerf
{
  namespace
  {
    GeometryParameters
    at_initial_values(GeometryParameters parameters)
    {
      substitute_initial_values(parameters);
      return parameters;
    }
  } // namespace

  LeanBackend::LeanBackend(const Parameters &given,
                           const MPI_Comm    communicator,
                           Report           &report)
    : VoxelBackend(given, communicator)
    , plan(given)
    , has_labels(has_label_terms(parameters))
    , survey(survey_medium(given, report))
    , brick(Utilities::MPI::n_mpi_processes(communicator) > 1 ?
              balanced_brick(parameters, need_layout(), communicator) :
              even_brick(parameters.mesh, communicator))
    , form(std::in_place, parameters, survey, brick, plan.digits)
    , lines(form->coordinates)
  {
    if (parameters.homogenization == Homogenization::none)
      loads.emplace(parameters);
    build(at_initial_values(parameters), report);
    n_unknowns = Utilities::MPI::sum(form->dofs.n_owned, communicator);
    report.unknowns(n_unknowns);
  }

  const MaterialLayout<3> &
  LeanBackend::need_layout()
  {
    if (!layout)
      collectively(communicator,
                   [&]() { layout = make_box_layout(parameters); });
    return *layout;
  }

  MediumSurvey
  LeanBackend::survey_medium(const Parameters &given, Report &report)
  {
    MediumSurvey found(parameters);
    if (!has_labels)
      collectively(communicator, [&, &shapes = need_layout()]() {
        found = MediumSurvey(at_initial_values(parameters), shapes);
      });
    const Demand demand = lean_demand(given, found, communicator);
    check_demand(demand, communicator);
    report.memory(demand.bytes);
    return found;
  }

  void
  LeanBackend::build(const GeometryParameters &data, Report &report)
  {
    if (has_labels)
      build_from_labels(data, report);
    else
      build_from_cuts(data, report);
  }

  void
  LeanBackend::rebuild(const std::vector<double> &iterate)
  {
    Progress silence(nullptr);
    Result   unused;
    Report   report(silence, unused);
    form.emplace(parameters, survey, brick, plan.digits);
    loads.emplace(parameters).iterate = iterate;
    build(iterate.empty() ? at_initial_values(parameters) : parameters, report);
  }

  std::vector<double>
  LeanBackend::solve_cell_problems(const SolverParameters & /*solver*/,
                                   const KeptFields kept,
                                   Report          &report)
  {
    Assert(form.has_value(),
           ExcMessage("The fields have taken the memory of the operator."));
    const EnergyGoal   &goal = plan.goal;
    std::vector<double> energies;
    in_enough_precision(parameters, goal, [&](auto number) {
      report.progress.enter("solver_setup");
      std::optional<LeanEquations<decltype(number)>> equations(
        std::in_place, *form, plan.cycle_for(form.value(), parameters));
      auto solutions = solve_along_axes(
        *equations, form->unit, parameters, percolates, goal, kept, report);
      equations.reset();
      if (!solutions)
        return false;
      energies = solutions->energies;
      for (auto &[d, values] : solutions->potentials)
        {
          // An OutputField grows over a period by itself.
          form->dofs.update_ghosts(values);
          keep(d, std::move(values));
        }
      return true;
    });
    if (plan.matches_assembled && kept == KeptFields::all)
      center_floating_parts();
    release_operator();
    return energies;
  }

  void
  LeanBackend::center_floating_parts()
  {
    const LeanOperator             &whole      = form.value();
    const ConnectedComponents       components = find_components(whole);
    const std::vector<std::uint8_t> sides      = whole.find_sides();
    std::vector<double>             masses;
    for (Potential &potential : potentials)
      {
        // The last component holds the entries that are no unknowns.
        const auto support = [&](const unsigned int dof) {
          return components.of_row[dof] + 1 == components.n_components ||
                 (sides[dof] >> 2 * potential.axis.value() & 3) != 0;
        };
        const std::vector<double> supports = components.sum(support);
        if (std::count(supports.begin(), supports.end(), 0) == 0)
          continue;
        if (masses.empty())
          {
            MediumParameters uniform = parameters;
            for (MaterialParameters &material : uniform.materials)
              material.exact_solution = Field({1});
            masses = integrate_moments(uniform);
          }

        const FloatingParts       floating(components,
                                     support,
                                     [&](const unsigned int dof) {
                                       return masses[dof];
                                     });
        const std::vector<double> shifts = floating.mean_shifts(
          [&](const unsigned int dof) { return potential.solution(dof); },
          [](unsigned int /*dof*/) { return 0.; });
        auto &values = std::get<std::vector<double>>(potential.values);
        for (std::size_t dof = 0; dof < values.size(); ++dof)
          values[dof] += shifts[components.of_row[dof]] / potential.scale;
        whole.dofs.update_ghosts(values);
      }
  }

  void
  LeanBackend::find_ranges()
  {
    // Ghosts and the nodes of voids have no diagonal, and any value.
    const std::vector<float> diagonal = form.value().diagonal();
    for (const Potential &potential : potentials)
      {
        double low = std::numeric_limits<double>::max(), high = -low;
        for (std::size_t dof = 0; dof < diagonal.size(); ++dof)
          if (diagonal[dof] != 0)
            {
              low  = std::min(low, potential.solution(dof));
              high = std::max(high, potential.solution(dof));
            }
        ranges.push_back({potential.suffix(),
                          Utilities::MPI::min(low, communicator),
                          Utilities::MPI::max(high, communicator)});
      }
  }

  void
  LeanBackend::release_operator()
  {
    if (kept_fields == KeptFields::all)
      find_ranges();
    if (!potentials.empty())
      {
        dofs.emplace(std::move(form.value().dofs));
        need_layout();
      }
    form.reset();
  }

  void
  LeanBackend::solve(const Parameters &given, Report &report)
  {
    if (needs_discrete_equations(given))
      solve_discrete_equations(given, report);
    else if (loads)
      solve_boundary_value_problem(given, report);
    else
      VoxelBackend::solve(given, report);
  }

  void
  LeanBackend::solve_boundary_value_problem(const Parameters &given,
                                            Report           &report)
  {
    if (is_empty())
      throw input_error(
        "The whole domain is void, so there is nothing to solve.");
    const bool                is_known = parameters.has_exact_solution();
    std::optional<LeanSystem> system(std::in_place,
                                     parameters,
                                     form.value(),
                                     std::move(loads.value()));
    system->check_balance();
    if (system->n_floating() > 0)
      report.floating_parts(system->n_floating(), is_known);

    auto [u, fluxes] = solve_for_fluxes(
      *system, plan.cycle_for(form.value(), parameters), given.solver, report);
    if (system->n_floating() > 0)
      system->match_means(u,
                          is_known ? integrate_moments(parameters) :
                                     std::vector<double>());
    system.reset();
    if (std::all_of(u.low.begin(), u.low.end(), [](const double x) {
          return x == 0;
        }))
      u.low = std::vector<double>();
    potentials.push_back({{}, 0, 1, std::move(u.high), std::move(u.low)});
    kept_fields = KeptFields::all;
    release_operator();

    if (is_known)
      report.errors(measure_errors(given.wants_statistics));
    report.fluxes(fluxes, parameters);
  }

  void
  LeanBackend::build_from_labels(const GeometryParameters &data, Report &report)
  {
    const VoxelMedium medium(data);
    const VoxelCensus census(medium, communicator);
    body       = report_census(medium, census, report);
    percolates = census.percolates;
    report.progress.enter("assembly");
    collectively(communicator, [&]() {
      add_label_terms(medium, *form, loads ? &*loads : nullptr);
    });
    if (!loads)
      return;
    collectively(communicator, [&, &shapes = need_layout()]() {
      add_side_loads(data, shapes, *form, *loads);
    });
    finish_loads(*loads, *form);
  }

  void
  LeanBackend::build_from_cuts(const GeometryParameters &data, Report &report)
  {
    const auto [summary, notes, thin_places, n_bridges] = add_cut_terms(
      data, need_layout(), *form, report.progress, loads ? &*loads : nullptr);
    report.geometry(std::uint64_t(form->n_cells[0]) * form->n_cells[1] *
                      form->n_cells[2],
                    summary,
                    notes,
                    parameters);
    body.origin              = parameters.mesh.lower_corner;
    body.volumes             = summary.volumes;
    body.has_perfect_contact = n_bridges == 0;
    body.touching            = touching_pairs(parameters, summary.areas);
    body.thin_places.clear();
    body.lengths.clear();
    for (const Point<3> &point : thin_places)
      body.thin_places.push_back({{point[0], point[1], point[2]}});
    for (const std::vector<double> &along_axis : lines)
      body.lengths.push_back(along_axis.back() - along_axis.front());
    if (!loads && std::any_of(parameters.materials.begin(),
                              parameters.materials.end(),
                              std::mem_fn(&MaterialParameters::is_void)))
      percolates = find_percolation(*form);
  }
} // namespace Kerf
