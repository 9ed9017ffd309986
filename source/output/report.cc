#include "output/report.h"

#include <kerf/base/interruption.h>
#include <kerf/base/text.h>
#include <kerf/geometry/cutting/geometry_summary.h>
#include <kerf/results/conductivity.h>

#include <iomanip>

#include "output/rounding.h"
#include "results/best_conductivity.h"

namespace Kerf
{
  void
  Report::note(const std::string &text)
  {
    if (std::count(result.notes.begin(), result.notes.end(), text) > 0)
      return;
    result.notes.push_back(text);
    progress.print("  Note: ", text);
  }

  void
  Report::warning(const std::string &text)
  {
    if (std::count(result.warnings.begin(), result.warnings.end(), text) > 0)
      return;
    result.warnings.push_back(text);
    progress.print("  Warning: ", text);
  }

  void
  Report::input(const Parameters &parameters)
  {
    if (const auto &image = parameters.image)
      progress.print("  Image:        ",
                     image->size[0],
                     " x ",
                     image->size[1],
                     " x ",
                     image->size[2],
                     " voxels (x, y, z), read as ",
                     parameters.smooth_shapes    ? "labels, and smoothed" :
                     parameters.image_has_labels ? "labels" :
                                                   "grey values");
    for (const std::string &text : parameters.notes)
      note(text);
    for (const std::string &text : parameters.warnings)
      warning(text);
  }

  void
  Report::backend(const std::string &name, const std::string &remark)
  {
    result.backend = name;
    progress.print(
      "  Backend:      ", name, remark.empty() ? "" : ", ", remark);
  }

  void
  Report::geometry(const std::uint64_t        n_background_cells,
                   const CellCounts          &counts,
                   const std::vector<double> &volumes,
                   const MediumParameters    &medium)
  {
    AssertDimension(volumes.size(), medium.materials.size());
    result.cells = counts;
    progress.print("  Mesh:         ",
                   n_background_cells,
                   " cells, ",
                   counts.n_cut_cells,
                   " of them cut");
    result.volumes.clear();
    result.fractions.clear();
    const double total = sample_volume(medium, volumes);
    for (unsigned int m = 0; m < volumes.size(); ++m)
      {
        const MaterialParameters &material = medium.materials[m];
        result.volumes.push_back({material.name, volumes[m]});
        if (!material.is_outside && total > 0)
          result.fractions.push_back({material.name, volumes[m] / total});
        progress.print("  Volume:       ", volumes[m], " of ", material.name);
      }
  }

  void
  Report::geometry(const std::uint64_t             n_background_cells,
                   const GeometrySummary          &summary,
                   const std::vector<std::string> &notes,
                   const MediumParameters         &medium)
  {
    geometry(n_background_cells,
             {static_cast<std::uint64_t>(summary.n_cells),
              static_cast<std::uint64_t>(summary.n_cut_cells)},
             summary.volumes,
             medium);
    interface_areas(summary.areas, medium);
    for (const std::string &text : notes)
      note(text);
    for (const std::string &text : summary.warnings)
      warning(text);
  }

  void
  Report::empty_materials(const std::vector<double> &volumes,
                          const MediumParameters    &medium)
  {
    for (unsigned int m = 0; m < volumes.size(); ++m)
      if (volumes[m] == 0)
        warning(empty_material_warning(medium.materials[m]));
  }

  void
  Report::interface_areas(const std::vector<double> &areas,
                          const MediumParameters    &medium)
  {
    const std::vector<MaterialParameters> &materials = medium.materials;
    const std::size_t                      n         = materials.size();
    AssertDimension(areas.size(), n * n);
    result.interface_areas.clear();
    for (std::size_t a = 0; a < n; ++a)
      for (std::size_t b = a + 1; b < n; ++b)
        if (const double area = areas[a * n + b];
            area > 0 && !materials[a].is_outside && !materials[b].is_outside)
          {
            result.interface_areas.push_back(
              {materials[a].name, materials[b].name, area});
            progress.print("  Area:         ",
                           area,
                           " between ",
                           materials[a].name,
                           " and ",
                           materials[b].name);
          }
  }

  void
  Report::connectivity(const std::vector<double> &connected,
                       const std::vector<double> &closed,
                       const MediumParameters    &medium)
  {
    result.connectivity.clear();
    for (unsigned int m = 0; m < medium.materials.size(); ++m)
      if (const MaterialParameters &material = medium.materials[m];
          !material.is_outside)
        {
          result.connectivity.push_back(
            {material.name, connected[m], closed[m]});
          progress.print("  Connectivity: ",
                         material.name,
                         " is connected in ",
                         std::setprecision(4),
                         100 * connected[m],
                         "% of the sample's voxels, and closed in ",
                         100 * closed[m],
                         '%');
        }
  }

  std::function<void(unsigned int, double)>
  Report::monitor(const double tolerance)
  {
    residuals.clear();
    return [this, tolerance](const unsigned int step, const double residual) {
      InterruptionWatch::check();
      if (step > 0)
        residuals.push_back(residual);
      progress.set_status(
        concatenate("iteration ", step, ", residual ", residual),
        step == 0 ? 0 :
                    std::max(std::log(residual) / std::log(tolerance), 1e-3));
    };
  }

  void
  Report::statistics(std::vector<MaterialStatistics> list)
  {
    result.statistics = std::move(list);
    for (const auto &[material, axis, mean, minimum, maximum] :
         result.statistics)
      progress.print("  Values:       ",
                     material,
                     along(axis),
                     " has the mean ",
                     mean,
                     ", from ",
                     minimum,
                     " to ",
                     maximum);
  }

  void
  Report::probe(ProbeValues values)
  {
    if (values.samples.size() == 1 && values.samples[0])
      progress.print("  Probe:        ",
                     values.name,
                     along(values.axis),
                     " has the value ",
                     values.samples[0]->value);
    if (std::count(values.samples.begin(),
                   values.samples.end(),
                   std::nullopt) ==
        static_cast<std::ptrdiff_t>(values.samples.size()))
      empty_probe(values.name);
    result.probes.push_back(std::move(values));
  }

  void
  Report::empty_probe(const std::string &name)
  {
    warning("The probe " + quote(name) +
            " lies in a void or outside the domain, and has no value.");
  }

  void
  Report::unknowns(const std::uint64_t n_dofs)
  {
    result.n_dofs = n_dofs;
    progress.print("  Unknowns:     ", n_dofs);
  }

  void
  Report::floating_parts(const unsigned int n_parts,
                         const bool         has_exact_solution,
                         const bool         is_nonlinear)
  {
    const char *mean = "zero mean";
    if (is_nonlinear)
      mean = "the mean of their initial value";
    else if (has_exact_solution)
      mean = "the mean of the exact solution";
    progress.print("  Floating:     ",
                   n_parts,
                   " part(s) of the domain have no prescribed value, and get ",
                   mean);
  }

  void
  Report::nonlinear_iterations(const unsigned int n)
  {
    result.n_nonlinear_iterations = n;
    progress.print("  Nonlinear:    ",
                   n,
                   " iterations",
                   result.evolution ? " at most, in a step" : "");
  }

  std::size_t
  Report::solve(const SolveRecord &record,
                const bool         has_failed,
                const std::string &preconditioner)
  {
    result.solves.push_back(record);
    result.solves.back().residuals = std::exchange(residuals, {});
    if (!has_failed)
      progress.print("  Solver:       ",
                     record.n_iterations,
                     " iterations with ",
                     preconditioner,
                     ", true residual ",
                     std::setprecision(2),
                     record.true_residual);
    return result.solves.size() - 1;
  }

  void
  Report::refinement(const std::size_t  solve,
                     const unsigned int n_steps,
                     const double       true_residual,
                     const std::string &preconditioner)
  {
    AssertIndexRange(solve, result.solves.size());
    result.solves[solve].n_refinement_iterations = n_steps;
    result.solves[solve].true_residual           = true_residual;
    progress.print("  Refinement:   ",
                   n_steps,
                   " more iterations with ",
                   preconditioner,
                   ", until the results had settled");
  }

  void
  Report::condition_number(const double ratio)
  {
    result.condition_number = ratio;
    progress.print("  Condition:    ", ratio);
  }

  void
  Report::errors(const ErrorNorms &norms)
  {
    result.errors = norms;
    progress.print("  Errors:       L2 ",
                   norms.l2,
                   ", H1 ",
                   norms.h1,
                   ", energy ",
                   norms.energy);
  }

  void
  Report::fluxes(const Fluxes &measured, const FormParameters &form)
  {
    for (const BoundaryParameters &boundary : form.boundaries)
      {
        // Faces in several groups of a mesh file count for each of them.
        double flux = 0;
        for (unsigned int b = 0; b < measured.boundaries.size(); ++b)
          if (const BoundaryParameters &part = form.boundaries[b];
              part.id == boundary.id ||
              std::count(part.groups.begin(), part.groups.end(), boundary.id) >
                0)
            flux += measured.boundaries[b].value;

        // Boundary "0" holds the faces that are in no group, if there are any.
        if (boundary.groups.empty() &&
            boundary.conditions[0].type != BoundaryType::periodic &&
            (boundary.name != "0" || flux != 0))
          {
            result.boundary_fluxes.push_back({boundary.name, flux});
            progress.print(
              "  Flux:         ", flux, " out of boundary ", boundary.name);
          }
      }
    for (const auto &[materials, flux] : measured.interfaces)
      {
        const std::string &from = form.materials[materials.first].name,
                          &into = form.materials[materials.second].name;
        result.interface_fluxes.push_back({from, into, flux.value});
        progress.print(
          "  Flux:         ", flux.value, " from ", from, " into ", into);
      }
  }

  void
  Report::conductivity(const EffectiveConductivity &k)
  {
    // print_conductivity() shows the conductivity later, once its error is
    // known.
    result.conductivity = k;
  }

  void
  Report::conductivity_error(const std::string &advice)
  {
    constexpr double             tolerable = 0.05;
    const EffectiveConductivity &k         = result.conductivity.value();
    if (k.error.value_or(0) <= tolerable)
      return;
    double of_best = 0;
    for (const EffectiveConductivity::Axis &axis : k.axes)
      if (const auto best = best_conductivity(axis); best && best->value > 0)
        of_best = std::max(of_best,
                           best->half_width / (best->value - best->half_width));
    const auto percent = [](const double share) {
      return concatenate(std::fixed, std::setprecision(0), 100 * share, '%');
    };
    warning(
      concatenate("The conductivity may be off by ",
                  percent(*k.error),
                  of_best > 0 ? ", and k_best by " + percent(of_best) : "",
                  ". ",
                  advice));
  }

  void
  Report::cycle(const double estimate)
  {
    std::string figures;
    if (const auto &k = result.conductivity)
      {
        for (unsigned int d = 0; d < k->axes.size(); ++d)
          if (!std::isnan(k->axes[d].value))
            figures +=
              concatenate(", k_",
                          "xyz"[d],
                          "xyz"[d],
                          ' ',
                          rounded(k->axes[d].value, absolute_error(*k, d)));
        figures +=
          k->error ?
            concatenate(", k_error ", std::setprecision(2), *k->error) :
            ", k_error unknown";
      }
    progress.print("  Cycle:        ",
                   result.cycles.size(),
                   ", estimated error ",
                   std::setprecision(2),
                   estimate,
                   " in the energy norm",
                   figures);
    result.cycles.push_back({result.n_dofs.value(),
                             result.most_iterations(),
                             estimate,
                             result.errors,
                             result.conductivity});
  }
} // namespace Kerf
