#include <kerf/lac/galerkin_product.h>
#include <kerf/lac/sparse_cholesky.h>
#include <kerf/solvers/multigrid/galerkin_multigrid.h>

#include <deal.II/multigrid/multigrid.h>

#include "lac/dense_elimination.h"

namespace Kerf
{
  namespace
  {
    using Smoothers = std::vector<std::unique_ptr<LevelSmoother>>;

    /** The lists go by depth, and deal.II counts levels from the coarsest.
     * Level 0 has no entry. */
    template <typename List>
    const auto &
    at_level(const List &list, const unsigned int level)
    {
      AssertIndexRange(level - 1, list.size());
      return list[list.size() - level];
    }

    /**
     * A c in the residual r - A c of Algorithm 2. Multigrid asks for no other
     * product, so the smoother forms it from what its sweeps have kept, and the
     * coarse matrices can be freed. The smoother throws if c is another vector.
     */
    class SmoothedProducts : public MGMatrixBase<VectorType>
    {
    public:
      explicit SmoothedProducts(const Smoothers &smoothers)
        : smoothers(smoothers)
      {
      }

      void
      vmult(const unsigned int level,
            VectorType        &dst,
            const VectorType  &src) const override
      {
        at_level(smoothers, level)->multiply_smoothed(dst, src);
      }

      void
      vmult_add(unsigned int, VectorType &, const VectorType &) const override
      {
        AssertThrow(false, ExcNotImplemented());
      }

      void
      Tvmult(unsigned int, VectorType &, const VectorType &) const override
      {
        AssertThrow(false, ExcNotImplemented());
      }

      void
      Tvmult_add(unsigned int, VectorType &, const VectorType &) const override
      {
        AssertThrow(false, ExcNotImplemented());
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
      const Smoothers &smoothers;
    };

    /** T and its transpose. */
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
        at_level(transfers, to_level).prolongate_and_add(dst, src);
      }

      void
      restrict_and_add(const unsigned int from_level,
                       VectorType        &dst,
                       const VectorType  &src) const override
      {
        at_level(transfers, from_level).restrict_and_add(dst, src);
      }

    private:
      const std::deque<LevelTransfer> &transfers;
    };

    /** The smoothing before or after the coarse correction. */
    class Smoothing : public MGSmootherBase<VectorType>
    {
    public:
      /** On the levels from @p first_from_zero on, apply() starts from zero. */
      Smoothing(const Smoothers   &smoothers,
                const bool         before_correction,
                const unsigned int first_from_zero)
        : smoothers(smoothers)
        , before_correction(before_correction)
        , first_from_zero(first_from_zero)
      {
      }

      void
      clear() override
      {
      }

      void
      apply(const unsigned int level,
            VectorType        &x,
            const VectorType  &rhs) const override
      {
        if (level >= first_from_zero)
          at_level(smoothers, level)->apply(x, rhs);
        else
          smooth(level, x, rhs);
      }

      void
      smooth(const unsigned int level,
             VectorType        &x,
             const VectorType  &rhs) const override
      {
        at_level(smoothers, level)->smooth(x, rhs, before_correction);
      }

    private:
      const Smoothers   &smoothers;
      const bool         before_correction;
      const unsigned int first_from_zero;
    };

    /** The direct solver of Algorithm 2. */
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

  /** deal.II's Multigrid, and the adapters that it refers to. */
  class GalerkinMultigrid::Cycle
  {
  public:
    Cycle(const GalerkinMultigrid &levels,
          const bool               w_cycle,
          const double             shift)
      : matrices(levels.smoothers)
      , coarse(levels.coarsest(), shift)
      , transfer(levels.transfers)
      , before(levels.smoothers, true, w_cycle ? matrices.get_maxlevel() : 0)
      , after(levels.smoothers, false, 0)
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

      // Multigrid calls apply() on both visits of a W-cycle, and a second start
      // from zero would make it a V-cycle. So a correction is cleared when its
      // residual is restricted.
      if (w_cycle)
        multigrid.connect_restriction(
          [this](const bool is_before, const unsigned int from_level) {
            if (is_before)
              multigrid.solution[from_level - 1] = 0;
          });
    }

    SmoothedProducts      matrices;
    CoarseSolver          coarse;
    MatrixTransfer        transfer;
    Smoothing             before, after;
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
    Assert(!cycle, ExcMessage("The hierarchy is finished."));
    AssertDimension(prolongation.m(), coarsest().m());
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
    Assert(cycle, ExcMessage("The hierarchy needs finish()."));

    // PreconditionMG would need a DoFHandler with level unknowns.
    Multigrid<VectorType> &multigrid = cycle->multigrid;
    const unsigned int     finest    = n_levels() - 1;
    for (unsigned int level = 0; level < finest; ++level)
      multigrid.defect[level] = 0;
    multigrid.defect[finest].copy_locally_owned_data_from(src);
    multigrid.cycle();
    dst.swap(multigrid.solution[finest]);
  }

  const LevelSmoother &
  GalerkinMultigrid::smoother(const unsigned int level) const
  {
    return *at_level(smoothers, level);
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
        const LevelSizes &size = sizes[n_levels() - 1 - level];
        figures[concatenate("level_", level, "_unknowns")] =
          operators.rbegin()[level]->m();
        figures[concatenate("level_", level, "_nonzeros")] = size.n_nonzeros;
        figures[concatenate("level_", level, "_stored_entries")] =
          size.n_stored_entries;
        if (level > 0)
          figures[concatenate("level_", level, "_transfer_nonzeros")] =
            size.n_transfer_nonzeros;
      }

    return figures;
  }
} // namespace Kerf
