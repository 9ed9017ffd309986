#include <kerf/base/exceptions.h>
#include <kerf/output/results_table.h>

#include <boost/algorithm/string/replace.hpp>

#include <cmath>

#include "output/elastic_output.h"
#include "output/report.h"
#include "output/stiffness_output.h"
#include "results/best_conductivity.h"
#include "results/block_statistics.h"

namespace Kerf
{
  namespace
  {
    /** Raise @p worst to @p value. What is not a number is the worst of all. */
    void
    keep_worse(double &worst, const double value)
    {
      if (!std::isnan(worst) && !(value <= worst))
        worst = value;
    }

    void
    tabulate_solves(const Result &result, RunResults &row)
    {
      if (result.n_levels)
        row.columns["levels"] = *result.n_levels;
      for (const SolveRecord &solve : result.solves)
        {
          keep_worse(row.columns["iterations"], solve.n_iterations);
          keep_worse(row.columns["true_residual"], solve.true_residual);
          if (solve.convergence_rate)
            keep_worse(row.columns["convergence_rate"],
                       *solve.convergence_rate);
        }
      row.details.insert(row.details.end(),
                         result.preconditioner_statistics.begin(),
                         result.preconditioner_statistics.end());
    }

    void
    tabulate_conductivity(const EffectiveConductivity &conductivity,
                          RunResults                  &row)
    {
      if (conductivity.error)
        row.columns["k_error"] = *conductivity.error;
      for (unsigned int d = 0; d < conductivity.axes.size(); ++d)
        {
          const EffectiveConductivity::Axis &axis = conductivity.axes[d];
          if (std::isnan(axis.value))
            continue;
          const std::string axes(2, "xyz"[d]);
          row.columns["k_" + axes] = axis.value;
          if (const auto &bounds = axis.wiener_bounds)
            {
              row.details.emplace_back("wiener_lower_" + axes, (*bounds)[0]);
              row.details.emplace_back("wiener_upper_" + axes, (*bounds)[1]);
            }
          if (const auto &tortuosity = axis.tortuosity)
            {
              row.details.emplace_back("tortuosity_" + axes, *tortuosity);
              row.columns["tortuosity_" + axes] = *tortuosity;
            }
          if (const auto best = best_conductivity(axis))
            {
              row.columns["k_best_" + axes]       = best->value;
              row.columns["k_half_width_" + axes] = best->half_width;
              row.columns["k_lower_" + axes]      = axis.bounds.value()[0];
              row.columns["k_upper_" + axes]      = axis.bounds.value()[1];
            }
          for (unsigned int e = 0;
               e < conductivity.axes.size() && conductivity.tensor;
               ++e)
            if (!std::isnan((*conductivity.tensor)[d][e]))
              row.columns[concatenate("k_", "xyz"[d], "xyz"[e])] =
                (*conductivity.tensor)[d][e];
        }
    }

    /** The details "cycle_0_dofs" and so on, named like the columns. */
    void
    tabulate_cycles(const std::vector<CycleRecord> &cycles, RunResults &row)
    {
      for (std::size_t c = 0; c < cycles.size(); ++c)
        {
          Result part;
          part.n_dofs       = cycles[c].n_dofs;
          part.errors       = cycles[c].errors;
          part.conductivity = cycles[c].conductivity;
          RunResults figures{{{"iterations", cycles[c].n_iterations}}, {}};
          if (cycles[c].estimate)
            figures.columns["estimate"] = *cycles[c].estimate;
          tabulate(part, figures);
          if (const auto &stiffness = cycles[c].stiffness)
            tabulate_stiffness(*stiffness, figures);
          for (const auto &[name, value] : figures.columns)
            row.details.emplace_back(concatenate("cycle_", c, '_', name),
                                     value);
        }
    }

    void
    tabulate_fields(const Result &result, RunResults &row)
    {
      for (const auto &[material, axis, mean, minimum, maximum] :
           result.statistics)
        for (const auto &[name, value] :
             {std::pair("mean_", mean), {"min_", minimum}, {"max_", maximum}})
          if (axis)
            row.details.emplace_back(name + material + along(axis), value);
          else
            row.columns[name + material] = value;
      for (const auto &[name, axis, points, samples] : result.probes)
        if (samples.size() == 1 && samples[0])
          {
            row.details.emplace_back("solution at " + name + along(axis),
                                     samples[0]->value);
            for (unsigned int d = 0; d < 3; ++d)
              row.details.emplace_back(
                concatenate("flux_", "xyz"[d], " at ", name, along(axis)),
                samples[0]->flux[d]);
          }
    }

    void
    tabulate_costs(const Costs &costs, RunResults &row)
    {
      for (const auto &[stage, seconds] : costs.stages)
        {
          row.details.emplace_back("time_" + stage, seconds);
          if (stage == "cut" || stage == "unknowns")
            row.columns["time_mesh"] += seconds;
          else if (stage != "analysis" && stage != "estimate" &&
                   stage != "blocks" && stage != "output" &&
                   stage != "pictures")
            row.columns["time_" + stage] += seconds;
        }
      row.columns["time_total"]     = costs.total_seconds;
      row.columns["peak_memory_mb"] = costs.peak_megabytes;
    }
  } // namespace

  std::vector<std::string>
  result_columns(const std::vector<std::string> &materials,
                 const unsigned int              dim)
  {
    std::vector<std::string> columns = {"dofs",
                                        "cells",
                                        "cut_cells",
                                        "levels",
                                        "iterations",
                                        "converged",
                                        "convergence_rate",
                                        "true_residual",
                                        "l2_error",
                                        "h1_error",
                                        "energy_error",
                                        "condition_number"};
    for (const std::string &name : materials)
      columns.push_back("volume_" + name);
    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int e = 0; e < dim; ++e)
        columns.push_back(concatenate("k_", "xyz"[d], "xyz"[e]));
    columns.insert(columns.end(),
                   {"time_mesh",
                    "time_assembly",
                    "time_solver_setup",
                    "time_solve",
                    "time_total",
                    "peak_memory_mb",
                    "k_error"});
    for (const char *const name : {"k_lower_", "k_upper_", "tortuosity_"})
      for (unsigned int d = 0; d < dim; ++d)
        columns.push_back(name + std::string(2, "xyz"[d]));
    for (const char *const kind : {"fraction_",
                                   "connected_",
                                   "closed_",
                                   "area_",
                                   "mean_",
                                   "min_",
                                   "max_"})
      for (const std::string &name : materials)
        columns.push_back(kind + name);
    for (const char *const name : {"k_best_", "k_half_width_"})
      for (unsigned int d = 0; d < dim; ++d)
        columns.push_back(name + std::string(2, "xyz"[d]));
    columns.insert(columns.end(),
                   {"k_spread",
                    "steps_in_time",
                    "error_in_time",
                    "amount",
                    "ionic_resistance",
                    "electrode_tortuosity",
                    "capacitance"});
    return columns;
  }

  void
  tabulate(const Result &result, RunResults &row)
  {
    if (result.fallback_method)
      row.details.emplace_back(
        "fell_back_to_" +
          boost::replace_all_copy(*result.fallback_method, " ", "_"),
        1);
    if (result.cells)
      {
        row.columns["cells"] = static_cast<double>(result.cells->n_cells);
        row.columns["cut_cells"] =
          static_cast<double>(result.cells->n_cut_cells);
      }
    for (const auto &[material, volume] : result.volumes)
      row.columns["volume_" + material] = volume;
    for (const auto &[material, fraction] : result.fractions)
      row.columns["fraction_" + material] = fraction;
    for (const auto &[material, connected, closed] : result.connectivity)
      {
        row.columns["connected_" + material] = connected;
        row.columns["closed_" + material]    = closed;
      }
    for (const auto &[first, second, area] : result.interface_areas)
      {
        row.columns["area_" + first] += area;
        row.columns["area_" + second] += area;
        row.details.emplace_back(
          concatenate("area between ", first, " and ", second), area);
      }
    if (result.n_dofs)
      row.columns["dofs"] = static_cast<double>(*result.n_dofs);
    tabulate_solves(result, row);

    if (result.condition_number)
      row.columns["condition_number"] = *result.condition_number;
    if (result.errors)
      {
        row.columns["l2_error"]     = result.errors->l2;
        row.columns["h1_error"]     = result.errors->h1;
        row.columns["energy_error"] = result.errors->energy;
      }
    for (const auto &[boundary, flux] : result.boundary_fluxes)
      row.details.emplace_back("flux out of " + boundary, flux);
    for (const auto &[from, into, flux] : result.interface_fluxes)
      row.details.emplace_back(concatenate("flux from ", from, " into ", into),
                               flux);
    if (result.conductivity)
      {
        tabulate_conductivity(*result.conductivity, row);
        if (const auto spread =
              worst_spread(result.blocks, *result.conductivity))
          row.columns["k_spread"] = *spread;
      }

    if (const auto &elasticity = result.elasticity;
        elasticity && result.converged)
      {
        tabulate_elasticity(*elasticity, row);
        if (elasticity->stiffness)
          tabulate_stiffness(*elasticity->stiffness, row);
      }

    if (const auto &evolution = result.evolution; evolution && evolution->error)
      {
        row.columns["steps_in_time"] =
          static_cast<double>((*evolution)["t"].size() - 1);
        row.columns["error_in_time"] = *evolution->error;
        row.columns["amount"]        = (*evolution)["amount"].back();
      }

    if (const auto &electrode = result.electrode; electrode && result.converged)
      {
        row.columns["ionic_resistance"] = electrode->ionic_resistance;
        row.columns["capacitance"]      = electrode->capacitance;
        if (electrode->tortuosity)
          row.columns["electrode_tortuosity"] = *electrode->tortuosity;
      }
    if (result.n_nonlinear_iterations)
      row.details.emplace_back("nonlinear_iterations",
                               *result.n_nonlinear_iterations);

    tabulate_cycles(result.cycles, row);
    tabulate_fields(result, row);

    if (result.converged)
      {
        double n_further = 0;
        for (const SolveRecord &solve : result.solves)
          keep_worse(n_further, solve.n_refinement_iterations);
        row.columns["converged"] = 1;
        row.details.emplace_back("refinement_iterations", n_further);
      }
    if (result.estimated_megabytes)
      row.details.emplace_back("estimated_memory_mb",
                               *result.estimated_megabytes);
    if (result.costs)
      tabulate_costs(*result.costs, row);
  }
} // namespace Kerf
