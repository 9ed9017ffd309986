#include <kerf/multigrid/strong_couplings.h>

#include <algorithm>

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
     * penalty dominates the row, the other material's stay. A particle that has
     * shrunk to one unknown per layer keeps all.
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

          // The share of the diagonal that what stays must carry.
          if (sum > (by_material ? 0.7 : 0.1) * matrix.diagonal(i))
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
    : offsets(1, 0)
  {
    const std::size_t n_rows =
      std::count(roles.begin(), roles.end(), Role::undecided);
    rows.reserve(n_rows);
    leaks.reserve(n_rows);
    offsets.reserve(n_rows + 1);
    couplings.reserve(12 * n_rows);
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
          const bool is_balanced = sum < 1e-12 * largest;
          if (largest > 0 && (is_balanced || sum < 20 * largest))
            {
              // Which entries are strong cannot be predicted, so nothing
              // branches on it.
              candidates.resize(
                std::max<std::size_t>(candidates.size(), row.size));
              Coupling    *next  = candidates.data();
              const double scale = -1 / largest;
              for (unsigned int k = 0; k < row.size; ++k)
                {
                  const double strength = row.values[k] * scale;
                  *next = {row.column(k), static_cast<float>(strength)};
                  next += strength >= threshold ? 1 : 0;
                }
              couplings.insert(couplings.end(), candidates.data(), next);
            }
          rows.push_back(i);
          leaks.push_back(is_balanced || largest == 0 ? 0 : sum / largest);
          offsets.push_back(couplings.size());
        }
  }
} // namespace Kerf
