#include <kerf/lac/sparse_cholesky.h>
#include <kerf/solvers/krylov/preconditioning.h>

namespace Kerf
{
  std::unique_ptr<Preconditioner>
  make_preconditioner(const SolverParameters  &solver,
                      const ConstrainedSystem &system,
                      const CoarseSpaces      &coarse_spaces)
  {
    if (solver.method == SolverMethod::direct)
      return std::make_unique<SparseCholesky>(system.matrix);
    return solver.preconditioner_method().build(system, coarse_spaces, solver);
  }

  std::string
  preconditioner_name(const SolverParameters &solver)
  {
    return solver.method == SolverMethod::direct ?
             "sparse Cholesky" :
             solver.preconditioner_method().title();
  }
} // namespace Kerf
