#ifndef kerf_formats_tables_coefficient_table_h
#define kerf_formats_tables_coefficient_table_h

#include <kerf/base/config.h>

#include <deal.II/base/tensor.h>

#include <filesystem>
#include <functional>
#include <string>
#include <unordered_map>
#include <vector>

namespace Kerf
{
  /** A tensor for each label. A coefficient is symmetric and positive definite,
   * and in 2D has a 1 at zz. */
  using CoefficientTable = std::unordered_map<float, Tensor<2, 3>>;

  /** All that a table of coefficients says. */
  struct CoefficientFile
  {
    CoefficientTable         tensors;
    std::vector<std::string> notes, warnings;
  };

  struct NumberTable;

  /** The tensors of a @p table whose first column has distinct labels. */
  CoefficientTable
  tensors_by_label(
    const NumberTable                              &table,
    const std::function<Tensor<2, 3>(std::size_t)> &tensor_in_row);

  /**
   * Read a table with the columns "label" and "k", or "kxx", "kyy", "kxy" and
   * so on. Without a header, a row has a label and one number, one for each
   * axis, or the whole tensor.
   */
  CoefficientFile
  read_coefficient_table(const std::filesystem::path &path, unsigned int dim);
} // namespace Kerf

#endif
