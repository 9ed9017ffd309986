#include <kerf/analysis/condition_number.h>
#include <kerf/analysis/effective_conductivity.h>
#include <kerf/analysis/error_norms.h>
#include <kerf/simulation.h>
#include <kerf/solver/preconditioner_factory.h>

#include <iomanip>

#include "analysis/result_checks.h"

namespace Kerf
{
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
  Simulation<dim>::report_fluxes(const Fluxes &fluxes)
  {
    for (const BoundaryParameters &boundary : parameters.boundaries)
      {
        double flux = 0;
        for (unsigned int b = 0; b < fluxes.boundaries.size(); ++b)
          if (const BoundaryParameters &part = parameters.boundaries[b];
              part.id == boundary.id ||
              std::count(part.groups.begin(), part.groups.end(), boundary.id) >
                0)
            flux += fluxes.boundaries[b].value;
        if (boundary.groups.empty() &&
            boundary.conditions[0].type != BoundaryType::periodic &&
            (boundary.name != "0" || flux != 0))
          {
            results.details.emplace_back("flux out of " + boundary.name, flux);
            progress.print(
              "  Flux:         ", flux, " out of boundary ", boundary.name);
          }
      }
    for (const auto &[materials, flux] : fluxes.interfaces)
      {
        const std::string route =
          "from " + parameters.materials[materials.first].name + " into " +
          parameters.materials[materials.second].name;
        results.details.emplace_back("flux " + route, flux.value);
        progress.print("  Flux:         ", flux.value, ' ', route);
      }
  }

  template <int dim>
  void
  Simulation<dim>::report_conductivity(const std::vector<double> &tensor)
  {
    const bool perfect_contact =
      !parameters.has_resistance() && cut_mesh->n_bridges == 0;
    check_conductivity(tensor,
                       parameters,
                       volumes,
                       perfect_contact,
                       check_tolerance(parameters));
    for (unsigned int axis = 0; axis < dim; ++axis)
      {
        const double      conductivity = tensor[axis * (dim + 1)];
        const std::string axes(2, "xyz"[axis]);
        results.columns["k_" + axes] = conductivity;
        std::string line             = concatenate(
          "  k_", axes, ":         ", std::setprecision(8), conductivity);
        if (const auto bounds = wiener_bounds(parameters, volumes, axis))
          {
            line += concatenate(", Wiener bounds ",
                                (*bounds)[0],
                                " and ",
                                (*bounds)[1],
                                perfect_contact ? "" : " for perfect contact");
            results.details.emplace_back("wiener_lower_" + axes, (*bounds)[0]);
            results.details.emplace_back("wiener_upper_" + axes, (*bounds)[1]);
          }
        if (const auto factor =
              tortuosity(parameters, volumes, axis, conductivity))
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
    if (parameters.homogenization == Homogenization::periodic)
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

  template void
  Simulation<2>::compute_condition_number();
  template void
  Simulation<3>::compute_condition_number();
  template void
  Simulation<2>::compute_errors();
  template void
  Simulation<3>::compute_errors();
  template void
  Simulation<2>::report_fluxes(const Fluxes &);
  template void
  Simulation<3>::report_fluxes(const Fluxes &);
  template void
  Simulation<2>::report_conductivity(const std::vector<double> &);
  template void
  Simulation<3>::report_conductivity(const std::vector<double> &);
} // namespace Kerf
