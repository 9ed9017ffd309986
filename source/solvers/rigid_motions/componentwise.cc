#include "solvers/rigid_motions/componentwise.h"

#include <kerf/solvers/krylov/preconditioning.h>

#include "lac/blocks/scalar_rows.h"
#include "solvers/krylov/lower_degree.h"

namespace Kerf
{
  namespace
  {
    /** The coarse spaces of a vector field, from those of a scalar one. */
    template <int dim>
    class ComponentwiseSpaces : public CoarseSpaces
    {
    public:
      ComponentwiseSpaces(const CoarseSpaces   &scalar,
                          const NodeCloud<dim> &nodes)
        : scalar(scalar)
        , nodes(nodes)
      {
      }

      unsigned int
      dimension() const override
      {
        return dim;
      }

      std::vector<double>
      rigid_motions() const override
      {
        const std::size_t   n_rows = dim * nodes.positions.size();
        std::vector<double> motions(n_rigid_motions<dim> * n_rows);
        for (std::size_t i = 0; i < n_rows; ++i)
          for (int k = 0; k < n_rigid_motions<dim>; ++k)
            motions[k * n_rows + i] = rigid_motions_at<dim>(
              nodes.positions[i / dim] / nodes.length)(i % dim, k);
        return motions;
      }

      unsigned int
      n_components() const override
      {
        return dim;
      }

      void
      for_each_higher_degree(
        std::vector<char>                                    &is_constrained,
        std::vector<char>                                    &is_at_interface,
        const std::function<void(const HigherDegreeLevel &)> &visit)
        const override
      {
        std::vector<char> constrained = of_nodes(is_constrained),
                          band        = of_nodes(is_at_interface);
        scalar.for_each_higher_degree(
          constrained, band, [&](const HigherDegreeLevel &level) {
            visit({expand(level.prolongation), expand(level.vertex_patches)});
          });
        is_constrained  = of_unknowns(constrained);
        is_at_interface = of_unknowns(band);
      }

      std::optional<RaggedArray<GlobalIndex>>
      linear_vertex_patches() const override
      {
        const auto patches = scalar.linear_vertex_patches();
        return patches ? std::optional(expand(*patches)) : std::nullopt;
      }

      BulkLattice
      bulk_lattice(const std::vector<char> & /*is_constrained*/) const override
      {
        return {};
      }

      bool
      for_each_prolongation(
        const std::vector<char>                          &is_constrained,
        const MultigridParameters                        &parameters,
        const std::function<void(const StencilMatrix &)> &visit) const override
      {
        return scalar.for_each_prolongation(of_nodes(is_constrained),
                                            parameters,
                                            [&](const StencilMatrix &transfer) {
                                              visit(expand(transfer));
                                            });
      }

    private:
      /** A node is marked if all its unknowns are. */
      static std::vector<char>
      of_nodes(const std::vector<char> &marks)
      {
        std::vector<char> result(marks.size() / dim, 1);
        for (std::size_t i = 0; i < marks.size(); ++i)
          if (marks[i] == 0)
            result[i / dim] = 0;
        return result;
      }

      static std::vector<char>
      of_unknowns(const std::vector<char> &marks)
      {
        std::vector<char> result;
        for (const char mark : marks)
          result.insert(result.end(), dim, mark);
        return result;
      }

      static RaggedArray<GlobalIndex>
      expand(const RaggedArray<GlobalIndex> &patches)
      {
        RaggedArray<GlobalIndex> result;
        for (unsigned int p = 0; p < patches.n_rows(); ++p)
          {
            for (const GlobalIndex node : patches[p])
              for (unsigned int d = 0; d < dim; ++d)
                result.entries.push_back(node * dim + d);
            result.close_row();
          }
        return result;
      }

      /** Collective. */
      static StencilMatrix
      expand(const StencilMatrix &transfer)
      {
        StencilMatrix::Builder builder(unknowns_of(transfer.range, dim),
                                       unknowns_of(transfer.domain, dim),
                                       1);
        SparseRow              entries;
        for (unsigned int row = 0; row < builder.n_rows(); ++row)
          {
            transfer.copy_row(row / dim, entries);
            for (MatrixEntry &entry : entries)
              entry.column = entry.column * dim + row % dim;
            builder.add_run(row, 1, entries);
          }
        return builder.finish();
      }

      const CoarseSpaces   &scalar;
      const NodeCloud<dim> &nodes;
    };

    /** The system of a definite @p matrix, in which nothing floats. */
    ConstrainedSystem
    as_constrained_system(StencilMatrix            matrix,
                          const std::vector<char> &is_constrained)
    {
      DirichletValues dirichlet{is_constrained, matrix.range.make_vector()};
      AssembledSystem system;
      system.robin_weight = matrix.range.make_vector();
      system.robin_weight = 1;
      system.mass         = system.robin_weight;
      system.is_at_interface.assign(matrix.range.n_owned, 0);
      system.matrix = std::move(matrix);
      return {std::move(system), std::move(dirichlet)};
    }

    /** A preconditioner with the system that it refers to. */
    class ScalarPreconditioner : public Preconditioner
    {
    public:
      ScalarPreconditioner(const SolverParameters  &solver,
                           StencilMatrix            matrix,
                           const std::vector<char> &is_constrained,
                           const CoarseSpaces      &spaces)
        : system(as_constrained_system(std::move(matrix), is_constrained))
      {
        if (solver.method == SolverMethod::direct ||
            solver.preconditioner != PreconditionerType::automatic)
          {
            inverse = make_preconditioner(solver, system, spaces);
            return;
          }
        auto multigrid = std::make_unique<GalerkinMultigrid>(system.matrix);
        std::vector<char> constrained = is_constrained, band = constrained;
        lower_degree(spaces, solver.multigrid, constrained, band, *multigrid);

        // With a shift, the coarsest level goes to CHOLMOD. DenseElimination
        // would take its pivots from row sums, which suits diffusion alone.
        constexpr double least_shift = 1e-300;
        multigrid->finish(solver.multigrid.w_cycle, least_shift);
        inverse = std::move(multigrid);
      }

      void
      vmult(VectorType &dst, const VectorType &src) const override
      {
        inverse->vmult(dst, src);
      }

      unsigned int
      n_levels() const override
      {
        return inverse->n_levels();
      }

      std::map<std::string, double>
      statistics() const override
      {
        return inverse->statistics();
      }

    private:
      const ConstrainedSystem         system;
      std::unique_ptr<Preconditioner> inverse;
    };
  } // namespace

  template <int dim>
  std::unique_ptr<Preconditioner>
  make_componentwise_preconditioner(const SolverParameters  &solver,
                                    const BlockMatrix<dim>  &matrix,
                                    const std::vector<char> &is_constrained,
                                    const NodeCloud<dim>    &nodes,
                                    const CoarseSpaces      &scalar_spaces)
  {
    return std::make_unique<ScalarPreconditioner>(
      solver,
      scalar_rows(matrix),
      is_constrained,
      ComponentwiseSpaces<dim>(scalar_spaces, nodes));
  }

  KERF_INSTANTIATE(make_componentwise_preconditioner);
} // namespace Kerf
