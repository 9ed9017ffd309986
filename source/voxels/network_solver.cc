#include "voxels/network_solver.h"

#include <kerf/base/communication.h>

#include <numeric>



namespace Kerf
{
  namespace
  {
    /** What the energy has yet to lose, if it goes on as in the last steps.
     * Each step has lowered it by one of the @p gains. */
    double
    remaining_gain(const std::vector<double> &gains)
    {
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
                       std::pow(gains.back() /
                                  gains[gains.size() - 1 - n_steps],
                                1. / static_cast<double>(n_steps)));
            remaining =
              std::max(remaining, safety * gains.back() * rate / (1 - rate));
          }
      return remaining;
    }

    /** Floating parts drift, and so can raise the round-off. The gains then
     * stay far below the last digit of any result. */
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

  template <typename Number>
  NetworkSolver<Number>::NetworkSolver(LatticeNetwork<Number> &network)
    : network(network)
    , multigrid(network)
  {


    // Rounding a value below 1/2 errs by up to epsilon / 8, evenly spread. A
    // link has two such ends.
    for (const auto &links : network.links)
      noise += std::transform_reduce(links.begin(),
                                     links.end(),
                                     0.,
                                     std::plus<>(),
                                     [](const double c) { return c; });
    noise = Utilities::MPI::sum(noise, network.slab.communicator) *
            std::pow(std::numeric_limits<Number>::epsilon() / 8, 2) * 2 / 3;
  }

  template <typename Number>
  typename NetworkSolver<Number>::Outcome
  NetworkSolver<Number>::solve(const unsigned int   axis,
                               const bool           percolates,
                               const NetworkGoal   &goal,
                               const SolverMonitor &monitor)
  {
    const Slab         &slab = network.slab;
    std::vector<Number> r(slab.n_entries), z(slab.n_entries), p(slab.n_entries);
    network.drive(axis);
    multigrid.update_ground(z, r);

    Outcome              outcome{network.uniform_potential()};
    std::vector<Number> &u      = outcome.potential;
    double              &energy = outcome.energy;
    unsigned int        &step   = outcome.record.n_iterations;
    energy                      = network.residual_and_energy(u, r);
    const double first_energy = energy, first_norm = norm(r, slab.communicator);

    // The values at a periodic side are rounded 16 times as coarsely.
    const double floor =
      noise * (1 + (slab.is_periodic ? 256. / slab.size[axis] : 0));
    std::vector<double> gains;
    double              p_ap = 0, first = 0, last = 0;
    while (true)
      {
        multigrid.vmult(z, r);
        const auto [z_az, z_ap, r_z, r_p] = network.products(z, p, r);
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
        network.chunks.run(
          [&, a = Number(alpha), b = Number(beta)](const unsigned int begin,
                                                   const unsigned int end) {
            // The outer chunks take the ghosts along.
            const std::size_t stop =
              (end + (end == slab.owned[2] ? 2 : 1)) * slab.stride[2];
#pragma omp simd
            for (std::size_t i = (begin == 0 ? 0 : begin + 1) * slab.stride[2];
                 i < stop;
                 ++i)
              {
                p[i] = z[i] + b * p[i];
                u[i] += a * p[i];
              }
          });
        network.update_potential(u);
        energy = network.residual_and_energy(u, r);
        monitor(++step, last / first);

        // The gains cannot fall below the noise.
        constexpr double noise_margin = 10, share_of_gap = 0.03;
        const double     allowed =
          percolates ?
                std::max(NetworkGoal::accuracy * energy,
                     share_of_gap *
                       (energy - goal.lower_bound.value_or(energy))) :
                std::pow(NetworkGoal::accuracy, 2) * first_energy;
        const bool is_at_noise =
          gains.back() <= noise_margin * floor || has_stalled(gains, energy);
        outcome.lacks_digits = percolates && noise_margin * floor > allowed;
        if (outcome.lacks_digits || !std::isfinite(energy))
          outcome.failure = solver_error(
            "The conductivity is lost in round-off.\nLower the contrast, or "
            "give the poorest conductor Coefficient = 0.");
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
            NetworkGoal::accuracy,
            ".\nRaise Solver/Maximum iterations, or use Discretization/Backend "
            "= linear.");
        if (outcome.failure)
          break;
      }

    if (step > 1)
      outcome.record.convergence_rate = std::pow(last / first, 1. / (step - 1));
    outcome.record.true_residual =
      first_norm > 0 ? norm(r, slab.communicator) / first_norm : 0;
    return outcome;
  }

  template class NetworkSolver<float>;
  template class NetworkSolver<double>;
} // namespace Kerf
