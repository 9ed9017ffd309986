#ifndef kerf_lac_rank_coloring_h
#define kerf_lac_rank_coloring_h

#include <kerf/lac/stencil_matrix.h>

namespace Kerf
{
  /** Colors for the ranks such that two ranks that a symmetric matrix couples
   * never share one. */
  struct RankColoring
  {
    /** Collective. */
    explicit RankColoring(const StencilMatrix &matrix);

    std::vector<unsigned int> of_rank;
    unsigned int              own      = 0;
    unsigned int              n_colors = 1;
  };
} // namespace Kerf

#endif
