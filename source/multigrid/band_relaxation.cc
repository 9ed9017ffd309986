#include <kerf/base/communication.h>
#include <kerf/lac/kernels.h>
#include <kerf/lac/rank_coloring.h>
#include <kerf/multigrid/band_relaxation.h>

namespace Kerf
{
  BandRelaxation::BandRelaxation(const StencilMatrix     &matrix,
                                 const std::vector<char> &band)
    : matrix(matrix)
  {
    const RankColoring colors(matrix);
    phases.resize(colors.n_colors);
    for (unsigned int i = 0; i < band.size(); ++i)
      if (band[i] != 0)
        phases[colors.phase(matrix, matrix.runs[matrix.run_of_row[i]])]
          .rows.push_back(i);

    collectively(matrix.range.communicator, [&]() {
      for (Block &block : phases)
        if (!block.rows.empty())
          factorize(block);
    });
  }

  void
  BandRelaxation::factorize(Block &block) const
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
    block.inverse = std::make_unique<SparseCholesky>(builder.finish());
  }

  void
  BandRelaxation::sweep(VectorType       &x,
                        const VectorType &rhs,
                        const bool        forward) const
  {
    for (std::size_t p = 0; p < phases.size(); ++p)
      {
        matrix.ghosts.import(x.begin(), ghost_values);
        const auto &[rows, inverse, residual, correction] =
          phases[forward ? p : phases.size() - 1 - p];
        if (rows.empty())
          continue;
        for (unsigned int r = 0; r < rows.size(); ++r)
          residual.local_element(r) = rhs.local_element(rows[r]) -
                                      Kernels::row_product(matrix,
                                                           rows[r],
                                                           x.begin(),
                                                           ghost_values.data());
        inverse->vmult(correction, residual);
        for (unsigned int r = 0; r < rows.size(); ++r)
          x.local_element(rows[r]) += correction.local_element(r);
      }
  }
} // namespace Kerf
