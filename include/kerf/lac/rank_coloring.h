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

    /** For any matrix with these columns. Collective. */
    RankColoring(const IndexPartition &columns, const GhostIndices &ghosts);

    /**
     * The phase of a sweep in which to relax @p run, so that no row it couples
     * to is relaxed on another rank at the same time: this rank's color if the
     * run couples to a rank of a lower color, and otherwise 0.
     */
    unsigned int
    phase(const StencilMatrix &matrix, const StencilMatrix::Run &run) const;

    std::vector<unsigned int> of_rank;
    unsigned int              own      = 0;
    unsigned int              n_colors = 1;
  };
} // namespace Kerf

#endif
