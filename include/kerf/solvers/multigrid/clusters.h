#ifndef kerf_solvers_multigrid_clusters_h
#define kerf_solvers_multigrid_clusters_h

#include <kerf/base/ragged_array.h>
#include <kerf/lac/stencil_matrix.h>

namespace Kerf
{
  /**
   * Small groups of unknowns whose shape functions are nearly parallel in the
   * energy: the cosine |a_ij| / sqrt(a_ii a_jj) is large. Small cuts with a
   * large penalty create them, and a point smoother stalls on them.
   */
  class Clusters
  {
  public:
    static constexpr unsigned int max_size = 16;

    /** A shorter run does not fill a SIMD register. */
    static constexpr unsigned int min_run_length = 8;

    /**
     * Split the rows of @p matrix, but for its long runs, into clusters. Only
     * single rows that @p may_join marks can share a cluster. If @p may_join is
     * empty, none do.
     */
    Clusters(const StencilMatrix &matrix, const std::vector<char> &may_join);

    unsigned int
    size() const
    {
      return members.n_rows();
    }

    unsigned int
    n_rows() const
    {
      return members.entries.size();
    }

    /** The rows of a cluster, ascending. The clusters ascend by their first
     * row. */
    ArrayView<const unsigned int>
    operator[](const unsigned int c) const
    {
      return members[c];
    }

  private:
    RaggedArray<unsigned int> members;
  };

  /** Write the diagonal block of @p matrix for the ascending @p rows. */
  void
  extract_block(const StencilMatrix                 &matrix,
                const ArrayView<const unsigned int> &rows,
                double                              *block);

  /** Invert a positive definite block of at most Clusters::max_size rows in
   * place. */
  void
  invert_block(std::size_t n, double *block);
} // namespace Kerf

#endif
