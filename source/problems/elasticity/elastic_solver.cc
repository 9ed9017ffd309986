#include "problems/elasticity/elastic_solver.h"

#include <kerf/base/memory.h>
#include <kerf/solvers/krylov/preconditioning.h>

#include "lac/blocks/block_kernels.h"
#include "model/elasticity/elastic_storage.h"
#include "solvers/rigid_motions/componentwise.h"
#include "solvers/rigid_motions/rigid_motion_multigrid.h"

namespace Kerf
{
  namespace
  {
    /** The supports at voids, and those at the nodes. */
    template <int dim>
    std::vector<HeldPoint<dim>>
    all_held_points(const ElasticSystem<dim> &system,
                    const std::vector<char>  &is_constrained)
    {
      std::vector<HeldPoint<dim>> points = system.held_points;
      for (unsigned int i = 0; i < is_constrained.size(); ++i)
        if (is_constrained[i] != 0)
          points.push_back({i / dim, i % dim});
      return points;
    }

    bool
    is_automatic(const SolverParameters &solver)
    {
      return solver.method != SolverMethod::direct &&
             solver.preconditioner == PreconditionerType::automatic;
    }

    std::string
    name_of_preconditioner(const SolverParameters &solver,
                           const unsigned int      degree)
    {
      if (!is_automatic(solver))
        return preconditioner_name(solver);
      return degree == 1 ? "rigid-motion multigrid (automatic)" :
                           "multigrid over the degrees (automatic)";
    }

    /** The energy of the error, over that of the solution, at which a solve
     * ends. A stiffness errs by that energy, and a field by its root. */
    double
    settled_error(const Parameters &parameters, const double tolerance)
    {
      constexpr double least = 1e-14, margin = 100;
      return std::max(least,
                      parameters.homogenization == Homogenization::none ?
                        tolerance * tolerance :
                        tolerance / margin);
    }
  } // namespace

  template <int dim>
  ElasticSolver<dim>::ElasticSolver(const ElasticTask<dim> &task,
                                    std::vector<char>       constrained)
    : free_motions(task.system.clusters,
                   task.system.nodes.positions,
                   task.system.masses,
                   all_held_points(task.system, constrained),
                   task.system.unknowns.communicator)
    , task(task)
    , system(task.system)
    , is_constrained(std::move(constrained))
    , resists_at_void(system.matrix.range.n_owned, 0)
    , ghosted(system.matrix.domain, system.matrix.ghosts, dim)
  {
    AssertDimension(is_constrained.size(), system.unknowns.n_owned);
    task.report.progress.enter("solver_setup");
    const Parameters &parameters = task.parameters;
    const bool        is_lean =
      has_lean_elasticity(parameters) && is_automatic(parameters.solver);
    if (is_lean)
      {
        task.mesh.release();
        return_free_memory();
      }
    for (const HeldPoint<dim> &point : system.held_points)
      resists_at_void[point.node] = 1;
    make_definite();
    chosen = make_preconditioner(parameters.solver);
    if (chosen->n_levels() > 0)
      task.report.result.n_levels = chosen->n_levels();
    if (!is_lean)
      return;

    // Only a uniaxial test sets up further solvers.
    if (parameters.homogenization != Homogenization::insulated_sides)
      task.system.nodes.bonds = {};
    return_free_memory();
  }

  template <int dim>
  void
  ElasticSolver<dim>::make_definite()
  {
    const BlockMatrix<dim> &matrix = system.matrix;
    collectively(matrix.range.communicator, [&]() {
      for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
        for (int d = 0; d < dim; ++d)
          check_diagonal_entry(
            matrix.row(i).size > 0 ? matrix.row(i).blocks[0](d, d) : 0);
    });

    // The anchors carry nothing, and weak ones leave the rigid motions smooth.
    constexpr double  firmness = 0.01;
    std::vector<char> has_anchor(is_constrained.size(), 0);
    for (const unsigned int unknown : free_motions.choose_anchors(matrix))
      has_anchor[unknown] = 1;

    std::copy(is_constrained.begin(), is_constrained.end(), ghosted[0]);
    ghosted.update_ghosts();
    std::vector<char> changes(matrix.range.n_owned, 0);
    for (unsigned int i = 0; i < changes.size(); ++i)
      for (unsigned int k = 0; k < matrix.row(i).size; ++k)
        for (unsigned int d = 0; d < dim; ++d)
          if (ghosted[matrix.row(i).columns[k]][d] != 0 ||
              has_anchor[i * dim + d] != 0)
            changes[i] = 1;
    definite = matrix.with_changed_rows(
      changes, [&](const unsigned int i, Block<dim> *const blocks) {
        const auto row = matrix.row(i);
        for (unsigned int k = 0; k < row.size; ++k)
          for (int r = 0; r < dim; ++r)
            for (int c = 0; c < dim; ++c)
              if (k == 0 && r == c)
                blocks[0](r, r) *= 1 + firmness * has_anchor[i * dim + r];
              else if (ghosted[i][r] != 0 || ghosted[row.columns[k]][c] != 0)
                blocks[k](r, c) = 0;
      });
    resists_translation = std::move(changes);
    for (unsigned int i = 0; i < resists_translation.size(); ++i)
      resists_translation[i] =
        std::max(resists_translation[i], resists_at_void[i]);
  }

  template <int dim>
  std::unique_ptr<Preconditioner>
  ElasticSolver<dim>::make_preconditioner(const SolverParameters &solver)
  {
    // On scans, wider coarse cells save 40% of the memory, and no time is lost.
    const unsigned int stride = has_lean_elasticity(task.parameters) ? 4 : 2;
    if (is_automatic(solver) && task.parameters.discretization.degree == 1)
      return make_rigid_motion_multigrid(definite,
                                         system.nodes,
                                         system.is_at_interface,
                                         solver.multigrid,
                                         stride,
                                         ghosted);
    return make_componentwise_preconditioner(solver,
                                             definite,
                                             is_constrained,
                                             system.nodes,
                                             task.mesh.get().coarse_spaces());
  }

  template <int dim>
  const Preconditioner &
  ElasticSolver<dim>::error_estimator()
  {
    const SolverParameters &solver = task.parameters.solver;
    if (is_automatic(solver) || solver.method == SolverMethod::direct)
      return *chosen;
    if (!automatic)
      automatic = make_preconditioner({});
    return *automatic;
  }

  template <int dim>
  void
  ElasticSolver<dim>::multiply(const BlockMatrix<dim>  &matrix,
                               const std::vector<char> &resists,
                               VectorType              &dst,
                               const VectorType        &src)
  {
    ghosted.assign(src.begin());
    const double *const x      = ghosted[0];
    double *const       result = dst.begin();
    for_each_row(matrix.range.n_owned, [&](const std::size_t i) {
      const auto product =
        resists[i] != 0 ? row_product<dim, dim>(matrix.row(i), x) :
                          row_product<dim, dim>(matrix.row(i), x, x + i * dim);
      std::copy(product.begin(), product.end(), result + i * dim);
    });
  }

  template <int dim>
  SolverReport
  ElasticSolver<dim>::correct(const Preconditioner   &preconditioner,
                              const SolverParameters &solver,
                              VectorType             &residual,
                              VectorType             &u,
                              const SolverMonitor    &monitor)
  {
    const MatrixAction action{
      [&](VectorType &dst, const VectorType &src) {
        multiply(definite, resists_translation, dst, src);
      },
      [&](const unsigned int i) {
        return definite.row(i / dim).blocks[0](i % dim, i % dim);
      }};
    VectorType   correction = system.unknowns.make_vector();
    SolverReport outcome    = solve_with_action(
      action, preconditioner, solver, correction, residual, monitor);
    for (unsigned int i = 0; i < is_constrained.size(); ++i)
      if (is_constrained[i] == 0)
        u.local_element(i) += correction.local_element(i);
    return outcome;
  }

  template <int dim>
  typename ElasticSolver<dim>::Outcome
  ElasticSolver<dim>::solve(const LoadFunction   &add_load,
                            VectorType           &u,
                            const EnergyFunction &energy)
  {
    Report           &report     = task.report;
    const Parameters &parameters = task.parameters;
    if (has_lean_elasticity(parameters))
      return_free_memory();
    Outcome     outcome{system.unknowns.make_vector()};
    VectorType &residual = outcome.residual;


    const auto find_residual = [&]() {
      multiply(system.matrix, resists_at_void, residual, u);
      residual *= -1;
      add_load(residual);
    };

    // Round-off leaves a net force, which the weak anchors would magnify.
    const auto reduce = [&](VectorType &vector) {
      free_motions.balance(vector);
      for (unsigned int i = 0; i < is_constrained.size(); ++i)
        if (is_constrained[i] != 0)
          vector.local_element(i) = 0;
    };

    report.progress.enter("solve");
    SolverParameters solver = parameters.solver;
    solver.tolerance        = elastic_tolerance(parameters);
    find_residual();
    reduce(residual);
    const double       first_norm = residual.l2_norm();
    const SolverReport first =
      correct(*chosen, solver, residual, u, report.monitor(solver.tolerance));
    const unsigned int degree = parameters.discretization.degree;
    const std::size_t  number =
      report.solve({first.n_iterations,
                    0,
                    first.convergence_rate,
                    first.true_residual.value()},
                   !first.met_stopping_rule,
                   name_of_preconditioner(solver, degree));
    if (!first.met_stopping_rule)
      throw Error(
        first.failure->status,
        concatenate(
          first.failure->what(),
          "\nSlender parts that bend may need Solver/Method = direct."));
    if (number == 0)
      report.result.preconditioner_statistics = chosen->statistics();

    // The first residual has the energy of the stiffest solid, so at high
    // contrast a tolerance says little. Round-off ends the gains at last.
    report.progress.enter("analysis");
    const double     goal    = settled_error(parameters, solver.tolerance);
    unsigned int     n_steps = 0;
    SolverParameters refinement;
    for (double before = std::numeric_limits<double>::infinity();;)
      {
        find_residual();
        const double whole = std::abs(energy(residual));
        reduce(residual);
        double error = 0;
        {
          VectorType estimate = system.unknowns.make_vector();
          error_estimator().vmult(estimate, residual);
          error = std::abs(residual * estimate);
        }
        outcome.relative_error      = error > 0 ? error / whole : 0;
        constexpr double least_gain = 10, least_tolerance = 1e-5;
        if (outcome.relative_error <= goal || !(least_gain * error < before))
          {
            if (n_steps > 0)
              report.refinement(number,
                                n_steps,
                                residual.l2_norm() / first_norm,
                                name_of_preconditioner({}, degree));
            find_residual();
            return outcome;
          }
        before = error;
        refinement.tolerance =
          std::max(std::sqrt(goal / outcome.relative_error / least_gain),
                   least_tolerance);
        const SolverReport further =
          correct(error_estimator(),
                  refinement,
                  residual,
                  u,
                  report.monitor(refinement.tolerance));
        if (!further.met_stopping_rule)
          throw Error(*further.failure);
        n_steps += further.n_iterations;
      }
  }

  template <int dim>
  void
  ElasticSolver<dim>::center(
    VectorType                                        &u,
    const std::function<Tensor<1, dim>(unsigned int)> &reference) const
  {
    approach(u, [&]() {
      VectorType moments = system.unknowns.make_vector();
      for (unsigned int i = 0; i < system.masses.size(); ++i)
        {
          const Tensor<1, dim> wanted = reference(i);
          for (unsigned int d = 0; d < dim; ++d)
            moments.local_element(i * dim + d) =
              system.masses[i] * (wanted[d] - u.local_element(i * dim + d));
        }
      return moments;
    });
  }

  template <int dim>
  void
  ElasticSolver<dim>::approach(
    VectorType                        &u,
    const std::function<VectorType()> &find_moments) const
  {
    // Each round gains what the lumped inertia of the free motions loses.
    constexpr unsigned int most_rounds = 200;
    for (unsigned int round = 0;
         round < most_rounds && free_motions.n_floating() > 0;
         ++round)
      {
        VectorType change = system.unknowns.make_vector();
        free_motions.add_fit(find_moments(), change);
        u += change;
        if (change.l2_norm() <= 1e-12 * u.l2_norm())
          return;
      }
  }

  template class ElasticSolver<2>;
  template class ElasticSolver<3>;
} // namespace Kerf
