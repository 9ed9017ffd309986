#include "backends/voxels/energy_solver.h"

#include <kerf/base/communication.h>
#include <kerf/base/interruption.h>

#include <numeric>

namespace Kerf
{
  namespace
  {
    /**
     * Whether the last few @p gains have set no new low, and are far below the
     * last digit of any result. This happens where floating parts drift, which
     * raises the round-off.
     */
    bool
    has_stalled(const std::vector<double> &gains, const double energy)
    {
      constexpr std::ptrdiff_t n_steps    = 5;
      constexpr double         last_digit = 1e-13;
      const auto least = std::min_element(gains.begin(), gains.end());
      return gains.end() - least > n_steps &&
             *std::max_element(least, gains.end()) < last_digit * energy;
    }

    template <typename Number>
    double
    norm(const std::vector<Number> &values, const MPI_Comm communicator)
    {
      return std::sqrt(Utilities::MPI::sum(
        std::transform_reduce(values.begin(),
                              values.end(),
                              0.,
                              std::plus<>(),
                              [](const double x) { return x * x; }),
        communicator));
    }
  } // namespace

  double
  remaining_gain(const std::vector<double> &gains)
  {
    Assert(!gains.empty(), ExcMessage("No step has been taken."));
    constexpr double slowest = 0.99, safety = 3;
    if (gains.size() < 3)
      return gains.back() / (1 - slowest);

    // The gains of CG go up and down, so a longer view may be the worse one.
    double remaining = gains.back();
    for (const std::size_t n_steps : {2, 5})
      if (gains.size() > n_steps)
        {
          const double rate =
            std::min(slowest,
                     std::pow(gains.back() / gains[gains.size() - 1 - n_steps],
                              1. / static_cast<double>(n_steps)));
          remaining =
            std::max(remaining, safety * gains.back() * rate / (1 - rate));
        }
    return remaining;
  }

  void
  check_interruption(unsigned int /*step*/, double /*residual*/)
  {
    InterruptionWatch::check();
  }

  template <typename Number>
  EnergyMinimum<Number>
  minimize_energy(CellEquations<Number> &equations,
                  const unsigned int     axis,
                  const bool             percolates,
                  const EnergyGoal      &goal,
                  const SolverMonitor   &monitor)
  {
    const Brick          &brick = equations.brick();
    EnergyMinimum<Number> outcome{equations.drive(axis)};
    std::vector<Number>  &u = outcome.potential;
    std::vector<Number>   r(u.size()), z(u.size()), p(u.size());
    double               &energy = outcome.energy;
    unsigned int         &step   = outcome.record.n_iterations;
    energy                       = equations.residual_and_energy(u, r);
    const double first_energy    = energy,
                 first_norm      = norm(r, brick.communicator);

    // Rounding a value below 1/2 errs by up to epsilon / 8, evenly spread, and
    // a link has two such ends. At a periodic side it is 16 times as much.
    const double floor =
      equations.total_conductance() *
      std::pow(std::numeric_limits<Number>::epsilon() / 8, 2) * 2 / 3 *
      (1 + (brick.is_periodic ? 256. / brick.size[axis] : 0));
    std::vector<double> gains;
    double              p_ap = 0, first = 0, last = 0;
    monitor(0, 1);
    while (true)
      {
        equations.precondition(z, r);
        const auto [z_az, z_ap, r_z, r_p] = equations.products(z, p, r);
        last                              = std::sqrt(std::abs(r_z));
        first                             = step == 0 ? last : first;
        if (z_az == 0)
          break;

        // The next direction is conjugate to the last, unless that leaves only
        // round-off.
        constexpr double least_new = 1e-4;
        const double     beta =
          z_ap * z_ap < (1 - least_new) * z_az * p_ap ? -z_ap / p_ap : 0;
        p_ap               = z_az + beta * z_ap;
        const double alpha = (r_z + beta * r_p) / p_ap;
        gains.push_back(alpha * alpha * p_ap);
        LayerChunks::of_indices(u.size()).run(
          [&, a = Number(alpha), b = Number(beta)](const std::size_t begin,
                                                   const std::size_t end) {
#pragma omp simd
            for (std::size_t i = begin; i < end; ++i)
              {
                p[i] = z[i] + b * p[i];
                u[i] += a * p[i];
              }
          });
        equations.update_potential(u);
        energy = equations.residual_and_energy(u, r);
        monitor(++step, last / first);

        // The gains cannot fall below the noise.
        constexpr double noise_margin = 10;
        const double     allowed      = percolates ?
                                          goal.allowed_error(energy) :
                                          std::pow(goal.accuracy, 2) * first_energy;
        const bool       is_at_noise =
          gains.back() <= noise_margin * floor || has_stalled(gains, energy);
        outcome.lacks_digits = percolates && noise_margin * floor > allowed;
        if (outcome.lacks_digits || !std::isfinite(energy))
          outcome.failure = solver_error(
            "The conductivity is lost in round-off.\nLower the contrast, or "
            "give the poorest conductor Coefficient = 0.");
        else if (p_ap < -floor)
          {
            outcome.failure =
              solver_error("The matrix is not positive definite.\nUse "
                           "Discretization/Method = eigenvalue.");
            outcome.failure->is_indefinite = true;
          }
        else if ((is_at_noise && step > 2) ||
                 (remaining_gain(gains) <= allowed &&
                  last <= goal.tolerance.value_or(1) * first))
          break;
        else if (step == goal.max_iterations)
          outcome.failure = solver_error(
            "The solver did not converge. The residual was ",
            first,
            " at first and ",
            last,
            " after ",
            step,
            " iterations, and the conductivity had an estimated error of ",
            remaining_gain(gains) / energy,
            "; wanted was ",
            goal.accuracy,
            ".\nRaise Solver/Maximum iterations, or use Discretization/Backend "
            "= linear with Mesh/Storage = assembled.");
        if (outcome.failure)
          break;
      }

    outcome.reduction = first > 0 ? last / first : 0;
    if (step > 1)
      outcome.record.convergence_rate = std::pow(last / first, 1. / (step - 1));
    outcome.record.true_residual =
      first_norm > 0 ? norm(r, brick.communicator) / first_norm : 0;
    return outcome;
  }

  template <typename Number>
  std::optional<CellSolutions<Number>>
  solve_along_axes(CellEquations<Number>         &equations,
                   const double                   unit,
                   const FormParameters          &form,
                   const std::array<bool, 3>     &percolates,
                   const EnergyGoal              &goal,
                   const KeptFields               kept,
                   Report                        &report,
                   const SolutionVisitor<Number> &visit)
  {
    report.result.solves.clear();
    report.result.n_levels         = equations.n_levels();
    const unsigned int dim         = form.dimension;
    const bool         is_periodic = equations.brick().is_periodic;
    const auto         conducts    = [&](const unsigned int d) {
      return percolates[Brick::axis_of(d, dim)];
    };

    CellSolutions<Number> solutions{std::vector<double>(std::size_t(dim) * dim),
                                    {}};
    std::vector<double>  &energies = solutions.energies;
    std::optional<unsigned int> last;
    for (const unsigned int d : form.axes())
      last = conducts(d) ? d : last;
    for (const unsigned int d : form.axes())
      if (conducts(d) || kept == KeptFields::all)
        {
          report.progress.enter("solve");
          EnergyMinimum<Number> outcome =
            minimize_energy(equations,
                            Brick::axis_of(d, dim),
                            conducts(d),
                            goal,
                            report.monitor(goal.tolerance.value_or(
                              std::sqrt(goal.accuracy) / 10)));
          if (outcome.lacks_digits && std::is_same_v<Number, float>)
            return {};
          report.solve(outcome.record,
                       outcome.failure.has_value(),
                       aggregation_multigrid);
          if (outcome.failure)
            throw Error(*outcome.failure);
          if (outcome.reduction > goal.tolerance.value_or(1) &&
              outcome.record.n_iterations > 3)
            report.note("Round-off keeps the residual above Solver/Tolerance. "
                        "The conductivity has settled all the same.");

          report.progress.enter("analysis");
          if (visit && conducts(d))
            visit(d, outcome);
          energies[d * (dim + 1)] = conducts(d) ? unit * outcome.energy : 0;
          for (const auto &[e, other] : solutions.potentials)
            if (is_periodic && conducts(d) && conducts(e))
              energies[d * dim + e] = energies[e * dim + d] =
                unit * equations.products(outcome.potential, other, other)[1];
          if (kept != KeptFields::all && d == last)
            solutions.potentials.clear();
          if (kept == KeptFields::all ||
              (d == last ? kept == KeptFields::one : is_periodic))
            solutions.potentials[d] = std::move(outcome.potential);
        }
    return solutions;
  }

  bool
  floats_may_do(const GeometryParameters &parameters, const EnergyGoal &goal)
  {
    constexpr double max_contrast = 1e5, least_tolerance = 1e-4,
                     least_accuracy = 2e-7;
    const auto [narrowest, widest] =
      parameters.mesh.width_range(parameters.dimension);
    const std::optional<double> contrast = parameters.contrast(narrowest);
    return goal.tolerance.value_or(1) >= least_tolerance &&
           goal.accuracy >= least_accuracy && contrast &&
           *contrast * std::pow(widest / narrowest, 2) <= max_contrast;
  }

  template EnergyMinimum<float>
  minimize_energy(CellEquations<float> &,
                  unsigned int,
                  bool,
                  const EnergyGoal &,
                  const SolverMonitor &);
  template std::optional<CellSolutions<float>>
  solve_along_axes(CellEquations<float> &,
                   double,
                   const FormParameters &,
                   const std::array<bool, 3> &,
                   const EnergyGoal &,
                   KeptFields,
                   Report &,
                   const SolutionVisitor<float> &);
  template EnergyMinimum<double>
  minimize_energy(CellEquations<double> &,
                  unsigned int,
                  bool,
                  const EnergyGoal &,
                  const SolverMonitor &);
  template std::optional<CellSolutions<double>>
  solve_along_axes(CellEquations<double> &,
                   double,
                   const FormParameters &,
                   const std::array<bool, 3> &,
                   const EnergyGoal &,
                   KeptFields,
                   Report &,
                   const SolutionVisitor<double> &);
} // namespace Kerf
