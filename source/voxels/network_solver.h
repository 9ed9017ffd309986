#ifndef kerf_voxels_network_solver_h
#define kerf_voxels_network_solver_h

#include <kerf/analysis/result.h>
#include <kerf/solver/iterative_solver.h>

#include "voxels/network_multigrid.h"

namespace Kerf
{
  /** When a NetworkSolver stops. */
  struct NetworkGoal
  {
    /** For the user's Solver subsection. */
    explicit NetworkGoal(const SolverParameters &parameters)
      : max_iterations(parameters.max_iterations)
    {
      if (parameters.has_tolerance)
        tolerance = parameters.tolerance;
    }

    /** The relative error of the energy. */
    static constexpr double accuracy = 5e-7;

    /** The factor by which the preconditioned residual must fall too, if any.
     */
    std::optional<double> tolerance;
    unsigned int          max_iterations;

    /** A lower bound. If there is one, the energy need only be known well
     * beside its distance from that. */
    std::optional<double> lower_bound;
  };

  /** Finds the potentials of a LatticeNetwork, by flexible CG with a
   * NetworkMultigrid. All is collective. */
  template <typename Number>
  class NetworkSolver
  {
  public:
    /** What one solve has found. */
    struct Outcome
    {
      /** With its ghosts. */
      std::vector<Number> potential;

      /** a(u, u), the conductance of the whole. It errs upward. */
      double      energy = 0;
      SolveRecord record = {};

      /** Why the goal was missed, if it was. */
      std::optional<Error> failure = {};

      /** Whether a longer Number might have met it. */
      bool lacks_digits = false;
    };

    explicit NetworkSolver(LatticeNetwork<Number> &network);

    /** Drive an @p axis. If nothing @p percolates along it, the energy falls to
     * zero and so has no relative error. */
    Outcome
    solve(unsigned int         axis,
          bool                 percolates,
          const NetworkGoal   &goal,
          const SolverMonitor &monitor);

    unsigned int
    n_levels() const
    {
      return multigrid.n_levels();
    }

  private:
    LatticeNetwork<Number>  &network;
    NetworkMultigrid<Number> multigrid;

    /** The energy of the round-off in a potential. */
    double noise = 0;
  };
} // namespace Kerf

#endif
