#include <kerf/solvers/krylov/preconditioning.h>
#include <kerf/solvers/multigrid/gauss_seidel.h>

namespace Kerf
{
  namespace
  {
    /** The inverse of the diagonal, or the identity. */
    class DiagonalScaling : public Preconditioner
    {
    public:
      DiagonalScaling(const StencilMatrix &matrix, const bool is_identity)
        : matrix(matrix)
        , is_identity(is_identity)
      {
        check_diagonal(matrix);
      }

      void
      vmult(VectorType &dst, const VectorType &src) const override
      {
        for (const StencilMatrix::Run &run : matrix.runs)
          std::transform(src.begin() + run.first_row,
                         src.begin() + run.first_row + run.length,
                         dst.begin() + run.first_row,
                         [factor = is_identity ? 1 : 1 / run.diagonal](
                           const double value) { return factor * value; });
      }

    private:
      const StencilMatrix &matrix;
      bool                 is_identity;
    };

    /** Without a coarse level, the steps grow with 1/h. */
    class OneLevelMethod : public PreconditionerMethod
    {
    public:
      unsigned int
      max_iterations() const override
      {
        return 100000;
      }
    };

    template <bool is_identity>
    class ScalingMethod : public OneLevelMethod
    {
    public:
      std::unique_ptr<Preconditioner>
      build(const ConstrainedSystem &system,
            const CoarseSpaces & /*coarse_spaces*/,
            const SolverParameters & /*parameters*/) const override
      {
        return std::make_unique<DiagonalScaling>(system.matrix, is_identity);
      }
    };

    class GaussSeidelMethod : public OneLevelMethod
    {
    public:
      std::unique_ptr<Preconditioner>
      build(const ConstrainedSystem &system,
            const CoarseSpaces & /*coarse_spaces*/,
            const SolverParameters & /*parameters*/) const override
      {
        return std::make_unique<GaussSeidel>(system.matrix);
      }
    };

    const Registration<ScalingMethod<false>>
      jacobi_registration("jacobi",
                          "the diagonal.",
                          PreconditionerType::jacobi);
    const Registration<GaussSeidelMethod>
      gauss_seidel_registration("gauss-seidel",
                                "a forward and a backward sweep.",
                                PreconditionerType::gauss_seidel);
    const Registration<ScalingMethod<true>>
      none_registration("none", "the identity.", PreconditionerType::none);
  } // namespace
} // namespace Kerf
