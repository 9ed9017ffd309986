#include <kerf/solvers/peers/trilinos_matrix.h>
#include <kerf/solvers/semi_geometric/mg_transfer_dual_basis.h>
#include <kerf/solvers/semi_geometric/mortar_coupling.h>

#include "solvers/semi_geometric/dof_handler_levels.h"

namespace Kerf
{
  namespace
  {
    void
    copy_rows_to_trilinos(std::vector<SparseRow>          rows,
                          const IndexPartition           &range,
                          const IndexPartition           &domain,
                          TrilinosWrappers::SparseMatrix &matrix)
    {
      AssertDimension(rows.size(), range.n_owned);
      StencilMatrix::Builder builder(range, domain, 1);
      for (unsigned int i = 0; i < rows.size(); ++i)
        builder.add_run(i, 1, rows[i]);
      copy_to_trilinos(builder.finish(), matrix);
    }

    /** The matrix that gives all unknowns their values from the free ones. */
    std::vector<SparseRow>
    rows_of_constraints(const AffineConstraints<double> &constraints,
                        const IndexPartition            &partition)
    {
      std::vector<SparseRow> rows(partition.n_owned);
      for (unsigned int i = 0; i < rows.size(); ++i)
        if (const auto *const entries =
              constraints.get_constraint_entries(partition.first + i))
          for (const auto &[column, weight] : *entries)
            rows[i].emplace_back(column, weight);
        else
          rows[i].emplace_back(partition.first + i, 1.);
      return rows;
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

        Matrix projection, from_free_unknowns;
        copy_rows_to_trilinos(std::move(rows), range, domain, projection);
        copy_rows_to_trilinos(rows_of_constraints(*levels[l - 1].constraints,
                                                  domain),
                              domain,
                              domain,
                              from_free_unknowns);
        projection.mmult(prolongations[l], from_free_unknowns);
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
    Matrix half, product;
    fine.mmult(half, prolongation(from_level));
    prolongation(from_level).Tmmult(product, half);

    // Coarse functions that barely reach a subdomain can be linearly dependent.
    // The shift keeps the matrix definite.
    constexpr double       shift = 1e-13;
    const IndexPartition   partition(owned_dofs[from_level - 1].n_elements(),
                                   communicator);
    std::vector<SparseRow> rows(partition.n_owned);
    for (unsigned int i = 0; i < rows.size(); ++i)
      {
        const GlobalIndex row      = partition.first + i;
        double            diagonal = 0;
        for (auto entry = product.begin(row), end = product.end(row);
             entry != end && entry->row() == row;
             ++entry)
          if (entry->column() == row)
            diagonal = entry->value();
          else
            rows[i].emplace_back(entry->column(), entry->value());
        rows[i].emplace_back(row, diagonal > 0 ? (1 + shift) * diagonal : 1);
      }
    copy_rows_to_trilinos(std::move(rows), partition, partition, coarse);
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
