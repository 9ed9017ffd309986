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
    // The sum of the absolute values of all terms that went into an entry
    // bounds its round-off.
    Table<2, double>    sizes     = upper;
    std::vector<double> sum_sizes = row_sums;
    for (unsigned int k = 0; k < ends.size(); ++k)
      {
        sum_sizes[k] = std::abs(sum_sizes[k]);
        for (unsigned int j = k; j < ends[k]; ++j)
          sizes(k, j) = std::abs(sizes(k, j));
      }

    // Both are relative to the size of the terms of a pivot. A pivot below
    // least_pivot is round-off, and no round-off explains one below
    // most_negative_pivot.
    constexpr double least_pivot = 1e-14, most_negative_pivot = -1e-7;
    for (unsigned int k = 0; k < ends.size(); ++k)
      {
        double *const row           = &upper(k, 0);
        const double  diagonal_size = sizes(k, k),
                     sum_size       = std::accumulate(&sizes(k, k) + 1,
                                                &sizes(k, 0) + ends[k],
                                                sum_sizes[k]);
        const double pivot          = sum_size < 3 * diagonal_size ?
                                        std::accumulate(row + k + 1,
                                               row + ends[k],
                                               row_sums[k],
                                               std::minus<>()) :
                                        row[k];
        if (std::max(pivot, row[k]) < most_negative_pivot * diagonal_size)
          throw indefinite_matrix_error("its factorization met a negative "
                                        "pivot, so no residual was computed.");

        // Nearly dependent unknowns leave a pivot that is all round-off.
        row[k] = std::max(std::abs(pivot),
                          least_pivot * (sum_size > 0 ?
                                           std::min(sum_size, diagonal_size) :
                                           diagonal_size));

        for (unsigned int i = k + 1; i < ends[k]; ++i)
          if (const double factor = row[i] / row[k]; factor != 0)
            {
              double *const target = &upper(i, 0), *const target_sizes =
                                                     &sizes(i, 0);
              for (unsigned int j = i; j < ends[k]; ++j)
                {
                  const double update = factor * row[j];
                  target[j] -= update;
                  target_sizes[j] += std::abs(update);
                }
              row_sums[i] -= factor * row_sums[k];
              sum_sizes[i] += std::abs(factor * row_sums[k]);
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
