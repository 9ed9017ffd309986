#include <kerf/lac/kernels.h>
#include <kerf/lac/rank_coloring.h>
#include <kerf/multigrid/gauss_seidel.h>

namespace Kerf
{
  GaussSeidel::GaussSeidel(const StencilMatrix &matrix)
    : matrix(matrix)
  {
    check_diagonal(matrix);
    const RankColoring colors(matrix);
    phases.resize(colors.n_colors);
    for (unsigned int r = 0; r < matrix.runs.size(); ++r)
      phases[colors.phase(matrix, matrix.runs[r])].push_back(r);
  }

  void
  GaussSeidel::sweep(VectorType       &x,
                     const VectorType &rhs,
                     const bool        forward) const
  {
    const double start = MPI_Wtime();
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
    seconds += MPI_Wtime() - start;
    ++n_sweeps;
  }

  void
  GaussSeidel::vmult(VectorType &dst, const VectorType &src) const
  {
    dst = 0;
    sweep(dst, src, true);
    sweep(dst, src, false);
  }

  double
  GaussSeidel::bytes_per_second() const
  {
    // A sweep reads the matrix and the right-hand side, and reads and writes
    // the solution.
    return n_sweeps *
           (static_cast<double>(matrix.streamed_bytes()) +
            3. * sizeof(double) * matrix.range.n_owned) /
           seconds;
  }
} // namespace Kerf
