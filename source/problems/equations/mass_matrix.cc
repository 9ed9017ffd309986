#include "problems/equations/mass_matrix.h"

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

  MassMatrix::MassMatrix(const AssemblingBackend &backend)
  {
    AssembledSystem system = backend.assemble_mass(MassWeight::capacity);
    row_sums.swap(system.rhs);
    if (lumps_mass(backend.present_form()))
      return;
    matrix = std::move(system.matrix);
    for (unsigned int i = 0; i < matrix->range.n_owned; ++i)
      row_sums.local_element(i) = matrix->row_sum(i);
  }

  void
  MassMatrix::multiply_add(VectorType       &dst,
                           const double      factor,
                           const VectorType &src) const
  {
    if (matrix)
      {
        VectorType product = matrix->range.make_vector();
        matrix->vmult(product, src);
        return dst.add(factor, product);
      }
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
    SparseRow entries, masses;
    for (unsigned int i = 0, length = 1; i < partition.n_owned; i += length)
      {
        const double mass = row_sums.local_element(i);
        stiffness.copy_row(i, entries);
        if (matrix)
          {
            matrix->copy_row(i, masses);
            for (const auto &[column, value] : masses)
              entries.emplace_back(column, shift * value);
            merge_columns(entries);
          }
        else
          {
            for (auto &[column, value] : entries)
              value += column == partition.first + i ? shift * mass : 0;
            const unsigned int most = stiffness.row(i).n_remaining;
            for (length = 1;
                 length < most && std::abs(row_sums.local_element(i + length) -
                                           mass) <= alike * mass;)
              ++length;
          }
        builder.add_run(i,
                        length,
                        entries,
                        stiffness.row_sum(i) + shift * mass);
      }
    return builder.finish();
  }
} // namespace Kerf
