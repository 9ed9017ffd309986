#include <kerf/solvers/peers/trilinos_matrix.h>

namespace Kerf
{
  void
  copy_to_trilinos(const StencilMatrix            &source,
                   TrilinosWrappers::SparseMatrix &target)
  {
    using Index                   = TrilinosWrappers::types::int_type;
    const MPI_Comm   communicator = source.range.communicator;
    const Epetra_Map range =
                       source.range.owned_set().make_trilinos_map(communicator),
                     domain = source.domain.owned_set().make_trilinos_map(
                       communicator);
    std::vector<int> lengths;
    for (const unsigned int r : source.run_of_row)
      lengths.push_back(static_cast<int>(source.runs[r].n_entries));

    Epetra_CrsMatrix   copy(Copy, range, lengths.data(), true);
    std::vector<Index> columns;
    for (unsigned int i = 0; i < source.range.n_owned; ++i)
      {
        const StencilMatrix::Row row = source.row(i);
        columns.clear();
        for (unsigned int k = 0; k < row.size; ++k)
          columns.push_back(
            static_cast<Index>(source.global_column(row.column(k))));
        copy.InsertGlobalValues(static_cast<Index>(source.range.first + i),
                                lengths[i],
                                row.values,
                                columns.data());
      }
    copy.FillComplete(domain, range);
    target.reinit(copy);
  }
} // namespace Kerf
