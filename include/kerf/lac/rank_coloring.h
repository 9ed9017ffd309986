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

    /** When to relax a run so that no row it couples to is relaxed on another
     * rank at the same time. */
    unsigned int
    phase(const StencilMatrix &matrix, const StencilMatrix::Run &run) const;

    std::vector<unsigned int> of_rank;
    unsigned int              own      = 0;
    unsigned int              n_colors = 1;
  };
} // namespace Kerf

#endif
