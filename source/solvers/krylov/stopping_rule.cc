#include "solvers/krylov/stopping_rule.h"

#include <cmath>

namespace Kerf
{
  bool
  StoppingRule::is_met(const double square)
  {
    n_steps += last < 0 ? 0 : 1;
    last = std::sqrt(std::abs(square));
    if (first < 0)
      first = last;

    if (!std::isfinite(square))
      throw solver_error(
        "The solver met a value that is not finite. ",
        residuals(),
        "\nRescale the data. If the iteration diverged, use Solver/Method "
        "= cg, or raise Discretization/Nitsche penalty.");
    if (square < 0)
      throw indefinite_matrix_error("a residual has negative energy. " +
                                    residuals());
    if (monitor && first > 0)
      monitor(n_steps, last / first);
    if (last <= parameters.tolerance * first)
      return true;
    if (n_steps >= parameters.max_iterations)
      throw solver_error(
        "The solver did not converge. ",
        residuals(),
        "\nUse Solver/Preconditioner = automatic, raise Solver/Maximum "
        "iterations, or loosen Solver/Tolerance.");
    return false;
  }

  std::string
  StoppingRule::residuals() const
  {
    if (!std::isfinite(first))
      return "The first residual is not finite.";
    return concatenate("The residual was ",
                       first,
                       " at first and ",
                       last,
                       " after ",
                       n_steps,
                       " iterations; wanted was ",
                       parameters.tolerance * first,
                       '.');
  }

  std::optional<double>
  StoppingRule::convergence_rate() const
  {
    if (n_steps == 0)
      return {};
    return std::pow(last / first, 1. / n_steps);
  }
} // namespace Kerf
