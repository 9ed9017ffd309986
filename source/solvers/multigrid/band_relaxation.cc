#include <kerf/base/communication.h>
#include <kerf/lac/kernels.h>
#include <kerf/solvers/multigrid/band_relaxation.h>

namespace Kerf
{
  BandRelaxation::BandRelaxation(const StencilMatrix     &matrix,
                                 const std::vector<char> &band,
                                 const double             max_flops_per_row)
    : Relaxation(matrix)
    , phases(ranks.n_colors)
  {
    AssertDimension(band.size(), matrix.range.n_owned);
    for (unsigned int i = 0; i < band.size(); ++i)
      if (band[i] != 0)
        phases[ranks.phase(matrix, matrix.runs[matrix.run_of_row[i]])]
          .rows.push_back(i);

    collectively(matrix.range.communicator, [&]() {
      for (Block &block : phases)
        if (!block.rows.empty())
          {
            factorize(block, max_flops_per_row);
            affordable = affordable && block.inverse->is_affordable();
          }
    });
    affordable = !on_any_rank(matrix.range.communicator, !affordable);
  }

  void
  BandRelaxation::factorize(Block &block, const double max_flops_per_row) const
  {
    const std::vector<unsigned int> &rows = block.rows;
    const IndexPartition             partition(rows.size(), MPI_COMM_SELF);
    block.residual   = partition.make_vector();
    block.correction = partition.make_vector();

    StencilMatrix::Builder builder(partition);
    SparseRow              entries;
    for (unsigned int r = 0; r < rows.size(); ++r)
      {
        // The factorization reads the lower triangle only, and the columns
        // ascend.
        const StencilMatrix::Row row = matrix.row(rows[r]);
        entries.clear();
        auto position =
          std::lower_bound(rows.begin(), rows.end(), row.column(0));
        for (unsigned int k = 0; k < row.size && row.column(k) <= rows[r]; ++k)
          {
            position =
              std::lower_bound(position, rows.begin() + r, row.column(k));
            if (*position == row.column(k))
              entries.push_back(
                {static_cast<GlobalIndex>(position - rows.begin()),
                 row.values[k]});
          }
        builder.add_run(r, 1, entries);
      }

    // A good conductor within the band leaves a pivot that is all round-off.
    // The shift makes such a pivot too large rather than too small.
    constexpr double safe_shift = 1e-14;
    block.inverse =
      std::make_unique<SparseCholesky>(builder.finish(),
                                       safe_shift,
                                       max_flops_per_row *
                                         static_cast<double>(rows.size()));
  }

  void
  BandRelaxation::relax(const unsigned int phase,
                        const Sweep /*kind*/,
                        const double *const b,
                        double *const       x) const
  {
    const auto &[rows, inverse, residual, correction] = phases[phase];
    if (rows.empty())
      return;
    for (unsigned int r = 0; r < rows.size(); ++r)
      {
        residual.local_element(r) =
          b[rows[r]] -
          Kernels::row_product(matrix, rows[r], x, ghost_values.data());
      }
    inverse->vmult(correction, residual);
    for (unsigned int r = 0; r < rows.size(); ++r)
      x[rows[r]] += correction.local_element(r);
  }
} // namespace Kerf
