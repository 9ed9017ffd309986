#include <kerf/lac/galerkin_product.h>
#include <kerf/solvers/peers/trilinos_matrix.h>
#include <kerf/solvers/semi_geometric/mg_transfer_dual_basis.h>
#include <kerf/solvers/semi_geometric/mortar_coupling.h>

#include "solvers/semi_geometric/dof_handler_levels.h"

namespace Kerf
{
  namespace
  {
    /** The matrix that gives all unknowns their values from the free ones. */
    StencilMatrix
    matrix_of_constraints(const AffineConstraints<double> &constraints,
                          const IndexPartition            &partition)
    {
      StencilMatrix::Builder builder(partition, partition, 1);
      for (unsigned int i = 0; i < partition.n_owned; ++i)
        {
          SparseRow row;
          if (const auto *const entries =
                constraints.get_constraint_entries(partition.first + i))
            for (const auto &[column, weight] : *entries)
              row.emplace_back(column, weight);
          else
            row.emplace_back(partition.first + i, 1.);
          builder.add_run(i, 1, row);
        }
      return builder.finish();
    }

    /** The matrix with the given owned @p rows, times @p right. Collective. */
    StencilMatrix
    multiply_rows(const std::vector<SparseRow> &rows,
                  const IndexPartition         &range,
                  const StencilMatrix          &right)
    {
      AssertDimension(rows.size(), range.n_owned);
      std::vector<GlobalIndex> columns;
      for (const SparseRow &row : rows)
        for (const MatrixEntry &entry : row)
          columns.push_back(entry.column);
      const GhostIndices           ghosts(right.range, std::move(columns));
      const std::vector<SparseRow> foreign = fetch_rows(right, ghosts);

      StencilMatrix::Builder builder(range, right.domain, 1);
      SparseRow              factors, product;
      for (unsigned int i = 0; i < rows.size(); ++i)
        {
          std::map<GlobalIndex, double> sums;
          for (const auto &[k, value] : rows[i])
            {
              if (right.range.is_owned(k))
                right.copy_row(k - right.range.first, factors);
              else
                factors = foreign[ghosts.position(k)];
              for (const auto &[j, factor] : factors)
                sums[j] += value * factor;
            }
          product.clear();
          for (const auto &[j, sum] : sums)
            product.emplace_back(j, sum);
          builder.add_run(i, 1, product);
        }
      return builder.finish();
    }

    StencilMatrix
    copy_from_trilinos(const TrilinosWrappers::SparseMatrix &matrix,
                       const IndexPartition                 &partition)
    {
      const Epetra_CrsMatrix &rows = matrix.trilinos_matrix();
      AssertDimension(rows.NumMyRows(), partition.n_owned);
      StencilMatrix::Builder builder(partition);
      for (int i = 0; i < rows.NumMyRows(); ++i)
        {
          int     n = 0, *columns = nullptr;
          double *values = nullptr;
          rows.ExtractMyRowView(i, n, values, columns);
          SparseRow row;
          for (int k = 0; k < n; ++k)
            row.emplace_back(rows.GCID64(columns[k]), values[k]);
          builder.add_run(i, 1, row);
        }
      return builder.finish();
    }
  } // namespace

  template <int dim>
  void
  MGTransferDualBasis<dim>::build(
    const std::vector<Level>                 &levels,
    const std::vector<const Function<dim> *> &level_sets)
  {
    Assert(!levels.empty(),
           ExcMessage("A multigrid needs at least one level."));
    communicator = levels[0].dof_handler->get_communicator();
    const unsigned int n_components =
      levels[0].dof_handler->get_fe_collection().n_components();
    Assert(level_sets.empty() || level_sets.size() == n_components,
           ExcMessage("Give one level set for each component, or none."));

    owned_dofs.clear();
    for (const Level &level : levels)
      {
        AssertDimension(level.dof_handler->get_fe_collection().n_components(),
                        n_components);
        owned_dofs.push_back(level.dof_handler->locally_owned_dofs());
      }

    prolongations.resize(0, levels.size() - 1);
    for_products.assign(levels.size(), nullptr);
    for (unsigned int l = 1; l < levels.size(); ++l)
      {
        const IndexPartition range(owned_dofs[l].n_elements(), communicator),
          domain(owned_dofs[l - 1].n_elements(), communicator);
        std::vector<SparseRow> rows(range.n_owned);
        for (unsigned int c = 0; c < n_components; ++c)
          {
            LevelSpace<dim> fine =
              fine_level_of(*levels[l].dof_handler,
                            c,
                            level_sets.empty() ? nullptr : level_sets[c]);
            LevelSpace<dim> coarse =
              coarse_level_of(*levels[l - 1].dof_handler, c, fine);

            // What the coarse level lacks of a subdomain is left to the
            // smoother.
            if (coarse.supports.empty())
              fine.supports.clear();
            CouplingOptions options;
            options.keep_tiles       = false;
            options.has_coarse_space = true;
            const StencilMatrix T =
              couple_levels(fine, coarse, options).pseudo_projection;
            for (unsigned int i = 0; i < range.n_owned; ++i)
              if (T.row(i).size > 0 &&
                  !levels[l].constraints->is_constrained(range.first + i))
                T.copy_row(i, rows[i]);
          }

        for_products[l] = std::make_shared<const StencilMatrix>(multiply_rows(
          rows,
          range,
          matrix_of_constraints(*levels[l - 1].constraints, domain)));
        copy_to_trilinos(*for_products[l], prolongations[l]);
      }
  }

  template <int dim>
  const TrilinosWrappers::SparseMatrix &
  MGTransferDualBasis<dim>::prolongation(const unsigned int to_level) const
  {
    Assert(to_level >= 1 && to_level < owned_dofs.size(),
           ExcIndexRange(to_level, 1, owned_dofs.size()));
    return prolongations[to_level];
  }

  template <int dim>
  void
  MGTransferDualBasis<dim>::coarsen_operator(const unsigned int from_level,
                                             const Matrix      &fine,
                                             Matrix            &coarse) const
  {
    Assert(from_level >= 1 && from_level < owned_dofs.size(),
           ExcIndexRange(from_level, 1, owned_dofs.size()));
    const StencilMatrix &T = *for_products[from_level];
    const StencilMatrix  product =
      galerkin_product(copy_from_trilinos(fine, T.range), T);

    // Coarse functions that barely reach a subdomain can be linearly dependent.
    // The shift keeps the matrix definite.
    constexpr double       shift = 1e-13;
    StencilMatrix::Builder builder(T.domain, T.domain, 1);
    SparseRow              row;
    for (unsigned int i = 0; i < T.domain.n_owned; ++i)
      {
        product.copy_row(i, row);
        for (auto &[column, value] : row)
          if (column == T.domain.first + i)
            value *= 1 + shift;
        builder.add_run(i, 1, row);
      }
    copy_to_trilinos(builder.finish(), coarse);
  }

  template <int dim>
  void
  MGTransferDualBasis<dim>::prolongate(const unsigned int to_level,
                                       Vector            &dst,
                                       const Vector      &src) const
  {
    prolongation(to_level).vmult(dst, src);
  }

  template <int dim>
  void
  MGTransferDualBasis<dim>::restrict_and_add(const unsigned int from_level,
                                             Vector            &dst,
                                             const Vector      &src) const
  {
    prolongation(from_level).Tvmult_add(dst, src);
  }

  template <int dim>
  void
  MGTransferDualBasis<dim>::copy_to_mg(const DoFHandler<dim> & /*dof_handler*/,
                                       MGLevelObject<Vector> &dst,
                                       const Vector          &src) const
  {
    AssertDimension(dst.max_level() + 1, owned_dofs.size());
    for (unsigned int l = dst.min_level(); l < dst.max_level(); ++l)
      if (dst[l].size() == owned_dofs[l].size())
        dst[l] = 0;
      else
        dst[l].reinit(owned_dofs[l], communicator);
    dst[dst.max_level()] = src;
  }

  template <int dim>
  void
  MGTransferDualBasis<dim>::copy_from_mg(
    const DoFHandler<dim> & /*dof_handler*/,
    Vector                      &dst,
    const MGLevelObject<Vector> &src) const
  {
    dst = src[src.max_level()];
  }

  template class MGTransferDualBasis<2>;
  template class MGTransferDualBasis<3>;
} // namespace Kerf
