#include <kerf/lac/galerkin_product.h>
#include <kerf/lac/sparse_cholesky.h>
#include <kerf/multigrid/galerkin_multigrid.h>

#include <deal.II/multigrid/multigrid.h>

#include "lac/dense_elimination.h"

namespace Kerf
{
  namespace
  {
    // deal.II counts levels from the coarsest, so each of these adapters
    // indexes its list from the back.
    // Multigrid multiplies nothing but the result of a smoothing, to get its
    // residual.
    class LevelMatrices : public MGMatrixBase<VectorType>
    {
    public:
      explicit LevelMatrices(
        const std::vector<std::unique_ptr<LevelSmoother>> &smoothers)
        : smoothers(smoothers)
      {
      }

      void
      vmult(const unsigned int level,
            VectorType        &dst,
            const VectorType  &src) const override
      {
        smoothers.rbegin()[level - 1]->multiply_smoothed(dst, src);
      }

      void
      vmult_add(const unsigned int level,
                VectorType        &dst,
                const VectorType  &src) const override
      {
        VectorType product(dst);
        vmult(level, product, src);
        dst += product;
      }

      void
      Tvmult(const unsigned int level,
             VectorType        &dst,
             const VectorType  &src) const override
      {
        vmult(level, dst, src);
      }

      void
      Tvmult_add(const unsigned int level,
                 VectorType        &dst,
                 const VectorType  &src) const override
      {
        vmult_add(level, dst, src);
      }

      unsigned int
      get_minlevel() const override
      {
        return 0;
      }

      unsigned int
      get_maxlevel() const override
      {
        return smoothers.size();
      }

    private:
      const std::vector<std::unique_ptr<LevelSmoother>> &smoothers;
    };

    class MatrixTransfer : public MGTransferBase<VectorType>
    {
    public:
      explicit MatrixTransfer(const std::deque<LevelTransfer> &transfers)
        : transfers(transfers)
      {
      }

      void
      prolongate(const unsigned int to_level,
                 VectorType        &dst,
                 const VectorType  &src) const override
      {
        dst = 0;
        prolongate_and_add(to_level, dst, src);
      }

      void
      prolongate_and_add(const unsigned int to_level,
                         VectorType        &dst,
                         const VectorType  &src) const override
      {
        transfers.rbegin()[to_level - 1].prolongate_and_add(dst, src);
      }

      void
      restrict_and_add(const unsigned int from_level,
                       VectorType        &dst,
                       const VectorType  &src) const override
      {
        transfers.rbegin()[from_level - 1].restrict_and_add(dst, src);
        has_new_residual = true;
      }

      /** Whether the next smoothing is the first for its residual. */
      mutable bool has_new_residual = true;

    private:
      const std::deque<LevelTransfer> &transfers;
    };

    class Smoothers : public MGSmootherBase<VectorType>
    {
    public:
      Smoothers(const std::vector<std::unique_ptr<LevelSmoother>> &smoothers,
                const MatrixTransfer                              &transfer,
                const bool before_correction)
        : smoothers(smoothers)
        , transfer(transfer)
        , before_correction(before_correction)
      {
      }

      void
      clear() override
      {
      }

      /** Multigrid calls this on both visits of a W-cycle. Starting the second
       * from zero too would make it a V-cycle. */
      void
      apply(const unsigned int level,
            VectorType        &x,
            const VectorType  &rhs) const override
      {
        if (level < smoothers.size() && !transfer.has_new_residual)
          return smooth(level, x, rhs);
        smoothers.rbegin()[level - 1]->apply(x, rhs);
        transfer.has_new_residual = false;
      }

      void
      smooth(const unsigned int level,
             VectorType        &x,
             const VectorType  &rhs) const override
      {
        smoothers.rbegin()[level - 1]->smooth(x, rhs, before_correction);
        transfer.has_new_residual = false;
      }

    private:
      const std::vector<std::unique_ptr<LevelSmoother>> &smoothers;
      const MatrixTransfer                              &transfer;
      bool                                               before_correction;
    };

    class CoarseSolver : public MGCoarseGridBase<VectorType>
    {
    public:
      CoarseSolver(const StencilMatrix &matrix, const double shift)
      {
        if (shift == 0 && matrix.m() <= DenseElimination::max_size)
          inverse = std::make_unique<DenseElimination>(matrix);
        else
          inverse = std::make_unique<SparseCholesky>(matrix, shift);
      }

      void
      operator()(const unsigned int /*level*/,
                 VectorType       &dst,
                 const VectorType &src) const override
      {
        inverse->vmult(dst, src);
      }

    private:
      std::unique_ptr<Preconditioner> inverse;
    };
  } // namespace

  class GalerkinMultigrid::Cycle
  {
  public:
    Cycle(const GalerkinMultigrid &levels,
          const bool               w_cycle,
          const double             shift)
      : matrices(levels.smoothers)
      , coarse(levels.coarsest(), shift)
      , transfer(levels.transfers)
      , before(levels.smoothers, transfer, true)
      , after(levels.smoothers, transfer, false)
      , multigrid(matrices,
                  coarse,
                  transfer,
                  before,
                  after,
                  0,
                  matrices.get_maxlevel(),
                  w_cycle ? Multigrid<VectorType>::w_cycle :
                            Multigrid<VectorType>::v_cycle)
    {
      for (unsigned int level = 0; level < levels.operators.size(); ++level)
        multigrid.defect[level] =
          levels.operators.rbegin()[level]->range.make_vector();
    }

    LevelMatrices         matrices;
    CoarseSolver          coarse;
    MatrixTransfer        transfer;
    Smoothers             before, after;
    Multigrid<VectorType> multigrid;
  };

  GalerkinMultigrid::GalerkinMultigrid(const StencilMatrix &finest)
  {
    add_operator(finest);
  }

  void
  GalerkinMultigrid::add_operator(const StencilMatrix &matrix)
  {
    operators.push_back(&matrix);
    sizes.push_back(
      {static_cast<double>(matrix.n_nonzero_elements()),
       Utilities::MPI::sum(static_cast<double>(matrix.values.size()),
                           matrix.range.communicator),
       0});
  }

  GalerkinMultigrid::~GalerkinMultigrid() = default;

  const StencilMatrix &
  GalerkinMultigrid::coarsest() const
  {
    return *operators.back();
  }

  void
  GalerkinMultigrid::coarsen(std::unique_ptr<LevelSmoother> smoother,
                             const StencilMatrix           &prolongation)
  {
    StencilMatrix product = galerkin_product(coarsest(), prolongation);
    if (!coarse_operators.empty() && !smoother->reads_rows())
      coarse_operators.back().clear_rows();
    sizes.back().n_transfer_nonzeros =
      static_cast<double>(prolongation.n_nonzero_elements());
    add_operator(coarse_operators.emplace_back(std::move(product)));
    transfers.emplace_back(prolongation);
    smoothers.push_back(std::move(smoother));
  }

  void
  GalerkinMultigrid::finish(const bool w_cycle, const double shift)
  {
    cycle = std::make_unique<Cycle>(*this, w_cycle, shift);
  }

  void
  GalerkinMultigrid::vmult(VectorType &dst, const VectorType &src) const
  {
    // PreconditionMG would need a DoFHandler with level unknowns.
    Multigrid<VectorType> &multigrid = cycle->multigrid;
    const unsigned int     finest    = n_levels() - 1;
    for (unsigned int level = 0; level < finest; ++level)
      multigrid.defect[level] = 0;
    multigrid.defect[finest].copy_locally_owned_data_from(src);
    multigrid.cycle();
    dst.swap(multigrid.solution[finest]);
  }

  unsigned int
  GalerkinMultigrid::n_levels() const
  {
    return operators.size();
  }

  std::map<std::string, double>
  GalerkinMultigrid::statistics() const
  {
    std::map<std::string, double> figures;
    for (unsigned int level = 0; level < n_levels(); ++level)
      {
        const LevelSizes &size = sizes.rbegin()[level];
        figures[concatenate("level_", level, "_unknowns")] =
          operators.rbegin()[level]->m();
        figures[concatenate("level_", level, "_nonzeros")] = size.n_nonzeros;
        figures[concatenate("level_", level, "_stored_entries")] =
          size.n_stored_entries;
        if (level > 0)
          figures[concatenate("level_", level, "_transfer_nonzeros")] =
            size.n_transfer_nonzeros;
      }
    if (!smoothers.empty())
      figures["smoother_bytes_per_second"] =
        Utilities::MPI::sum(smoothers[0]->bytes_per_second(),
                            coarsest().range.communicator);
    return figures;
  }
} // namespace Kerf
