#ifndef kerf_multigrid_block_relaxation_h
#define kerf_multigrid_block_relaxation_h

#include <kerf/multigrid/gauss_seidel.h>

namespace Kerf
{
  /**
   * Block Gauss-Seidel on small clusters of unknowns whose shape functions are
   * nearly parallel in the energy. Small cuts with a large penalty create such
   * clusters, and a point smoother stalls on them.
   */
  class BlockRelaxation : public Relaxation
  {
  public:
    /** Look for clusters among the rows that @p band marks. Collective. */
    BlockRelaxation(const StencilMatrix &matrix, const std::vector<char> &band);

    void
    sweep(VectorType &x, const VectorType &rhs, bool forward) const override;

  private:
    struct Block
    {
      std::vector<unsigned int> rows;

      /** The Cholesky factor by rows, with its diagonal inverted. */
      std::vector<double> factor;
    };

    void
    relax(const Block &block, VectorType &x, const VectorType &rhs) const;

    const StencilMatrix            &matrix;
    std::vector<std::vector<Block>> phases;
    mutable std::vector<double>     ghost_values;
  };
} // namespace Kerf

#endif
