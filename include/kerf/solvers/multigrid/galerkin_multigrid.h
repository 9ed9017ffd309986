#ifndef kerf_solvers_multigrid_galerkin_multigrid_h
#define kerf_solvers_multigrid_galerkin_multigrid_h

#include <kerf/lac/preconditioner.h>
#include <kerf/solvers/multigrid/level_smoother.h>
#include <kerf/solvers/multigrid/level_transfer.h>

#include <deque>
#include <memory>

namespace Kerf
{
  /**
   * One cycle of deal.II's Multigrid, as in the paper's Algorithm 2:
   *
   *     c  = smooth(0, r)
   *     c += T cycle(transpose(T) (r - A c))
   *     c  = smooth(c, r)
   *
   * The coarse operators are the Galerkin products (20), and the coarsest is
   * solved directly. The class takes its prolongations T as matrices, and knows
   * neither mesh nor method. Call coarsen() for each level, and then finish().
   */
  class GalerkinMultigrid : public Preconditioner
  {
  public:
    explicit GalerkinMultigrid(const StencilMatrix &finest);

    ~GalerkinMultigrid() override;

    /** The operator of the coarsest level so far. */
    const StencilMatrix &
    coarsest() const;

    /**
     * One step of Algorithm 1: give the coarsest level so far its @p smoother,
     * and add a level below it. Collective.
     */
    void
    coarsen(std::unique_ptr<LevelSmoother> smoother,
            const StencilMatrix           &prolongation);

    /** Factorize the coarsest level. See SparseCholesky for @p shift.
     * Collective. */
    void
    finish(bool w_cycle, double shift);

    void
    vmult(VectorType &dst, const VectorType &src) const override;

    unsigned int
    n_levels() const override;

    std::map<std::string, double>
    statistics() const override;

    /** The smoother of a @p level above the coarsest, which is level 0. */
    const LevelSmoother &
    smoother(unsigned int level) const;

  private:
    class Cycle;

    /** For statistics(), which outlasts the rows of the matrices. */
    struct LevelSizes
    {
      double n_nonzeros, n_stored_entries, n_transfer_nonzeros;
    };

    void
    add_operator(const StencilMatrix &matrix);

    /** These lists are indexed by the depth below the finest level. */
    std::vector<const StencilMatrix *>          operators;
    std::deque<StencilMatrix>                   coarse_operators;
    std::vector<LevelSizes>                     sizes;
    std::deque<LevelTransfer>                   transfers;
    std::vector<std::unique_ptr<LevelSmoother>> smoothers;
    std::unique_ptr<Cycle>                      cycle;
  };
} // namespace Kerf

#endif
