#include "solvers/rigid_motions/rigid_motion_multigrid.h"

#include <kerf/base/interruption.h>
#include <kerf/lac/sparse_cholesky.h>

#include "lac/blocks/block_kernels.h"
#include "lac/blocks/block_product.h"
#include "lac/blocks/scalar_rows.h"
#include "solvers/rigid_motions/coarsening.h"

namespace Kerf
{
  namespace
  {
    /** A level with all those below it. deal.II's Multigrid cannot serve, since
     * the levels differ in the size of their blocks. */
    class BlockLevel
    {
    public:
      virtual ~BlockLevel() = default;

      /** Set the owned entries of the @p result. Collective. */
      virtual void
      solve(const double *rhs, double *result) = 0;
    };

    /** The coarsest level. */
    class DirectLevel : public BlockLevel
    {
    public:
      explicit DirectLevel(const StencilMatrix &matrix)
        : inverse(matrix)
        , source(matrix.range.make_vector())
        , solution(source)
      {
      }

      void
      solve(const double *const rhs, double *const result) override
      {
        std::copy_n(rhs, source.locally_owned_size(), source.begin());
        inverse.vmult(solution, source);
        std::copy(solution.begin(), solution.end(), result);
      }

    private:
      const SparseCholesky inverse;
      VectorType           source, solution;
    };

    /** How much work a level does in one visit. */
    struct LevelEffort
    {
      unsigned int n_cycles, n_sweeps;
    };

    /** The matrix of a level, and its smoothers. */
    template <int size>
    struct RelaxedMatrix
    {
      RelaxedMatrix(BlockMatrix<size>              given,
                    const std::vector<char> *const is_at_interface)
        : matrix(std::move(given))
        , all_rows(matrix)
      {
        if (is_at_interface != nullptr)
          interface_rows.emplace(matrix, is_at_interface);
      }

      const BlockMatrix<size>               matrix;
      const BlockGaussSeidel<size>          all_rows;
      std::optional<BlockGaussSeidel<size>> interface_rows;
    };

    /** Algorithm 2 on a level whose prolongation has blocks of @p m by @p n. */
    template <int size, int m, int n>
    class SmoothedLevel : public BlockLevel
    {
    public:
      /** A level without a @p workspace makes its own. */
      SmoothedLevel(std::unique_ptr<const RelaxedMatrix<size>> relaxed,
                    BlockMatrix<m, n>                          transfer,
                    std::unique_ptr<BlockLevel>                next,
                    const LevelEffort                         &effort,
                    NodeVector *const                          workspace)
        : own(std::move(relaxed))
        , prolongation(std::move(transfer))
        , next(std::move(next))
        , effort(effort)
        , own_workspace(
            workspace != nullptr ?
              NodeVector() :
              NodeVector(own->matrix.domain, own->matrix.ghosts, size))
        , x(workspace != nullptr ? *workspace : own_workspace)
        , coarse(prolongation.domain, prolongation.ghosts, coarse_size)
        , coarse_rhs(std::size_t(prolongation.domain.n_owned) * coarse_size)
      {
      }

      void
      solve(const double *const rhs, double *const result) override
      {
        x.set_zero();
        for (unsigned int cycle = 0; cycle < effort.n_cycles; ++cycle)
          {
            smooth(rhs, false);
            restrict_residual(rhs, result);
            next->solve(coarse_rhs.data(), coarse[0]);
            add_correction();
            smooth(rhs, true);
          }
        x.copy_owned_to(result);
      }

    private:
      static constexpr int coarse_size = coarse_block_size(size, n);

      /** Sweeps alternate in direction, and the last takes the interfaces
       * alone. Those after the coarse correction are the transpose of those
       * before it. */
      void
      smooth(const double *const rhs, const bool is_after)
      {
        const unsigned int total =
          effort.n_sweeps + (own->interface_rows ? 1 : 0);
        for (unsigned int k = 0; k < total; ++k)
          {
            const unsigned int step = is_after ? total - 1 - k : k;
            (step < effort.n_sweeps ? own->all_rows : *own->interface_rows)
              .sweep(x, rhs, (step % 2 == 1) != is_after);
          }
      }

      /** Set #coarse_rhs, by way of the @p residual. */
      void
      restrict_residual(const double *const rhs, double *const residual)
      {
        const BlockMatrix<size> &matrix = own->matrix;
        for_each_row(matrix.range.n_owned, [&](const std::size_t i) {
          const auto product = row_product<size, size>(matrix.row(i), x[0]);
          for (int r = 0; r < size; ++r)
            residual[i * size + r] = rhs[i * size + r] - product[r];
        });

        coarse.set_zero();
        with_widest_registers([&](auto /*width*/) {
          for (std::size_t i = 0; i < matrix.range.n_owned; ++i)
            {
              const auto    row   = prolongation.row(i);
              const double *value = residual + i * size;
              for (unsigned int k = 0; k < row.size; ++k)
                {
                  double *const target = coarse[row.columns[k]];
                  for (int c = 0; c < coarse_size; ++c)
                    if constexpr (n == 1)
                      target[c] += row.blocks[k](0, 0) * value[c];
                    else
                      {
                        double sum = 0;
                        for (int r = 0; r < size; ++r)
                          sum += row.blocks[k](r, c) * value[r];
                        target[c] += sum;
                      }
                }
            }
        });
        coarse.compress();
        coarse.copy_owned_to(coarse_rhs.data());
      }

      void
      add_correction()
      {
        coarse.update_ghosts();
        for_each_row(prolongation.range.n_owned, [&](const unsigned int i) {
          const auto               row = prolongation.row(i);
          std::array<double, size> sum{};
          if constexpr (n == 1)
            for (unsigned int k = 0; k < row.size; ++k)
              for (int r = 0; r < size; ++r)
                sum[r] += row.blocks[k](0, 0) * coarse[row.columns[k]][r];
          else
            sum = row_product<m, n>(row, coarse[0]);
          for (int r = 0; r < size; ++r)
            x[i][r] += sum[r];
        });
        x.update_ghosts();
      }

      const std::unique_ptr<const RelaxedMatrix<size>> own;
      const BlockMatrix<m, n>                          prolongation;
      const std::unique_ptr<BlockLevel>                next;
      const LevelEffort                                effort;
      NodeVector                                       own_workspace;
      NodeVector                                      &x;
      NodeVector                                       coarse;
      std::vector<double>                              coarse_rhs;
    };

    /** See make_rigid_motion_multigrid(). */
    template <int dim>
    class RigidMotionMultigrid : public Preconditioner
    {
    public:
      RigidMotionMultigrid(const BlockMatrix<dim>    &matrix,
                           const NodeCloud<dim>      &nodes,
                           const std::vector<char>   &is_at_interface,
                           const MultigridParameters &parameters,
                           const unsigned int         stride,
                           NodeVector                &workspace)
        : parameters(parameters)
        , stride(stride)
        , workspace(workspace)
      {
        finest = make_level(matrix, nodes, &is_at_interface);
      }

      void
      vmult(VectorType &dst, const VectorType &src) const override
      {
        finest->solve(src.begin(), dst.begin());
      }

      unsigned int
      n_levels() const override
      {
        return sizes.size();
      }

      std::map<std::string, double>
      statistics() const override
      {
        std::map<std::string, double> figures;
        for (unsigned int level = 0; level < n_levels(); ++level)
          {
            const auto [n_unknowns, n_entries, n_stored] =
              sizes.rbegin()[level];
            figures[concatenate("level_", level, "_unknowns")] = n_unknowns;
            figures[concatenate("level_", level, "_nonzeros")] = n_entries;
            figures[concatenate("level_", level, "_stored_entries")] = n_stored;
          }
        return figures;
      }

    private:
      /** The level of a @p matrix, and all coarser ones. Collective. */
      template <int size>
      std::unique_ptr<BlockLevel>
      make_level(BlockMatrix<size>              matrix,
                 const NodeCloud<dim>          &nodes,
                 const std::vector<char> *const is_at_interface = nullptr)
      {
        InterruptionWatch::check();
        const double n_unknowns         = double(size) * matrix.range.size();
        const auto [n_blocks, n_stored] = matrix.count_blocks();
        sizes.push_back(
          {{n_unknowns, size * size * n_blocks, size * size * n_stored}});

        // A user who asks for a number of levels gets them, as far as unknowns
        // are left.
        const double direct_size = parameters.n_levels ? 10 : 1500;
        if (n_unknowns <= direct_size || n_levels() == parameters.n_levels)
          return std::make_unique<DirectLevel>(scalar_rows(matrix));

        auto own =
          std::make_unique<const RelaxedMatrix<size>>(std::move(matrix),
                                                      is_at_interface);

        // A first level by interpolation halves the set-up and the memory. A
        // second would be too stiff for thin parts.
        if constexpr (size == dim)
          if (!nodes.planes.empty())
            {
              auto coarse = coarsen_lattice(nodes, own->matrix.range, stride);
              return add_coarser(std::move(own), std::move(coarse));
            }
        auto coarse = aggregate_nodes(nodes, own->matrix, own->all_rows);

        // Parts that no bond and no strong coupling joins stay to the end.
        constexpr double least_gain = 1.3;
        if (least_gain * coarse.prolongation.domain.size() >
            own->matrix.range.size())
          return std::make_unique<DirectLevel>(scalar_rows(own->matrix));
        return add_coarser(std::move(own), std::move(coarse));
      }

      template <int size, int m, int n>
      std::unique_ptr<BlockLevel>
      add_coarser(std::unique_ptr<const RelaxedMatrix<size>> own,
                  Coarsening<dim, m, n>                      coarse)
      {
        // A level with under half the entries of the last can afford two
        // cycles.
        const bool is_small =
          n_levels() > 1 && 2 * sizes.back()[1] < sizes.rbegin()[1][1];
        const LevelEffort effort{is_small ? 2U : 1U,
                                 n_levels() == 1 ?
                                   parameters.smoothing_steps.value_or(1) :
                                   1};
        NodeVector *const shared = n_levels() == 1 ? &workspace : nullptr;
        auto              next =
          make_level(galerkin_product(own->matrix, coarse.prolongation),
                     coarse.nodes);
        return std::make_unique<SmoothedLevel<size, m, n>>(
          std::move(own),
          std::move(coarse.prolongation),
          std::move(next),
          effort,
          shared);
      }

      const MultigridParameters parameters;
      const unsigned int        stride;
      NodeVector               &workspace;

      /** From the finest level down: unknowns, entries and stored entries. */
      std::vector<std::array<double, 3>> sizes;
      std::unique_ptr<BlockLevel>        finest;
    };
  } // namespace

  template <int dim>
  std::unique_ptr<Preconditioner>
  make_rigid_motion_multigrid(const BlockMatrix<dim>    &matrix,
                              const NodeCloud<dim>      &nodes,
                              const std::vector<char>   &is_at_interface,
                              const MultigridParameters &parameters,
                              const unsigned int         stride,
                              NodeVector                &workspace)
  {
    return std::make_unique<RigidMotionMultigrid<dim>>(
      matrix, nodes, is_at_interface, parameters, stride, workspace);
  }

  KERF_INSTANTIATE(make_rigid_motion_multigrid);
} // namespace Kerf
