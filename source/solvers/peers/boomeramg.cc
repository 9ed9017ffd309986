#include <kerf/solvers/krylov/preconditioning.h>
#include <kerf/solvers/peers/algebraic_multigrid.h>
#ifdef KERF_HAS_HYPRE
#  include <HYPRE.h>
#  include <HYPRE_parcsr_ls.h>
#endif
#include <numeric>

namespace Kerf
{
#ifdef KERF_HAS_HYPRE
  namespace
  {
    /** hypre is called directly: PETSc's wrapper would copy the matrix twice,
     * and hides most settings. */
    class BoomerAMG : public Preconditioner
    {
    public:
      BoomerAMG(const StencilMatrix                 &source,
                const std::map<std::string, double> &settings)
        : rows(source.range.n_owned)
      {
        static const bool initialized = HYPRE_Init() == 0;
        AssertThrow(initialized, ExcMessage("hypre failed to start."));
        std::iota(rows.begin(), rows.end(), source.range.first);
        const double start = MPI_Wtime();
        copy_matrix(source);
        time_matrix_copy = MPI_Wtime() - start;

        const auto setting = [&](const char *const name) {
          return static_cast<HYPRE_Int>(settings.at(name));
        };
        enum Relaxation
        {
          symmetric   = 8,
          elimination = 9,
          forward     = 13,
          backward    = 14
        };
        enum Stage
        {
          down     = 1,
          up       = 2,
          coarsest = 3
        };
        HYPRE_BoomerAMGCreate(&solver);
        HYPRE_BoomerAMGSetMaxIter(solver, 1);
        HYPRE_BoomerAMGSetTol(solver, 0);
        HYPRE_BoomerAMGSetStrongThreshold(solver, settings.at("threshold"));
        HYPRE_BoomerAMGSetCoarsenType(solver, setting("coarsening"));
        HYPRE_BoomerAMGSetInterpType(solver, setting("interpolation"));
        HYPRE_BoomerAMGSetPMaxElmts(solver, setting("row length"));
        HYPRE_BoomerAMGSetAggNumLevels(solver, setting("aggressive levels"));
        HYPRE_BoomerAMGSetNumSweeps(solver, setting("sweeps"));
        HYPRE_BoomerAMGSetCycleRelaxType(
          solver, setting("symmetric") != 0 ? symmetric : forward, down);
        HYPRE_BoomerAMGSetCycleRelaxType(
          solver, setting("symmetric") != 0 ? symmetric : backward, up);
        HYPRE_BoomerAMGSetCycleRelaxType(solver, elimination, coarsest);
        HYPRE_BoomerAMGSetup(solver,
                             parallel_matrix,
                             parallel_vectors[0],
                             parallel_vectors[1]);
      }

      BoomerAMG(const BoomerAMG &) = delete;
      BoomerAMG &
      operator=(const BoomerAMG &) = delete;

      ~BoomerAMG() override
      {
        HYPRE_BoomerAMGDestroy(solver);
        HYPRE_IJMatrixDestroy(matrix);
        for (HYPRE_IJVector vector : vectors)
          HYPRE_IJVectorDestroy(vector);
      }

      void
      vmult(VectorType &dst, const VectorType &src) const override
      {
        const auto n = static_cast<HYPRE_Int>(rows.size());
        HYPRE_IJVectorSetValues(vectors[0], n, nullptr, src.begin());
        HYPRE_ParVectorSetConstantValues(parallel_vectors[1], 0);
        HYPRE_BoomerAMGSolve(solver,
                             parallel_matrix,
                             parallel_vectors[0],
                             parallel_vectors[1]);
        HYPRE_IJVectorGetValues(vectors[1], n, nullptr, dst.begin());
      }

      std::map<std::string, double>
      statistics() const override
      {
        return {{"time_matrix_copy", time_matrix_copy}};
      }

    private:
      void
      copy_matrix(const StencilMatrix &source)
      {
        const MPI_Comm communicator = source.range.communicator;
        const auto     first = static_cast<HYPRE_BigInt>(source.range.first),
                   last = static_cast<HYPRE_BigInt>(first + rows.size()) - 1;
        std::vector<HYPRE_Int> n_owned, n_ghost;
        for (const unsigned int r : source.run_of_row)
          {
            n_owned.push_back(
              static_cast<HYPRE_Int>(source.runs[r].n_owned_entries));
            n_ghost.push_back(static_cast<HYPRE_Int>(source.runs[r].n_entries) -
                              n_owned.back());
          }
        HYPRE_IJMatrixCreate(communicator, first, last, first, last, &matrix);
        HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
        HYPRE_IJMatrixSetDiagOffdSizes(matrix, n_owned.data(), n_ghost.data());
        HYPRE_IJMatrixInitialize(matrix);

        std::vector<HYPRE_BigInt> columns;
        for (unsigned int i = 0; i < rows.size(); ++i)
          {
            const StencilMatrix::Row row = source.row(i);
            columns.clear();
            for (unsigned int k = 0; k < row.size; ++k)
              columns.push_back(
                static_cast<HYPRE_BigInt>(source.global_column(row.column(k))));
            auto n = static_cast<HYPRE_Int>(row.size);
            HYPRE_IJMatrixSetValues(
              matrix, 1, &n, &rows[i], columns.data(), row.values);
          }
        HYPRE_IJMatrixAssemble(matrix);
        HYPRE_IJMatrixGetObject(matrix,
                                reinterpret_cast<void **>(&parallel_matrix));

        for (unsigned int v = 0; v < 2; ++v)
          {
            HYPRE_IJVectorCreate(communicator, first, last, &vectors[v]);
            HYPRE_IJVectorSetObjectType(vectors[v], HYPRE_PARCSR);
            HYPRE_IJVectorInitialize(vectors[v]);
            HYPRE_IJVectorAssemble(vectors[v]);
            HYPRE_IJVectorGetObject(
              vectors[v], reinterpret_cast<void **>(&parallel_vectors[v]));
          }
      }

      std::vector<HYPRE_BigInt>      rows;
      HYPRE_IJMatrix                 matrix          = nullptr;
      HYPRE_ParCSRMatrix             parallel_matrix = nullptr;
      std::array<HYPRE_IJVector, 2>  vectors{};
      std::array<HYPRE_ParVector, 2> parallel_vectors{};
      HYPRE_Solver                   solver           = nullptr;
      double                         time_matrix_copy = 0;
    };
  } // namespace

  std::unique_ptr<Preconditioner>
  make_boomeramg(const StencilMatrix          &matrix,
                 const unsigned int            dim,
                 std::map<std::string, double> settings)
  {
    // HMIS coarsening and extended+i interpolation in matrix form, in hypre's
    // numbers.
    settings.insert({{"threshold", 0.25},
                     {"coarsening", 10},
                     {"interpolation", 17},
                     {"row length", 4},
                     {"aggressive levels", dim == 2 ? 0 : 1},
                     {"sweeps", 1},
                     {"symmetric", dim == 2 ? 1 : 0}});
    check_diagonal(matrix);
    return std::make_unique<BoomerAMG>(matrix, settings);
  }
#else
  std::unique_ptr<Preconditioner>
  make_boomeramg(const StencilMatrix &,
                 unsigned int,
                 std::map<std::string, double>)
  {
    throw input_error("This build of Kerf has no hypre.");
  }
#endif

  namespace
  {
    class BoomerAMGMethod : public PreconditionerMethod
    {
    public:
      std::unique_ptr<Preconditioner>
      build(const ConstrainedSystem &system,
            const CoarseSpaces      &coarse_spaces,
            const SolverParameters  &parameters) const override
      {
        return make_boomeramg(system.matrix,
                              coarse_spaces.dimension(),
                              parameters.amg_settings);
      }

#ifndef KERF_HAS_HYPRE
      std::optional<std::string>
      obstacle() const override
      {
        return "this build of Kerf has no hypre. Use 'automatic' or 'ml'.";
      }
#endif
    };

    const Registration<BoomerAMGMethod>
      boomeramg_registration("boomeramg",
                             "the algebraic multigrid of hypre.",
                             PreconditionerType::boomeramg);
  } // namespace
} // namespace Kerf
