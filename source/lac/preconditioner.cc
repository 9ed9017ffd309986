#include <kerf/base/communication.h>
#include <kerf/lac/preconditioner.h>

#include <cmath>

namespace Kerf
{
  bool
  is_indefinite_matrix_error(const Error &error)
  {
    return error.is_indefinite;
  }

  Error
  indefinite_matrix_error(const std::string &evidence)
  {
    Error error = solver_error(
      "The matrix is not positive definite: ",
      evidence,
      "\nRaise Discretization/Nitsche penalty (default 10) or Ghost penalty "
      "(default 0.1), or use Method = eigenvalue, which finds a safe penalty "
      "for each cell. Beyond a contrast of 1e12, use Solver/Preconditioner = "
      "automatic.");
    error.is_indefinite = true;
    return error;
  }

  void
  check_diagonal_entry(const double entry)
  {
    if (!std::isfinite(entry))
      throw solver_error(
        "The matrix has an entry that is not finite, so no residual was "
        "computed.\nRescale the coefficients or the lengths.");
    if (entry <= 0)
      throw indefinite_matrix_error(concatenate(
        "a diagonal entry is ", entry, ", so no residual was computed."));
  }

  void
  check_diagonal(const StencilMatrix &matrix)
  {
    collectively(matrix.range.communicator, [&]() {
      for (const StencilMatrix::Run &run : matrix.runs)
        check_diagonal_entry(run.diagonal);
    });
  }
} // namespace Kerf
