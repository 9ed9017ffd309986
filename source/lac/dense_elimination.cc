#include "lac/dense_elimination.h"

#include <kerf/base/communication.h>

#include <numeric>

namespace Kerf
{
  DenseElimination::DenseElimination(const StencilMatrix &matrix)
    : partition(matrix.range)
    , upper(matrix.m(), matrix.m())
    , ends(matrix.m())
  {
    AssertIndexRange(matrix.m(), max_size + 1);
    check_diagonal(matrix);

    struct Triplet
    {
      GlobalIndex row;
      MatrixEntry entry;
    };
    std::vector<Triplet> triplets;
    std::vector<double>  row_sums;
    SparseRow            entries;
    for (unsigned int i = 0; i < partition.n_owned; ++i)
      {
        row_sums.push_back(matrix.row_sum(i));
        matrix.copy_row(i, entries);
        for (const MatrixEntry &entry : entries)
          if (entry.column >= partition.first + i)
            triplets.push_back({partition.first + i, entry});
      }
    for (const auto &[row, entry] : join_all(partition.communicator, triplets))
      {
        upper(row, entry.column) = entry.value;
        ends[row] = std::max<unsigned int>(ends[row], entry.column + 1);
      }
    eliminate(join_all(partition.communicator, row_sums));
  }

  void
  DenseElimination::eliminate(std::vector<double> row_sums)
  {
    std::vector<double> diagonal(ends.size());
    for (unsigned int k = 0; k < ends.size(); ++k)
      diagonal[k] = upper(k, k);

    for (unsigned int k = 0; k < ends.size(); ++k)
      {
        double *const row      = &upper(k, 0);
        double        from_sum = row_sums[k], magnitude = std::abs(row_sums[k]);
        for (unsigned int j = k + 1; j < ends[k]; ++j)
          {
            from_sum -= row[j];
            magnitude += std::abs(row[j]);
          }

        // Only a sliver's diagonal is more accurate than the sum of its row.
        const double pivot = magnitude < 1e3 * diagonal[k] ? from_sum : row[k];
        if (pivot < -1e-7 * diagonal[k])
          throw indefinite_matrix_error("its factorization met a negative "
                                        "pivot, so no residual was computed.");

        // Nearly dependent unknowns leave a pivot that is all round-off.
        const double noise =
          1e-14 *
          (magnitude > 0 ? std::min(magnitude, diagonal[k]) : diagonal[k]);
        row[k] = std::max(std::abs(pivot), noise);

        for (unsigned int i = k + 1; i < ends[k]; ++i)
          if (const double factor = row[i] / row[k]; factor != 0)
            {
              double *const target = &upper(i, 0);
              for (unsigned int j = i; j < ends[k]; ++j)
                target[j] -= factor * row[j];
              row_sums[i] -= factor * row_sums[k];
              ends[i] = std::max(ends[i], ends[k]);
            }
      }
  }

  void
  DenseElimination::vmult(VectorType &dst, const VectorType &src) const
  {
    std::vector<double> x(ends.size());
    std::copy(src.begin(), src.end(), x.begin() + partition.first);
    sum_in_place(partition.communicator, x);

    for (unsigned int k = 0; k < ends.size(); ++k)
      {
        const double *const row    = &upper(k, 0);
        const double        factor = x[k] / row[k];
        for (unsigned int j = k + 1; j < ends[k]; ++j)
          x[j] -= factor * row[j];
      }
    for (unsigned int k = ends.size(); k-- > 0;)
      {
        const double *const row = &upper(k, 0);
        x[k]                    = (x[k] - std::transform_reduce(
                         row + k + 1, row + ends[k], x.data() + k + 1, 0.)) /
               row[k];
      }
    std::copy_n(x.begin() + partition.first, partition.n_owned, dst.begin());
  }
} // namespace Kerf
