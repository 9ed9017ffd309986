#ifndef kerf_solvers_peers_algebraic_multigrid_h
#define kerf_solvers_peers_algebraic_multigrid_h

#include <kerf/lac/preconditioner.h>

#include <memory>

namespace Kerf
{
  /**
   * hypre's BoomerAMG and Trilinos' ML, with symmetric cycles. @p settings
   * overrides the defaults for the dimension. Their statistics give the time to
   * copy the matrix as "time_matrix_copy".
   */
  std::unique_ptr<Preconditioner>
  make_boomeramg(const StencilMatrix          &matrix,
                 unsigned int                  dim,
                 std::map<std::string, double> settings);

  std::unique_ptr<Preconditioner>
  make_ml(const StencilMatrix          &matrix,
          unsigned int                  dim,
          std::map<std::string, double> settings);
} // namespace Kerf

#endif
