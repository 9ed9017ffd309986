#ifndef kerf_problems_estimates_filled_cells_h
#define kerf_problems_estimates_filled_cells_h

#include <kerf/model/parameters.h>

#include <unordered_map>

namespace Kerf
{
  /** A coefficient's dim x dim entries by rows. All zero is a void. */
  using CellTensor = std::array<double, 9>;

  /**
   * The fillings by the numbers of the cells of a box, in which x runs fastest.
   */
  using FillingsByCell = std::unordered_map<std::size_t, CellTensor>;

  /**
   * The problem of @p parameters, with some cells filled with uniform
   * coefficients. The fillings are two new materials before all others, a void
   * and a conductor, and are in perfect contact with everything.
   */
  Parameters
  fill_cells(Parameters parameters, FillingsByCell fillings);
} // namespace Kerf

#endif
