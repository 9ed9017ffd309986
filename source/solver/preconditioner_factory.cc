#include <kerf/discretization/bulk_stencils.h>
#include <kerf/input/declarations.h>
#include <kerf/lac/sparse_cholesky.h>
#include <kerf/multigrid/gauss_seidel.h>
#include <kerf/multigrid/graded_multigrid.h>
#include <kerf/multigrid/semi_geometric_multigrid.h>
#include <kerf/solver/algebraic_multigrid.h>
#include <kerf/solver/preconditioner_factory.h>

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

    template <int dim>
    BulkLattice
    constrained_lattice(const ConstrainedSystem  &system,
                        const EnrichedSpace<dim> &space,
                        const Parameters         &parameters)
    {
      BulkLattice lattice =
        make_bulk_lattice(space, parameters).value_or(BulkLattice());
      for (unsigned int &unknown : lattice.unknowns)
        if (unknown != BulkLattice::irregular &&
            system.dirichlet.is_constrained[unknown] != 0)
          unknown = BulkLattice::fixed;
      return lattice;
    }
  } // namespace

  template <int dim>
  std::unique_ptr<Preconditioner>
  make_preconditioner(const SolverParameters   &solver,
                      const ConstrainedSystem  &system,
                      const EnrichedSpace<dim> &space,
                      const Parameters         &parameters)
  {
    const StencilMatrix &matrix = system.matrix;
    if (solver.method == SolverMethod::direct)
      return std::make_unique<SparseCholesky>(matrix);

    switch (solver.preconditioner)
      {
        case PreconditionerType::automatic:
        case PreconditionerType::graded_multigrid:
          return make_graded_multigrid(matrix,
                                       constrained_lattice(system,
                                                           space,
                                                           parameters),
                                       system.assembled().is_at_interface,
                                       dim,
                                       solver.multigrid);
        case PreconditionerType::semi_geometric_multigrid:
          return make_semi_geometric_multigrid(matrix,
                                               space,
                                               system.dirichlet.is_constrained,
                                               parameters);
        case PreconditionerType::gauss_seidel:
          return std::make_unique<GaussSeidel>(matrix);
        case PreconditionerType::boomeramg:
          return make_boomeramg(matrix, dim, solver.amg_settings);
        case PreconditionerType::ml:
          return make_ml(matrix, dim, solver.amg_settings);
        default:
          return std::make_unique<DiagonalScaling>(matrix,
                                                   solver.preconditioner ==
                                                     PreconditionerType::none);
      }
  }

  std::string
  preconditioner_name(const SolverParameters &solver)
  {
    if (solver.method == SolverMethod::direct)
      return "sparse Cholesky";
    if (solver.preconditioner == PreconditionerType::automatic)
      return "graded multigrid (automatic)";
    return choice_name(SectionKind::solver,
                       "Preconditioner",
                       static_cast<unsigned int>(solver.preconditioner));
  }

  template std::unique_ptr<Preconditioner>
  make_preconditioner(const SolverParameters &,
                      const ConstrainedSystem &,
                      const EnrichedSpace<2> &,
                      const Parameters &);
  template std::unique_ptr<Preconditioner>
  make_preconditioner(const SolverParameters &,
                      const ConstrainedSystem &,
                      const EnrichedSpace<3> &,
                      const Parameters &);
} // namespace Kerf
