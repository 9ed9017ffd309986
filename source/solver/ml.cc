#include <kerf/solver/algebraic_multigrid.h>
#include <kerf/solver/trilinos_matrix.h>

#include <deal.II/lac/trilinos_precondition.h>

#include <Teuchos_ParameterList.hpp>
#include <ml_MultiLevelPreconditioner.h>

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

  namespace
  {
    class SmoothedAggregation : public Preconditioner
    {
    public:
      SmoothedAggregation(const StencilMatrix                 &source,
                          const std::map<std::string, double> &settings)
      {
        const double start = MPI_Wtime();
        copy_to_trilinos(source, matrix);

        // ML has absolute thresholds, which a typical diagonal entry must be
        // well above, whatever the units.
        double logarithms = 0;
        for (const StencilMatrix::Run &run : source.runs)
          logarithms += run.length * std::log(run.diagonal);
        scale =
          std::exp(-Utilities::MPI::sum(logarithms, source.range.communicator) /
                   source.m());
        matrix *= scale;
        time_matrix_copy = MPI_Wtime() - start;

        Teuchos::ParameterList list;
        ML_Epetra::SetDefaults("SA", list);
        list.set("ML output", 0);
        list.set("aggregation: type", "Uncoupled");
        list.set("aggregation: threshold", settings.at("threshold"));
        list.set("smoother: type",
                 settings.at("symmetric") != 0 ? "symmetric Gauss-Seidel" :
                                                 "Chebyshev");
        list.set("smoother: sweeps", static_cast<int>(settings.at("sweeps")));
        list.set("coarse: max size", 2000);
        amg.initialize(matrix, list);
      }

      void
      vmult(VectorType &dst, const VectorType &src) const override
      {
        amg.vmult(dst, src);
        dst *= scale;
      }

      std::map<std::string, double>
      statistics() const override
      {
        return {{"time_matrix_copy", time_matrix_copy}};
      }

    private:
      TrilinosWrappers::SparseMatrix    matrix;
      TrilinosWrappers::PreconditionAMG amg;
      double                            scale = 1, time_matrix_copy = 0;
    };
  } // namespace

  std::unique_ptr<Preconditioner>
  make_ml(const StencilMatrix          &matrix,
          const unsigned int            dim,
          std::map<std::string, double> settings)
  {
    settings.insert({{"threshold", dim == 2 ? 0.02 : 0.005},
                     {"sweeps", 1},
                     {"symmetric", 1}});
    check_diagonal(matrix);
    return std::make_unique<SmoothedAggregation>(matrix, settings);
  }
} // namespace Kerf
