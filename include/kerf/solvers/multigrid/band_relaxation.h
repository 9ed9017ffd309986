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
    /**
     * The rows that @p band marks are factorized, unless that takes more than
     * @p max_flops_per_row. See is_affordable(). Collective.
     */
    BandRelaxation(
      const StencilMatrix     &matrix,
      const std::vector<char> &band,
      double max_flops_per_row = std::numeric_limits<double>::infinity());

    /**
     * Whether all ranks could factorize within the limit of flops. Otherwise
     * the object must not be used.
     */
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

    /**
     * Set Block::inverse, which is left unfactorized if it would cost too much.
     */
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
