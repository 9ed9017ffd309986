#include "backends/linear/lean/lean_backend.h"

#include <kerf/base/communication.h>
#include <kerf/base/text.h>

#include "backends/linear/lean/cut_terms.h"
#include "backends/linear/lean/label_terms.h"
#include "backends/linear/lean/lean_equations.h"
#include "backends/linear/lean/lean_percolation.h"
#include "backends/linear/lean/lean_storage.h"
#include "backends/voxels/energy_solver.h"
#include "backends/voxels/voxel_census.h"

namespace Kerf
{
  LeanBackend::LeanBackend(GeometryParameters geometry,
                           const MPI_Comm     communicator,
                           Report            &report)
    : VoxelBackend(std::move(geometry), communicator)
    , form(std::in_place, parameters, communicator)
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

  std::vector<double>
  LeanBackend::solve_cell_problems(const SolverParameters &solver,
                                   const KeptFields        kept,
                                   Report                 &report)
  {
    Assert(form.has_value(),
           ExcMessage("The fields have taken the memory of the operator."));
    EnergyGoal goal(solver);

    // A sixth digit would take half as many steps again in cut cells, and
    // lies far below the error of any scan.
    goal.accuracy = 1e-5;
    std::vector<double> energies;
    in_enough_precision(parameters, goal, [&](auto number) {
      report.progress.enter("solver_setup");
      std::optional<LeanEquations<decltype(number)>> equations(
        std::in_place, *form, parameters, needs_strong_smoother(solver));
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
    GeometrySummary          summary(parameters);
    std::vector<std::string> notes;
    collectively(communicator, [&]() {
      layout = make_box_layout(parameters);
      notes  = layout->notes();
      add_cut_terms(parameters, *layout, *form, summary, report.progress);
    });

    // Of the warnings that the ranks have found in their cells, those of
    // one suffice.
    for (const auto &found :
         Utilities::MPI::all_gather(communicator, summary.warnings))
      summary.warnings = found.empty() ? summary.warnings : found;
    summary.finish(parameters,
                   communicator,
                   std::vector<std::size_t>(parameters.materials.size()));
    report.geometry(std::uint64_t(form->n_cells[0]) * form->n_cells[1] *
                      form->n_cells[2],
                    summary,
                    notes,
                    parameters);
    body.origin  = parameters.mesh.lower_corner;
    body.volumes = summary.volumes;
    for (const std::vector<double> &along_axis : lines)
      body.lengths.push_back(along_axis.back() - along_axis.front());
    if (std::any_of(parameters.materials.begin(),
                    parameters.materials.end(),
                    std::mem_fn(&MaterialParameters::is_void)))
      percolates = find_percolation(*form);
  }
} // namespace Kerf
