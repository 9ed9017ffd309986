#include "solvers/multigrid/patch_relaxation.h"

#include <kerf/base/communication.h>
#include <kerf/lac/kernels.h>
#include <kerf/lac/preconditioner.h>
#include <kerf/solvers/multigrid/clusters.h>

#include <deal.II/lac/lapack_templates.h>

#include <numeric>

namespace Kerf
{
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

        // Solve with L, and then with its transpose.
        const double *column = factors[p].begin();
        for (std::size_t j = 0; j < n; column += n - j++)
          {
            const double value = y[j] /= column[0];
            for (std::size_t i = j + 1; i < n; ++i)
              y[i] -= column[i - j] * value;
          }
        for (std::size_t j = n; j-- > 0;)
          {
            column -= n - j;
            y[j] = (y[j] - std::transform_reduce(column + 1,
                                                 column + n - j,
                                                 y.data() + j + 1,
                                                 0.)) /
                   column[0];
            x[rows[j]] += y[j];
          }
      }
  }
} // namespace Kerf
