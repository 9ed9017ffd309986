#ifndef kerf_solvers_semi_geometric_mg_transfer_dual_basis_h
#define kerf_solvers_semi_geometric_mg_transfer_dual_basis_h

#include <kerf/base/config.h>

#include <deal.II/base/function.h>
#include <deal.II/base/mg_level_object.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/multigrid/mg_base.h>

namespace Kerf
{
  class StencilMatrix;

  /**
   * The transfer of the semi-geometric multigrid of Kothari and Krause, for
   * deal.II's Multigrid and PreconditionMG. Each level is the DoFHandler of a
   * triangulation of its own. The triangulations need not be nested, nor be
   * partitioned alike.
   *
   * The prolongation of a coarse function v is the fine function w with
   *
   *     (psi_i, w) = (psi_i, v)   for all i,                        (15)
   *
   * where the psi_i are dual to the fine shape functions, see DualBasis. The
   * matrix on the left is diagonal, so T = D^-1 B of equation (17) is sparse.
   * Between nested meshes, T is the usual interpolation.
   *
   * Each vector component of the element is one subdomain, and is transferred
   * by itself, which is the direct sum (13). On each cell, a component is
   * FE_Q(1), FE_SimplexP(1) or FE_Nothing. A scalar element has one subdomain.
   *
   * @code
   * MGTransferDualBasis<2> transfer;
   * transfer.build({{&coarse_dofs, &coarse_constraints},
   *                 {&fine_dofs, &fine_constraints}});
   * transfer.coarsen_operator(1, fine_matrix, coarse_matrix);
   * @endcode
   *
   * The program <tt>kerf-step</tt> shows a whole solver.
   */
  template <int dim>
  class MGTransferDualBasis
    : public MGTransferBase<TrilinosWrappers::MPI::Vector>
  {
  public:
    using Vector = TrilinosWrappers::MPI::Vector;
    using Matrix = TrilinosWrappers::SparseMatrix;

    /** One space V_l of the paper's section 3.1. */
    struct Level
    {
      /** Each rank owns one block of its unknowns, as after distribute_dofs().
       */
      const DoFHandler<dim> *dof_handler;

      /** Hanging nodes and Dirichlet values, closed. Inhomogeneities are
       * ignored. */
      const AffineConstraints<double> *constraints;
    };

    /**
     * Compute the prolongations between the @p levels, of which the coarsest
     * comes first. No reference to the arguments is kept. Collective.
     *
     * The integrals of component c are taken where <tt>level_sets[c]</tt> is
     * negative, as far as its values at the vertices tell. Without @p
     * level_sets they cover the whole cells.
     */
    void
    build(const std::vector<Level>                 &levels,
          const std::vector<const Function<dim> *> &level_sets = {});

    /** T from the level below to @p to_level. The rows and columns of
     * constrained unknowns are empty. */
    const Matrix &
    prolongation(unsigned int to_level) const;

    /**
     * The Galerkin operator T^T A T of equation (20), for the matrix A of
     * @p from_level. A coarse unknown that no fine one depends on gets a 1 on
     * the diagonal. Collective.
     */
    void
    coarsen_operator(unsigned int  from_level,
                     const Matrix &fine,
                     Matrix       &coarse) const;

    void
    prolongate(unsigned int  to_level,
               Vector       &dst,
               const Vector &src) const override;

    void
    restrict_and_add(unsigned int  from_level,
                     Vector       &dst,
                     const Vector &src) const override;

    /** For PreconditionMG: put @p src on the finest level, and zero on the
     * others. */
    void
    copy_to_mg(const DoFHandler<dim> &dof_handler,
               MGLevelObject<Vector> &dst,
               const Vector          &src) const;

    /** For PreconditionMG: take the finest level. */
    void
    copy_from_mg(const DoFHandler<dim>       &dof_handler,
                 Vector                      &dst,
                 const MGLevelObject<Vector> &src) const;

  private:
    MPI_Comm              communicator = MPI_COMM_SELF;
    std::vector<IndexSet> owned_dofs;

    /** By the finer level. EpetraExt's products fail on empty rows and columns,
     * so the Galerkin product takes Kerf's own format. */
    MGLevelObject<Matrix>                             prolongations;
    std::vector<std::shared_ptr<const StencilMatrix>> for_products;
  };
} // namespace Kerf

#endif
