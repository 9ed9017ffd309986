#include "backends/linear/lean/lean_backend.h"

#include <kerf/base/communication.h>
#include <kerf/base/text.h>

#include "backends/linear/lean/lean_equations.h"
#include "backends/linear/lean/lean_size.h"
#include "backends/linear/lean/lean_storage.h"
#include "backends/linear/lean/operator/cut_terms.h"
#include "backends/linear/lean/operator/label_terms.h"
#include "backends/linear/lean/operator/lean_percolation.h"
#include "backends/voxels/energy_solver.h"
#include "backends/voxels/voxel_census.h"

namespace Kerf
{
  LeanBackend::LeanBackend(const Parameters &given,
                           const MPI_Comm    communicator,
                           Report           &report)
    : VoxelBackend(given, communicator)
    , form(std::in_place,
           parameters,
           survey_medium(given, report),
           communicator)
    , slab(form->dofs.slab)
    , lines(form->coordinates)
  {
    if (has_label_terms(parameters))
      build_from_labels(report);
    else
      build_from_cuts(report);
    n_unknowns = Utilities::MPI::sum(form->dofs.n_owned, communicator);
    report.unknowns(n_unknowns);
  }

  MediumSurvey
  LeanBackend::survey_medium(const Parameters &given, Report &report)
  {
    MediumSurvey survey(parameters);
    if (!has_label_terms(parameters))
      collectively(communicator, [&]() {
        layout = make_box_layout(parameters);
        survey = MediumSurvey(parameters, *layout);
      });
    const Demand demand = lean_demand(given, survey, communicator);
    check_demand(demand, communicator);
    report.memory(demand.bytes);
    return survey;
  }

  std::vector<double>
  LeanBackend::solve_cell_problems(const SolverParameters &solver,
                                   const KeptFields        kept,
                                   Report                 &report)
  {
    Assert(form.has_value(),
           ExcMessage("The fields have taken the memory of the operator."));
    EnergyGoal goal(solver);

    goal.accuracy = lean_accuracy;
    std::vector<double> energies;
    in_enough_precision(parameters, goal, [&](auto number) {
      report.progress.enter("solver_setup");
      std::optional<LeanEquations<decltype(number)>> equations(
        std::in_place, *form, needs_strong_smoother(solver));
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
    if (!potentials.empty())
      {
        dofs.emplace(std::move(form->dofs));
        if (!layout)
          collectively(communicator,
                       [&]() { layout = make_box_layout(parameters); });
      }
    form.reset();
    return energies;
  }

  void
  LeanBackend::build_from_labels(Report &report)
  {
    const VoxelMedium medium(parameters);
    const VoxelCensus census(medium, communicator);
    body       = report_census(medium, census, report);
    percolates = census.percolates;
    report.progress.enter("assembly");
    collectively(communicator, [&]() { add_label_terms(medium, *form); });
  }

  void
  LeanBackend::build_from_cuts(Report &report)
  {
    const auto [summary, notes, thin_places, n_bridges] =
      add_cut_terms(parameters, *layout, *form, report.progress);
    report.geometry(std::uint64_t(form->n_cells[0]) * form->n_cells[1] *
                      form->n_cells[2],
                    summary,
                    notes,
                    parameters);
    body.origin              = parameters.mesh.lower_corner;
    body.volumes             = summary.volumes;
    body.has_perfect_contact = n_bridges == 0;
    for (const Point<3> &point : thin_places)
      body.thin_places.push_back({{point[0], point[1], point[2]}});
    for (const std::vector<double> &along_axis : lines)
      body.lengths.push_back(along_axis.back() - along_axis.front());
    if (std::any_of(parameters.materials.begin(),
                    parameters.materials.end(),
                    std::mem_fn(&MaterialParameters::is_void)))
      percolates = find_percolation(*form);
  }
} // namespace Kerf
