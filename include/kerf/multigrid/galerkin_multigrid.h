#ifndef kerf_multigrid_galerkin_multigrid_h
#define kerf_multigrid_galerkin_multigrid_h

#include <kerf/lac/preconditioner.h>
#include <kerf/multigrid/level_smoother.h>
#include <kerf/multigrid/level_transfer.h>

#include <deque>
#include <memory>

namespace Kerf
{


  /**
   * One cycle of deal.II's Multigrid, with Galerkin operators and a direct
   * solve on the coarsest level. It takes its prolongations as matrices, and
   * knows neither mesh nor method.
   */
  class GalerkinMultigrid : public Preconditioner
  {
  public:
    explicit GalerkinMultigrid(const StencilMatrix &finest);

    ~GalerkinMultigrid() override;

    /** The operator of the coarsest level so far. */
    const StencilMatrix &
    coarsest() const;

    /** Give that level a smoother, and add one below it. Collective. */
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

  private:
    class Cycle;

    struct LevelSizes
    {
      double n_nonzeros, n_stored_entries, n_transfer_nonzeros;
    };

    void
    add_operator(const StencilMatrix &matrix);

    /** All by depth below the finest level. */
    std::vector<const StencilMatrix *>          operators;
    std::deque<StencilMatrix>                   coarse_operators;
    std::vector<LevelSizes>                     sizes;
    std::deque<LevelTransfer>                   transfers;
    std::vector<std::unique_ptr<LevelSmoother>> smoothers;
    std::unique_ptr<Cycle>                      cycle;
  };
} // namespace Kerf

#endif
