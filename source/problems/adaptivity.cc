#include <kerf/analysis/conductivity.h>

#include <numeric>

#include "problems/drivers.h"

namespace Kerf
{
  namespace
  {
    /**
     * Turns residual estimates into the error of one conductivity.
     *
     * That error is the energy of the solution's error, and so about C e for
     * the estimate e of the latter. But C depends on the degree and the
     * problem. So it is measured: between two meshes, the conductivity changes
     * by C times the change of e.
     */
    class ErrorCalibration
    {
    public:
      /** Both are relative. Returns the error, or nothing on the first meshes.
       */
      std::optional<double>
      add(const double k, const double estimate)
      {
        history.push_back({k, estimate});
        if (history.size() < n_meshes)
          return {};

        // One change can be small by chance, so the worst of several counts.
        double constant = least_constant;
        for (auto earlier = history.end() - n_meshes;
             earlier + 1 != history.end();
             ++earlier)
          {
            const double change = std::abs(earlier->k - k) / k,
                         gain   = earlier->estimate - estimate;
            constant = std::max(constant, change < gain ? change / gain : 1);
          }
        return safety * constant * estimate;
      }

    private:
      static constexpr std::ptrdiff_t n_meshes       = 3;
      static constexpr double         least_constant = 0.01, safety = 2;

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
          return solve_boundary_value_problem(task);
        case Homogenization::periodic:
          return solve_periodic_cell_problems(task);
        case Homogenization::insulated_sides:
          return solve_with_insulated_sides(task);
      }
  }

  void
  solve_adaptively(Task                        task,
                   AdaptiveBackend            &backend,
                   const AdaptivityParameters &parameters)
  {
    // Below this share of the energy, an estimate is round-off.
    constexpr double round_off = 1e-14;

    task.wants_fields                      = true;
    Result                         &result = task.report.result;
    std::array<ErrorCalibration, 3> calibrations;
    for (unsigned int cycle = 0;; ++cycle)
      {
        solve_problem(task);
        task.report.progress.enter("estimate");
        const std::vector<double> squares = backend.estimate_errors(),
                                  weights = weights_of_fields(result,
                                                              backend.domain(),
                                                              task.form);

        std::optional<double> error;
        if (result.conductivity)
          {
            // Until it is calibrated, an estimate stands as it is.
            bool is_trusted = true;
            error           = 0;
            for (std::size_t d = 0; d < squares.size(); ++d)
              if (const double estimate = squares[d] * weights[d];
                  estimate > round_off)
                {
                  const auto calibrated = calibrations[d].add(
                    result.conductivity->axes[task.form.axes()[d]].value,
                    estimate);
                  is_trusted = is_trusted && calibrated;
                  error      = std::max(*error, calibrated.value_or(estimate));
                }
            result.conductivity->error = error;
            if (!is_trusted && cycle < parameters.max_cycles)
              error.reset();
          }
        task.report.cycle(
          std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.)));

        if (parameters.accuracy && error && *error <= *parameters.accuracy)
          return;
        if (cycle == parameters.max_cycles ||
            !backend.refine(weights, task.report))
          break;
        clear_figures(result);
      }

    if (parameters.accuracy)
      {
        const double error = result.conductivity->error.value();
        result.conductivity.reset();
        throw solver_error(
          "The conductivity has an estimated error of ",
          error,
          " after ",
          result.cycles.size(),
          " meshes; wanted was ",
          *parameters.accuracy,
          ".\nRaise Mesh/Adaptive cycles or Discretization/Degree. details.csv "
          "has the result of each mesh.");
      }
  }
} // namespace Kerf
