#include <kerf/lac/kernels.h>
#include <kerf/solvers/multigrid/gauss_seidel.h>

namespace Kerf
{
  GaussSeidel::GaussSeidel(const StencilMatrix     &matrix,
                           const std::vector<char> &skip)
    : Relaxation(matrix)
    , phases(ranks.n_colors)
  {
    check_diagonal(matrix);
    for (unsigned int r = 0; r < matrix.runs.size(); ++r)
      if (const StencilMatrix::Run &run = matrix.runs[r];
          skip.empty() || run.length > 1 || skip[run.first_row] == 0 ||
          run.n_owned_entries < run.n_entries)
        phases[ranks.phase(matrix, run)].push_back(r);
  }

  void
  GaussSeidel::relax(const unsigned int  phase,
                     const Sweep         kind,
                     const double *const b,
                     double *const       x) const
  {
    Kernels::gauss_seidel(matrix,
                          phases[phase],
                          kind != Sweep::backward,
                          b,
                          x,
                          ghost_values.data());
  }

  void
  GaussSeidel::vmult(VectorType &dst, const VectorType &src) const
  {
    dst = 0;
    sweep(dst, src, Sweep::first);
    sweep(dst, src, Sweep::backward);
  }
} // namespace Kerf
