#include <kerf/lac/sparse_cholesky.h>
#include <kerf/solvers/semi_geometric/semi_geometric_transfer.h>

namespace Kerf
{
  StencilMatrix
  projection_matrix(MortarCoupling coupling)
  {
    const StencilMatrix &guess = coupling.pseudo_projection;
    if (!coupling.mass)
      return std::move(coupling.pseudo_projection);

    // Slivers keep the pseudo-projection, because their rows of the mass matrix
    // give only noise.
    double largest_mass = 0;
    for (const StencilMatrix::Run &run : coupling.mass->runs)
      largest_mass = std::max(largest_mass, run.diagonal);
    constexpr double sliver_share = 1e-8, shift = 1e-13, negligible = 1e-15;
    const double     sliver_mass =
      sliver_share *
      Utilities::MPI::max(largest_mass, guess.range.communicator);

    const SparseCholesky  inverse(*coupling.mass, shift);
    const IndexPartition &range = guess.range, &domain = guess.domain;
    VectorType unit = domain.make_vector(), column = range.make_vector(),
               residual = column, correction = column;

    // Column by column, T = T_0 + D^-1 (B - D T_0) for the pseudo-projection
    // T_0. The correction vanishes wherever T_0 is exact.
    std::vector<SparseRow> rows(range.n_owned);
    for (GlobalIndex j = 0; j < domain.size(); ++j)
      {
        unit = 0;
        if (domain.is_owned(j))
          unit(j) = 1;
        guess.vmult(column, unit);
        coupling.mass->vmult(residual, column);
        residual *= -1;
        coupling.mixed_mass->vmult_add(residual, unit);
        inverse.vmult(correction, residual);
        for (unsigned int i = 0; i < range.n_owned; ++i)
          if (const double value = column.local_element(i) +
                                   (coupling.mass->diagonal(i) > sliver_mass ?
                                      correction.local_element(i) :
                                      0);
              std::abs(value) > negligible)
            rows[i].push_back({j, value});
      }

    StencilMatrix::Builder builder(range, domain, 1);
    for (unsigned int i = 0; i < range.n_owned; ++i)
      builder.add_run(i, 1, rows[i]);
    return builder.finish();
  }

  template <int dim>
  StencilMatrix
  constrain_transfer(const StencilMatrix   &projection,
                     const LevelSpace<dim> &fine,
                     LevelSpace<dim>       &coarse)
  {
    const unsigned int n_rows    = fine.partition.n_owned,
                       n_columns = coarse.partition.n_owned;
    std::vector<double> flags(n_columns),
      ghost_flags(projection.ghosts.indices.size());
    const auto flag = [&](const unsigned int column) -> double & {
      return column < n_columns ? flags[column] :
                                  ghost_flags[column - n_columns];
    };

    // Below the 1/2 of a midpoint, and above the 1/4 at the centre of a
    // face.
    constexpr double leaning_weight = 0.3;
    for (unsigned int i = 0; i < n_rows; ++i)
      if (fine.is_constrained[i] != 0)
        for (unsigned int k = 0; k < projection.row(i).size; ++k)
          if (projection.row(i).values[k] > leaning_weight)
            flag(projection.row(i).column(k)) = 1;
    projection.ghosts.add_to_owners(ghost_flags, flags.data());
    for (unsigned int j = 0; j < n_columns; ++j)
      flags[j] = flags[j] > 0 && coarse.is_at_boundary[j] != 0 ? 1 : 0;
    coarse.is_constrained.assign(flags.begin(), flags.end());
    projection.ghosts.import(flags.data(), ghost_flags);

    StencilMatrix::Builder builder(fine.partition, coarse.partition, 2);
    SparseRow              entries;
    for (unsigned int i = 0; i < n_rows; ++i)
      {
        const StencilMatrix::Row row = projection.row(i);
        entries.clear();
        for (unsigned int k = 0; k < row.size && fine.is_constrained[i] == 0;
             ++k)
          if (flag(row.column(k)) == 0)
            entries.push_back(
              {projection.global_column(row.column(k)), row.values[k]});
        builder.add_or_extend(i, 1, entries);
      }
    return builder.finish();
  }

  KERF_INSTANTIATE(constrain_transfer);
} // namespace Kerf
