#ifndef kerf_solvers_multigrid_colored_gauss_seidel_h
#define kerf_solvers_multigrid_colored_gauss_seidel_h

#include <kerf/lac/sliced_rows.h>
#include <kerf/solvers/multigrid/relaxation.h>

namespace Kerf
{
  /**
   * Block Gauss-Seidel in an order that vectorizes. The unknowns are taken in
   * windows that fit the cache. Within each, the long runs of stencil rows come
   * first. The other rows form Clusters, and those are relaxed color by color.
   * Clusters of one color do not couple, so their rows can share SIMD slices.
   *
   * The products with the lower and the upper triangle are kept from one sweep
   * to the next, which then reads half of the matrix only. So a backward sweep
   * must directly follow a forward one, and multiply_relaxed() a backward one,
   * on the same vector. Anything else throws.
   *
   * Entries that are small beside both of their diagonals are moved to the
   * diagonal. A multigrid cycle stays symmetric and positive definite if its
   * residuals come from multiply_relaxed().
   */
  class ColoredGaussSeidel : public Relaxation
  {
  public:
    /** See Clusters for @p may_join. Collective. */
    ColoredGaussSeidel(const StencilMatrix     &matrix,
                       const std::vector<char> &may_join);

    void
    sweep(VectorType &x, const VectorType &rhs, Sweep kind) const override;

    void
    multiply_relaxed(VectorType &dst, const VectorType &x) const override;

    bool
    reads_rows() const override
    {
      return false;
    }

  private:
    class Builder;

    /** The entries of the clusters' rows for unknowns that a forward sweep
     * relaxes before them, or after them. */
    struct Triangle
    {
      SlicedRows                  slices;
      mutable std::vector<double> products;
    };

    enum Side
    {
      lower,
      upper
    };

    /** A row of a cluster, and the place of its product in each triangle. */
    struct Member
    {
      unsigned int                row;
      std::array<unsigned int, 2> places;
    };

    /** Consecutive clusters of one size. */
    struct Batch
    {
      unsigned int cluster_size, n_clusters;
    };

    /**
     * Clusters of a window that do not couple, as ranges of the lists below.
     */
    struct Color
    {
      unsigned int first_slice, end_slice, first_batch, end_batch;
      std::size_t  first_member, end_member, first_block_entry, end_block_entry;
      bool         has_ghosts;
    };

    /** Rows that are relaxed while their unknowns are in the cache. */
    struct Window
    {
      /** Indices of runs of #bulk. */
      std::vector<unsigned int> runs;
      std::vector<Color>        colors;
    };

    void
    relax(unsigned int  phase,
          Sweep         kind,
          const double *b,
          double       *x) const override;

    std::size_t
    matrix_bytes_per_sweep() const override;

    /** Throw unless @p x is as a sweep in that direction has left it. */
    void
    check_follows(bool backward_sweep, const VectorType &x) const;

    /**
     * Multiply one triangle of the rows of @p color by @p x, and keep the
     * products.
     */
    void
    update_products(const Color  &color,
                    Side          side,
                    bool          forward,
                    const double *x) const;

    /** Call <tt>visit(size, members, products, inverse)</tt> for each cluster,
     * with its rows of A x and the inverse of its block. */
    template <typename Function>
    void
    for_each_cluster(const Color    &color,
                     const double   *x,
                     const Function &visit) const;

    /** x += inverse(block) (b - A x) for each cluster of @p color. */
    void
    relax_color(const Color &color, const double *b, double *x) const;

    std::vector<std::vector<Window>> phases;

    /**
     * A compact copy of the long runs, which lie far apart in the whole matrix.
     */
    StencilMatrix bulk;

    std::array<Triangle, 2> triangles;
    std::vector<Batch>      batches;
    std::vector<Member>     members;

    /** For each cluster, its diagonal block and then the inverse. */
    std::vector<double> blocks;

    /** The sweep that the kept products come from, and the vector that it left.
     * Only debug builds take the checksum. */
    struct Trace
    {
      bool              is_backward = false;
      const VectorType *x           = nullptr;
      std::size_t       checksum    = 0;
    };
    mutable Trace last_sweep;
  };
} // namespace Kerf

#endif
