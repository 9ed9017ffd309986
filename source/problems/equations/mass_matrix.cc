#include "problems/equations/mass_matrix.h"

#include <kerf/base/communication.h>

namespace Kerf
{
  namespace
  {
    /** Sum the @p entries that have the same column. */
    void
    merge_columns(SparseRow &entries)
    {
      sort_by_column(entries);
      std::size_t n = 0;
      for (const MatrixEntry &entry : entries)
        if (n > 0 && entries[n - 1].column == entry.column)
          entries[n - 1].value += entry.value;
        else
          entries[n++] = entry;
      entries.resize(n);
    }
  } // namespace

  void
  MassMatrix::reinit(AssembledSystem &&system, const FormParameters &form)
  {
    row_sums.swap(system.rhs);
    is_lumped = lumps_mass(form);
    if (is_lumped && !keeps_cut_cell_mass(form))
      return;
    matrix = std::move(system.matrix);
    product.reinit(row_sums);
    for (unsigned int i = 0; i < matrix->range.n_owned && !is_lumped; ++i)
      row_sums.local_element(i) = matrix->row_sum(i);
  }

  bool
  MassMatrix::set_slopes(const VectorType &slopes)
  {
    if (roots.size() == 0)
      roots.reinit(slopes);
    bool has_changed = false;
    for (unsigned int i = 0; i < slopes.locally_owned_size(); ++i)
      {
        const double root = std::sqrt(slopes.local_element(i));
        has_changed |= std::exchange(roots.local_element(i), root) != root;
      }
    return on_any_rank(slopes.get_mpi_communicator(), has_changed);
  }

  void
  MassMatrix::apply_slopes(VectorType &vector) const
  {
    for (unsigned int i = 0; i < roots.locally_owned_size(); ++i)
      vector.local_element(i) *=
        roots.local_element(i) * roots.local_element(i);
  }

  void
  MassMatrix::multiply_add_with_slopes(VectorType       &dst,
                                       const double      factor,
                                       const VectorType &src) const
  {
    if (roots.size() == 0)
      return multiply_add(dst, factor, src);
    if (!matrix)
      {
        for (unsigned int i = 0; i < dst.locally_owned_size(); ++i)
          dst.local_element(i) += factor * diagonal(i) * src.local_element(i);
        return;
      }
    Assert(!is_lumped, ExcNotImplemented());
    VectorType scaled = src;
    scaled.scale(roots);
    matrix->vmult(product, scaled);
    product.scale(roots);
    dst.add(factor, product);
  }

  void
  MassMatrix::multiply_add(VectorType       &dst,
                           const double      factor,
                           const VectorType &src) const
  {
    if (matrix)
      {
        // With keeps_cut_cell_mass(), nearly all rows are zero.
        matrix->vmult(product, src);
        for (const StencilMatrix::Run &run : matrix->runs)
          if (run.diagonal != 0)
            for (unsigned int i = run.first_row; i < run.first_row + run.length;
                 ++i)
              dst.local_element(i) += factor * product.local_element(i);
      }
    if (!is_lumped)
      return;
    const double *const masses = row_sums.begin(), *const x = src.begin();
    double *const y = dst.begin();
    for (std::size_t i = 0, n = dst.locally_owned_size(); i < n; ++i)
      y[i] += factor * masses[i] * x[i];
  }

  StencilMatrix
  MassMatrix::added_to(const StencilMatrix &stiffness, const double shift) const
  {
    // Rows whose masses differ by less than this share stay in one run.
    constexpr double alike = 0.01;

    const IndexPartition  &partition = stiffness.range;
    StencilMatrix::Builder builder(partition);
    builder.reserve(stiffness.values.size(), stiffness.runs.size());
    SparseRow           entries, masses;
    std::vector<double> ghost_roots;
    if (approximates_slopes())
      matrix->ghosts.import(roots.begin(), ghost_roots);
    const auto root = [&](const GlobalIndex column) {
      if (roots.size() == 0)
        return 1.;
      return partition.is_owned(column) ?
               roots.local_element(column - partition.first) :
               ghost_roots[matrix->ghosts.position(column)];
    };
    for (unsigned int i = 0, length = 1; i < partition.n_owned; i += length)
      {
        double mass = is_lumped ? diagonal(i) : 0;
        stiffness.copy_row(i, entries);
        for (auto &[column, value] : entries)
          value += column == partition.first + i ? shift * mass : 0;
        unsigned int most = stiffness.row(i).n_remaining;
        if (matrix)
          {
            most = is_lumped ? std::min(most, matrix->row(i).n_remaining) : 1;
            matrix->copy_row(i, masses);
            for (const auto &[column, value] : masses)
              {
                const double entry =
                  root(partition.first + i) * value * root(column);
                entries.emplace_back(column, shift * entry);
                mass += is_lumped ? 0 : entry;
              }
            merge_columns(entries);
          }
        for (length = 1; length < most &&
                         std::abs(diagonal(i + length) - mass) <= alike * mass;)
          ++length;
        builder.add_run(i,
                        length,
                        entries,
                        stiffness.row_sum(i) + shift * mass);
      }
    return builder.finish();
  }
} // namespace Kerf
