#ifndef kerf_lac_with_ghosts_h
#define kerf_lac_with_ghosts_h

#include <kerf/lac/stencil_matrix.h>

namespace Kerf
{
  /**
   * Extend the @p values of the owned unknowns to all local columns of a square
   * @p matrix. Values beyond the owned ones are replaced. Each must convert to
   * a double and back without loss. Collective.
   */
  template <typename T>
  std::vector<T>
  with_ghosts(const StencilMatrix &matrix, std::vector<T> values)
  {
    const unsigned int n_owned = matrix.range.n_owned;
    AssertIndexRange(n_owned, values.size() + 1);
    if (matrix.range.starts.size() == 2)
      return values;

    std::vector<double> owned(n_owned), ghosts;
    for (unsigned int i = 0; i < n_owned; ++i)
      owned[i] = static_cast<double>(values[i]);
    matrix.ghosts.import(owned.data(), ghosts);

    values.resize(n_owned + ghosts.size());
    for (std::size_t g = 0; g < ghosts.size(); ++g)
      values[n_owned + g] = static_cast<T>(ghosts[g]);
    return values;
  }
} // namespace Kerf

#endif
