#include "solvers/multigrid/patch_relaxation.h"

#include <kerf/base/communication.h>
#include <kerf/lac/instruction_sets.h>
#include <kerf/lac/kernels.h>
#include <kerf/lac/preconditioner.h>
#include <kerf/solvers/multigrid/clusters.h>

#include <deal.II/lac/lapack_templates.h>

namespace Kerf
{
  namespace
  {
    /** Solve with the packed Cholesky factor L that starts at @p column, and
     * then with its transpose. */
    void
    solve_packed(const double *column, const std::size_t n, double *const y)
    {
      for (std::size_t j = 0; j < n; column += n - j++)
        {
          const double value = y[j] /= column[0];
#pragma omp simd
          for (std::size_t i = 1; i < n - j; ++i)
            y[j + i] -= column[i] * value;
        }
      for (std::size_t j = n; j-- > 0;)
        {
          column -= n - j;
          double sum = 0;
#pragma omp simd reduction(+ : sum)
          for (std::size_t i = 1; i < n - j; ++i)
            sum += column[i] * y[j + i];
          y[j] = (y[j] - sum) / column[0];
        }
    }
  } // namespace

  PatchRelaxation::PatchRelaxation(const StencilMatrix      &matrix,
                                   RaggedArray<unsigned int> lists)
    : Relaxation(matrix)
    , patches(std::move(lists))
    , phases(ranks.n_colors)
  {
    collectively(matrix.range.communicator, [&]() {
      std::size_t n_entries = 0;
      for (unsigned int p = 0; p < patches.n_rows(); ++p)
        n_entries += patches[p].size() * (patches[p].size() + 1) / 2;
      factors.entries.reserve(n_entries);

      for (unsigned int p = 0; p < patches.n_rows(); ++p)
        {
          unsigned int latest = 0;
          for (const unsigned int row : patches[p])
            latest = std::max(latest,
                              ranks.phase(matrix,
                                          matrix.runs[matrix.run_of_row[row]]));
          phases[latest].push_back(p);
          factorize(patches[p]);
        }
    });
  }

  void
  PatchRelaxation::factorize(const ArrayView<const unsigned int> &rows)
  {
    // The functions of a sliver are dependent but for round-off. A raised
    // diagonal errs on the safe side.
    constexpr double    least_shift = 1e-14, max_shift = 1e-7;
    const std::size_t   n    = rows.size();
    const auto          size = static_cast<types::blas_int>(n);
    std::vector<double> block(n * n);
    types::blas_int     info  = 1;
    double              shift = least_shift;
    while (info != 0 && shift < max_shift)
      {
        extract_block(matrix, rows, block.data());
        for (std::size_t i = 0; i < n; ++i)
          block[i * n + i] *= 1 + shift;
        potrf("L", &size, block.data(), &size, &info);
        shift *= 100;
      }
    if (info != 0)
      throw indefinite_matrix_error(
        "the block of a vertex patch has a negative pivot, so no residual was "
        "computed.");

    // LAPACK stores by columns.
    for (std::size_t j = 0; j < n; ++j)
      factors.entries.insert(factors.entries.end(),
                             block.data() + j * n + j,
                             block.data() + (j + 1) * n);
    factors.close_row();
  }

  void
  PatchRelaxation::relax(const unsigned int  phase,
                         const Sweep         kind,
                         const double *const b,
                         double *const       x) const
  {
    const std::vector<unsigned int> &list = phases[phase];
    std::vector<double>              y;
    for (std::size_t k = 0; k < list.size(); ++k)
      {
        const unsigned int p =
          list[kind == Sweep::backward ? list.size() - 1 - k : k];
        const ArrayView<const unsigned int> rows = patches[p];
        const std::size_t                   n    = rows.size();
        y.resize(n);
        for (std::size_t i = 0; i < n; ++i)
          y[i] = b[rows[i]] -
                 Kernels::row_product(matrix, rows[i], x, ghost_values.data());

        with_widest_registers([&](auto /*width*/) {
          solve_packed(factors[p].begin(), n, y.data());
        });
        for (std::size_t i = 0; i < n; ++i)
          x[rows[i]] += y[i];
      }
  }
} // namespace Kerf
