#include "lac/ghosted_rows.h"

#include <unordered_map>

namespace Kerf
{
  GhostedRows::GhostedRows(const StencilMatrix &A, const StencilMatrix &P)
    : P(P)
    , ghost_columns(P.ghosts.indices)
  {
    AssertDimension(A.domain.n_owned, P.range.n_owned);
    std::unordered_map<GlobalIndex, unsigned int> positions;
    for (const GlobalIndex column : ghost_columns)
      positions.emplace(column, positions.size());

    for (const SparseRow &row : fetch_rows(P, A.ghosts))
      {
        for (const auto &[column, value] : row)
          {
            if (!P.domain.is_owned(column) &&
                positions.emplace(column, positions.size()).second)
              ghost_columns.push_back(column);
            columns.entries.push_back(P.domain.is_owned(column) ?
                                        column - P.domain.first :
                                        P.domain.n_owned + positions[column]);
            values.push_back(value);
          }
        columns.close_row();
      }
  }
} // namespace Kerf
