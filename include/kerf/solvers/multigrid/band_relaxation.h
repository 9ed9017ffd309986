#ifndef kerf_solvers_multigrid_band_relaxation_h
#define kerf_solvers_multigrid_band_relaxation_h

#include <kerf/lac/sparse_cholesky.h>
#include <kerf/solvers/multigrid/relaxation.h>

namespace Kerf
{
  /**
   * An exact solve for the rows in the band at the interfaces. In two
   * dimensions that band is a set of thin strips, which factorize at a cost in
   * proportion to their length. Under MPI it is a block Gauss-Seidel sweep,
   * with each rank's rows as a block.
   */
  class BandRelaxation : public Relaxation
  {
  public:
    /** Collective. */
    BandRelaxation(
      const StencilMatrix     &matrix,
      const std::vector<char> &band,
      double max_flops_per_row = std::numeric_limits<double>::infinity());

    /** If not, nothing was factorized, and the object is of no use. The same on
     * all ranks. */
    bool
    is_affordable() const
    {
      return affordable;
    }

  private:
    /**
     * The band's rows of one phase, and the inverse of their diagonal block.
     */
    struct Block
    {
      std::vector<unsigned int>       rows;
      std::unique_ptr<SparseCholesky> inverse;
      mutable VectorType              residual, correction;
    };

    /** Set Block::inverse, unless it would cost too much. */
    void
    factorize(Block &block, double max_flops_per_row) const;

    void
    relax(unsigned int  phase,
          Sweep         kind,
          const double *b,
          double       *x) const override;

    std::vector<Block> phases;
    bool               affordable = true;
  };
} // namespace Kerf

#endif
