#include <kerf/lac/kernels.h>
#include <kerf/lac/rank_coloring.h>
#include <kerf/multigrid/gauss_seidel.h>

namespace Kerf
{
  GaussSeidel::GaussSeidel(const StencilMatrix           &matrix,
                           const std::vector<char> *const selected)
    : matrix(matrix)
  {
    check_diagonal(matrix);
    const RankColoring colors(matrix);
    phases.resize(colors.n_colors);
    for (unsigned int r = 0; r < matrix.runs.size(); ++r)
      {
        const StencilMatrix::Run &run       = matrix.runs[r];
        bool                      must_wait = false;
        for (std::size_t k = run.begin + run.n_owned_entries;
             k < run.begin + run.n_entries;
             ++k)
          must_wait = must_wait ||
                      colors.of_rank[matrix.domain.owner(
                        matrix.global_column(matrix.columns[k]))] < colors.own;
        if (selected == nullptr || (*selected)[run.first_row] != 0)
          phases[must_wait ? colors.own : 0].push_back(r);
      }
  }

  void
  GaussSeidel::sweep(VectorType       &x,
                     const VectorType &rhs,
                     const bool        forward) const
  {
    for (std::size_t p = 0; p < phases.size(); ++p)
      {
        matrix.ghosts.import(x.begin(), ghost_values);
        Kernels::gauss_seidel(matrix,
                              phases[forward ? p : phases.size() - 1 - p],
                              forward,
                              rhs.begin(),
                              x.begin(),
                              ghost_values.data());
      }
  }

  void
  GaussSeidel::step(VectorType &x, const VectorType &rhs) const
  {
    sweep(x, rhs, true);
    sweep(x, rhs, false);
  }

  void
  GaussSeidel::vmult(VectorType &dst, const VectorType &src) const
  {
    dst = 0;
    step(dst, src);
  }
} // namespace Kerf
