#ifndef kerf_problems_elasticity_elastic_solver_h
#define kerf_problems_elasticity_elastic_solver_h

#include <kerf/solvers/krylov/iterative_solver.h>

#include "problems/elasticity/elastic_task.h"

namespace Kerf
{
  /** Solves an ElasticSystem with one set of supports, for any loads. Compare
   * SystemSolver. All functions are collective. */
  template <int dim>
  class ElasticSolver
  {
  public:
    /** @p is_constrained marks the owned unknowns that are prescribed. */
    ElasticSolver(const ElasticTask<dim> &task,
                  std::vector<char>       is_constrained);

    /** What solve() leaves. */
    struct Outcome
    {
      /** load - A u. In a constrained row, that is minus the reaction. */
      VectorType residual;

      /** The estimated energy of the error, over that of the solution. */
      double relative_error = 0;
    };

    /** Adds a load to a vector. Most loads are too sparse to be worth storing.
     */
    using LoadFunction = std::function<void(VectorType &)>;

    /** The energy a(u, u) of a solution, given its residual. */
    using EnergyFunction = std::function<double(const VectorType &residual)>;

    /**
     * Solve A u = load from the guess in @p u, which has the prescribed
     * values. The load must be balanced on the #free_motions. After CG has met
     * its tolerance, it goes on until the true residual is small beside the
     * @p energy.
     */
    Outcome
    solve(const LoadFunction   &add_load,
          VectorType           &u,
          const EnergyFunction &energy);

    /** Take the free motions out of @p u less a @p reference, which is a
     * function of the node. */
    void
    center(VectorType                                        &u,
           const std::function<Tensor<1, dim>(unsigned int)> &reference) const;

    /** Add free motions to @p u until it is nearest to some target. @p
     * find_moments integrates the target less u, times each function. */
    void
    approach(VectorType                        &u,
             const std::function<VectorType()> &find_moments) const;

    const FreeMotions<dim> free_motions;

  private:
    /** Set #definite. */
    void
    make_definite();

    /**
     * Only the rows that are marked in @p resists give a force for a
     * translation. The others are applied to differences, or at high contrast
     * their round-off would act as anchors.
     */
    void
    multiply(const BlockMatrix<dim>  &matrix,
             const std::vector<char> &resists,
             VectorType              &dst,
             const VectorType        &src);

    std::unique_ptr<Preconditioner>
    make_preconditioner(const SolverParameters &solver);

    /** Add to @p u what CG finds for a @p residual, which it overwrites. */
    SolverReport
    correct(const Preconditioner   &preconditioner,
            const SolverParameters &solver,
            VectorType             &residual,
            VectorType             &u,
            const SolverMonitor    &monitor);

    /** The preconditioner whose B r is a fair estimate of the error. */
    const Preconditioner &
    error_estimator();

    const ElasticTask<dim>   &task;
    const ElasticSystem<dim> &system;
    const std::vector<char>   is_constrained;

    /** The matrix without its constrained rows and columns, and with a weak
     * anchor for each free motion. */
    BlockMatrix<dim> definite;

    /** See multiply(), for the system's matrix and for #definite. */
    std::vector<char> resists_at_void, resists_translation;

    /** The workspace of multiply() and of the multigrid. */
    NodeVector ghosted;

    /** The user's preconditioner, and the automatic one if the
     * error_estimator() needs a second. */
    std::unique_ptr<Preconditioner> chosen, automatic;
  };
} // namespace Kerf

#endif
