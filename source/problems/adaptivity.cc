#include <kerf/results/conductivity.h>

#include "problems/drivers.h"

namespace Kerf
{
  namespace
  {
    /**
     * Checks the estimates of one conductivity against its changes. Between two
     * meshes it should change by no more than its estimated error falls. If it
     * changes by more, the estimate is too small by that factor.
     */
    class ErrorCalibration
    {
    public:
      /** Returns the error of @p k, for which the backend gives @p estimate. */
      double
      add(const double k, const double estimate)
      {
        // One change can be small by chance, so the worst of two counts.
        double factor = 1;
        for (std::size_t back = 1;
             back <= std::min<std::size_t>(history.size(), 2);
             ++back)
          if (const Step &earlier = history[history.size() - back];
              earlier.estimate > estimate)
            factor = std::max(factor,
                              safety * std::abs(earlier.k - k) /
                                (earlier.estimate - estimate));
        history.push_back({k, estimate});
        return std::min(factor, largest_factor) * estimate;
      }

    private:
      /**
       * A factor above `largest_factor` means that the estimate has stood still
       * by chance.
       */
      static constexpr double safety = 1.5, largest_factor = 10;

      struct Step
      {
        double k, estimate;
      };
      std::vector<Step> history;
    };

    /** 1 / a(u, u) for each field of a conductivity, and else 1. */
    std::vector<double>
    weights_of_fields(const Result         &result,
                      const Domain         &domain,
                      const FormParameters &form)
    {
      if (!result.conductivity)
        return {1};
      const double        volume = sample_volume(form, domain.volumes);
      std::vector<double> weights;
      for (const unsigned int d : form.axes())
        {
          const double energy =
            result.conductivity->axes[d].value * volume /
            (result.conductivity->tensor ? 1 : std::pow(domain.lengths[d], 2));
          weights.push_back(energy > 0 ? 1 / energy : 0);
        }
      return weights;
    }

    /** Set the error of the conductivity in @p result, or say why it is
     * unknown. */
    void
    set_conductivity_error(
      const std::vector<AdaptiveBackend::Estimate> &estimates,
      const Task                                   &task,
      const Domain                                 &domain,
      std::array<ErrorCalibration, 3>              &calibrations)
    {
      // The constants of the residual hold only once the mesh resolves the
      // solution.
      constexpr double trusted_share = 0.1;

      EffectiveConductivity    &k = task.report.result.conductivity.value();
      const std::vector<double> weights =
        weights_of_fields(task.report.result, domain, task.form);
      double worst = algebraic_error_of_energy(task);
      for (std::size_t f = 0; f < estimates.size(); ++f)
        if (const double value = k.axes[task.form.axes()[f]].value; value > 0)
          {
            const double error =
              calibrations[f].add(value,
                                  value * weights[f] * estimates[f].error);
            if (error < trusted_share * value)
              worst = std::max(worst, error / (value - error));
            else
              k.why_error_is_unknown = "the mesh does not resolve the solution";
          }
        else if (!domain.thin_places.empty())
          k.why_error_is_unknown =
            "whether the sample percolates depends on a contact that is too "
            "fine for the mesh";
      if (k.why_error_is_unknown.empty())
        k.error = worst;
    }

    /** Forget what belongs to the last mesh. */
    void
    clear_figures(Result &result)
    {
      result.solves.clear();
      result.boundary_fluxes.clear();
      result.interface_fluxes.clear();
      result.conductivity.reset();
      result.errors.reset();
    }
  } // namespace

  void
  solve_problem(const Task &task)
  {
    switch (task.form.homogenization)
      {
        case Homogenization::none:
          if (task.backend.is_empty())
            throw input_error(
              "The whole domain is void, so there is nothing to solve.");
          return solve_boundary_value_problem(task);
        case Homogenization::periodic:
          return solve_periodic_cell_problems(task);
        case Homogenization::insulated_sides:
          return solve_with_insulated_sides(task);
      }
  }

  void
  AssemblingBackend::solve(const Parameters &parameters, Report &report)
  {
    if (needs_discrete_equations(parameters))
      solve_assembled_equations(*this, parameters, report);
    else
      solve_problem({*this, parameters, report});
  }

  void
  AdaptiveBackend::solve(const Parameters &parameters, Report &report)
  {
    const AdaptivityParameters &adaptivity = parameters.adaptivity;
    if (adaptivity.max_cycles == 0 &&
        (!parameters.estimates_error ||
         parameters.homogenization == Homogenization::none))
      return AssemblingBackend::solve(parameters, report);

    // An estimate is checked against two meshes, unless it is round-off.
    constexpr unsigned int least_cycles = 2;
    constexpr double       round_off    = 1e-11;

    Task task(*this, parameters, report);
    task.wants_fields                      = true;
    Result                         &result = report.result;
    std::array<ErrorCalibration, 3> calibrations;
    bool                            can_refine = true;
    for (unsigned int cycle = 0; can_refine; ++cycle)
      {
        clear_figures(result);
        solve_problem(task);
        report.progress.enter("estimate");
        const auto estimates = estimate_errors();
        if (result.conductivity)
          set_conductivity_error(estimates, task, domain(), calibrations);
        if (adaptivity.max_cycles == 0)
          return;

        double residual_square = 0;
        for (const AdaptiveBackend::Estimate &estimate : estimates)
          residual_square += estimate.residual_square;
        report.cycle(std::sqrt(residual_square));

        if (const auto &k = result.conductivity;
            adaptivity.accuracy && k->error &&
            *k->error <= *adaptivity.accuracy &&
            (cycle >= std::min(least_cycles, adaptivity.max_cycles) ||
             *k->error <= std::max(round_off, algebraic_error_of_energy(task))))
          return;
        if (cycle == adaptivity.max_cycles)
          break;
        can_refine =
          refine(weights_of_fields(result, domain(), task.form), report);
      }

    if (const auto &k = result.conductivity;
        adaptivity.accuracy && !(k->error && *k->error <= *adaptivity.accuracy))
      throw missed_accuracy(
        *adaptivity.accuracy,
        can_refine ?
          "Raise Mesh/Adaptive cycles or Discretization/Degree." :
          "The cells with the error cannot be split further. The cause is a "
          "corner or a contact of good conductors: round it off, lower the "
          "contrast, or ask for less.",
        result);
  }

  Error
  missed_accuracy(const double       accuracy,
                  const std::string &cause,
                  Result            &result)
  {
    const CycleRecord          &last  = result.cycles.back();
    const std::optional<double> error = last.relative_error();
    result.converged                  = false;
    result.conductivity.reset();
    result.elasticity.reset();
    return solver_error(last.stiffness ? "The stiffness has " :
                                         "The conductivity has ",
                        error ? concatenate("an estimated error of ", *error) :
                                "an unknown error",
                        " after ",
                        result.cycles.size(),
                        " mesh(es); wanted was ",
                        accuracy,
                        error ?
                          "" :
                          ". It is unknown since " +
                            (last.stiffness ?
                               last.stiffness->why_error_is_unknown :
                               last.conductivity.value().why_error_is_unknown),
                        ". details.csv has the result of each mesh.\n",
                        cause);
  }
} // namespace Kerf
