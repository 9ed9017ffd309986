#ifndef kerf_solvers_krylov_stopping_rule_h
#define kerf_solvers_krylov_stopping_rule_h

#include <kerf/solvers/krylov/iterative_solver.h>

namespace Kerf
{
  /** Equation (21): an iteration stops when a norm of its residual has fallen
   * by the tolerance. Compare deal.II's ReductionControl. */
  class StoppingRule
  {
  public:
    /** Refers to both arguments. */
    StoppingRule(const SolverParameters &parameters,
                 const SolverMonitor    &monitor)
      : parameters(parameters)
      , monitor(monitor)
    {
    }

    /** Count a step, whose residual has this @p square of its norm. Throws if
     * the iteration has failed. */
    bool
    is_met(double square);

    /** A sentence on the progress so far, for a message. */
    std::string
    residuals() const;

    /** The mean reduction per step, if there was one. */
    std::optional<double>
    convergence_rate() const;

    const SolverParameters &parameters;
    unsigned int            n_steps = 0;

    /** The norms of the right-hand side, and of the last residual. */
    double first = -1, last = -1;

  private:
    const SolverMonitor &monitor;
  };
} // namespace Kerf

#endif
