#include <kerf/solvers/krylov/preconditioning.h>
#include <kerf/solvers/peers/algebraic_multigrid.h>
#include <kerf/solvers/peers/trilinos_matrix.h>

#include <deal.II/lac/trilinos_precondition.h>

#include <Teuchos_ParameterList.hpp>
#include <ml_MultiLevelPreconditioner.h>

namespace Kerf
{
  namespace
  {
    /** ML of Trilinos, on a copy of the matrix. */
    class SmoothedAggregation : public Preconditioner
    {
    public:
      SmoothedAggregation(const StencilMatrix                 &source,
                          const std::map<std::string, double> &settings,
                          const unsigned int                   n_components = 1,
                          std::vector<double> given_motions = {})
        : motions(std::move(given_motions))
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
        if (n_components > 1)
          {
            // A rank without rows must still pass an address.
            motions.push_back(0);
            list.set("PDE equations", static_cast<int>(n_components));
            list.set("null space: type", "pre-computed");
            list.set("null space: dimension", n_components == 2 ? 3 : 6);
            list.set("null space: vectors", motions.data());
          }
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
      /** See CoarseSpaces::rigid_motions(). */
      std::vector<double> motions;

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

  namespace
  {
    class MLMethod : public PreconditionerMethod
    {
    public:
      std::unique_ptr<Preconditioner>
      build(const ConstrainedSystem &system,
            const CoarseSpaces      &coarse_spaces,
            const SolverParameters  &parameters) const override
      {
        if (coarse_spaces.n_components() == 1)
          return make_ml(system.matrix,
                         coarse_spaces.dimension(),
                         parameters.amg_settings);
        std::map<std::string, double> settings = parameters.amg_settings;
        settings.insert({{"threshold", 0}, {"sweeps", 1}, {"symmetric", 1}});
        check_diagonal(system.matrix);
        return std::make_unique<SmoothedAggregation>(
          system.matrix,
          settings,
          coarse_spaces.n_components(),
          coarse_spaces.rigid_motions());
      }
    };

    const Registration<MLMethod>
      ml_registration("ml",
                      "the smoothed aggregation of Trilinos.",
                      PreconditionerType::ml);
  } // namespace
} // namespace Kerf
