#include <kerf/solvers/graded/strong_couplings.h>

#include <algorithm>

#include "lac/append_kernel.h"

namespace Kerf
{
  namespace
  {
    /** The size of the most negative entry of a row. */
    double
    largest_coupling(const StencilMatrix::Row &row)
    {
      double lowest = 0;
      for (std::size_t k = 0; k < row.size; ++k)
        lowest = row.values[k] < lowest ? row.values[k] : lowest;
      return -lowest;
    }

    /**
     * Clear the entries of row @p i outside its layer and material. Where the
     * penalty dominates the row, the other material's entries in the layer
     * stay. A particle that has shrunk to one unknown per layer keeps all
     * entries.
     */
    void
    keep_layer(const StencilMatrix       &matrix,
               const unsigned int         i,
               const std::vector<double> &layers,
               StencilMatrix::Row        &row,
               std::vector<double>       &values)
    {
      values.resize(row.size);
      for (const bool by_material : {true, false})
        {
          double sum = 0;
          for (unsigned int k = 0; k < row.size; ++k)
            {
              const double other = layers[row.column(k)];
              values[k] =
                (by_material ? other == layers[i] :
                               std::floor(other) == std::floor(layers[i])) ?
                  row.values[k] :
                  0;
              sum -= std::min(values[k], 0.);
            }

          // The share of the diagonal that the remaining entries must carry.
          constexpr double own_material_share = 0.7, layer_share = 0.1;
          if (sum > (by_material ? own_material_share : layer_share) *
                      matrix.diagonal(i))
            {
              row.values = values.data();
              return;
            }
        }
    }
  } // namespace

  StrongCouplings::StrongCouplings(const StencilMatrix       &matrix,
                                   const std::vector<Role>   &roles,
                                   const double               threshold,
                                   const std::vector<double> &layers)

  {
    AssertDimension(roles.size(), matrix.range.n_owned);
    const std::size_t n_rows =
      std::count(roles.begin(), roles.end(), Role::undecided);
    rows.reserve(n_rows);
    leaks.reserve(n_rows);
    offsets.reserve(n_rows + 1);
    entries.reserve(12 * n_rows);

    std::vector<Coupling> candidates;
    std::vector<double>   in_layer;
    for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
      if (roles[i] == Role::undecided)
        {
          StencilMatrix::Row row = matrix.row(i);
          if (!layers.empty())
            keep_layer(matrix, i, layers, row, in_layer);
          const double largest = largest_coupling(row), sum = matrix.row_sum(i);

          // The smoother alone takes care of a row that its diagonal dominates.
          constexpr double round_off = 1e-12, dominance = 20;
          const bool       is_balanced = sum < round_off * largest;
          if (largest > 0 && (is_balanced || sum < dominance * largest))
            {
              const double scale = -1 / largest;
              candidates.resize(
                std::max<std::size_t>(candidates.size(), row.size));
              Coupling *next = candidates.data();
              for (unsigned int k = 0; k < row.size; ++k)
                {
                  const double strength = row.values[k] * scale;
                  Kernels::append_if(strength >= threshold,
                                     {row.column(k),
                                      static_cast<float>(strength)},
                                     next);
                }
              entries.insert(entries.end(), candidates.data(), next);
            }
          rows.push_back(i);
          leaks.push_back(is_balanced || largest == 0 ? 0 : sum / largest);
          close_row();
        }
  }

  StrongCouplings::StrongCouplings(const StrongCouplings &other)
    : RaggedArray(other)
    , rows(other.rows)
    , leaks(other.leaks)
  {
  }

  StrongCouplings &
  StrongCouplings::operator=(const StrongCouplings &other)
  {
    RaggedArray::operator=(other);
    rows  = other.rows;
    leaks = other.leaks;
    return *this;
  }
} // namespace Kerf
