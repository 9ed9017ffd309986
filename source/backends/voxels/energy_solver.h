#ifndef kerf_backends_voxels_energy_solver_h
#define kerf_backends_voxels_energy_solver_h

#include <kerf/results/result.h>
#include <kerf/solvers/krylov/iterative_solver.h>

#include "output/report.h"
#include "problems/backend.h"
#include "solvers/aggregation/cell_equations.h"

namespace Kerf
{
  /** The name of the preconditioner in the results. */
  constexpr const char *aggregation_multigrid = "aggregation multigrid";

  /** When minimize_energy() stops. */
  struct EnergyGoal
  {
    /** For the user's Solver subsection. */
    explicit EnergyGoal(const SolverParameters &parameters)
      : max_iterations(parameters.max_iterations)
    {
      if (parameters.has_tolerance)
        tolerance = parameters.tolerance;
    }

    /** The relative error of the energy. */
    double accuracy = 5e-7;

    /** The factor by which the preconditioned residual must fall too, if any.
     */
    std::optional<double> tolerance;
    unsigned int          max_iterations;

    /**
     * A lower bound of the conductance, if one is known. The energy's error
     * then need only be small compared with this bound and with the gap to it.
     */
    std::optional<double> lower_bound;

    /**
     * A guess of the exact conductance, if the currents are to give a lower
     * bound. That bound loses the square root of the energy's error.
     */
    std::optional<double> guess_above;

    /** How far an @p energy may lie above the least. */
    double
    allowed_error(const double energy) const
    {
      constexpr double share_of_gap = 0.03, share_of_square = 3e-4;
      const double gap_above = std::max(0., guess_above.value_or(0) - energy);
      const double lower     = lower_bound.value_or(energy);
      return std::max(
        {accuracy * energy,
         share_of_gap * std::min(energy - lower, lower),
         share_of_square *
           std::min(gap_above * gap_above / energy, 0.1 * energy)});
    }
  };

  /** What minimize_energy() has found. */
  template <typename Number>
  struct EnergyMinimum
  {
    /** The minimizing potential, with its ghosts. */
    std::vector<Number> potential;

    /** a(u, u), the conductance of the whole. It errs upward. */
    double      energy = 0;
    SolveRecord record = {};

    /** Why the goal was missed, if it was. */
    std::optional<Error> failure = {};

    /** Whether a Number with more digits might have met the goal. */
    bool lacks_digits = false;

    /** The fall of the preconditioned residual. Round-off may keep it above the
     * tolerance. */
    double reduction = 0;
  };

  /** What an energy has yet to lose, if it goes on as in the last steps. Each
   * step has lowered it by one of the @p gains. */
  double
  remaining_gain(const std::vector<double> &gains);

  /** The SolverMonitor of a solve that the user does not see. */
  void
  check_interruption(unsigned int step, double residual);

  /** Drive an @p axis, and solve by flexible CG. If nothing @p percolates along
   * it, the energy falls to zero and so has no relative error. Collective. */
  template <typename Number>
  EnergyMinimum<Number>
  minimize_energy(CellEquations<Number> &equations,
                  unsigned int           axis,
                  bool                   percolates,
                  const EnergyGoal      &goal,
                  const SolverMonitor   &monitor);

  /** The solutions along all axes that are asked for. */
  template <typename Number>
  struct CellSolutions
  {
    /** See MatrixFreeBackend::solve_cell_problems(). */
    std::vector<double> energies;

    /** The potentials that are kept, by their axis of space. */
    std::map<unsigned int, std::vector<Number>> potentials;
  };

  /** Gets an axis of space that percolates, and its solution while that axis is
   * driven. */
  template <typename Number>
  using SolutionVisitor =
    std::function<void(unsigned int, const EnergyMinimum<Number> &)>;

  /** minimize_energy() along each axis, for equations whose energies are in the
   * given @p unit. @p percolates goes by the axes of the Brick. It returns
   * nothing if floats do not suffice. Collective. */
  template <typename Number>
  std::optional<CellSolutions<Number>>
  solve_along_axes(CellEquations<Number>         &equations,
                   double                         unit,
                   const FormParameters          &form,
                   const std::array<bool, 3>     &percolates,
                   const EnergyGoal              &goal,
                   KeptFields                     kept,
                   Report                        &report,
                   const SolutionVisitor<Number> &visit = {});

  /** Whether floats may have the digits for a box mesh and a @p goal. */
  bool
  floats_may_do(const GeometryParameters &parameters, const EnergyGoal &goal);

  /** Call <tt>work(Number())</tt> with floats if they may do, and with doubles
   * if not or if it returns false. */
  template <typename Work>
  void
  in_enough_precision(const GeometryParameters &parameters,
                      const EnergyGoal         &goal,
                      const Work               &work)
  {
    if (!floats_may_do(parameters, goal) || !work(float()))
      work(double());
  }
} // namespace Kerf

#endif
