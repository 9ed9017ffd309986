#include <iomanip>

#include "physics/elasticity/elastic_integrals.h"
#include "problems/elasticity/elastic_solver.h"

namespace Kerf
{
  namespace
  {
    /** The prescribed displacements at the mesh's boundary. Collective. */
    template <int dim>
    DirichletValues
    prescribed_displacements(const ElasticTask<dim> &task)
    {
      const IndexPartition &unknowns = task.system.unknowns;
      DirichletValues       all{std::vector<char>(unknowns.n_owned),
                          unknowns.make_vector()};
      for (unsigned int d = 0; d < dim; ++d)
        {
          std::vector<BoundaryParameters> scalar = task.parameters.boundaries;
          for (BoundaryParameters &boundary : scalar)
            for (BoundaryCondition &condition : boundary.conditions)
              if (condition.elastic && condition.elastic->displacement[d])
                condition.value =
                  condition.elastic->displacement[d].value_or(Field());
              else
                condition.type = BoundaryType::flux;
          const DirichletValues one = task.mesh.get().constrain(scalar);
          for (unsigned int i = 0; i < one.is_constrained.size(); ++i)
            {
              all.is_constrained[i * dim + d] = one.is_constrained[i];
              all.values.local_element(i * dim + d) =
                one.values.local_element(i);
            }
        }
      return all;
    }

    /** Throw if the forces would set a cluster in motion. Quadrature leaves a
     * small imbalance of loads that cancel. Collective. */
    template <int dim>
    void
    check_equilibrium(const FreeMotions<dim> &free_motions,
                      const VectorType       &forces,
                      Report                 &report)
    {
      constexpr double tolerated = 1e-3, noticed = 1e-6;
      const auto [share, place, turns] = free_motions.imbalance(forces);
      if (share > tolerated)
        throw input_error(
          "The body round (",
          place,
          ") is free to ",
          turns ? "turn" : "move",
          " under its load: no Displacement holds it, and its forces do not "
          "balance. Prescribe more components of the displacement on a "
          "boundary that it touches, or balance the loads. A loose cluster of "
          "a scan must have no load.");
      if (share > noticed)
        report.warning(
          concatenate("The loads on the free body round (",
                      place,
                      ") miss their balance by ",
                      std::setprecision(2),
                      share,
                      " of their size. The rest is spread over its volume."));
    }
  } // namespace

  template <int dim>
  void
  solve_supported_body(const ElasticTask<dim> &task)
  {
    const ElasticSystem<dim> &system    = task.system;
    Report                   &report    = task.report;
    DirichletValues           dirichlet = prescribed_displacements(task);
    ElasticSolution solution{"", std::move(dirichlet.values), {}, true};
    VectorType     &u        = solution.values;
    const bool      is_known = has_exact_displacement(task.parameters);

    ElasticSolver<dim> solver(task, std::move(dirichlet.is_constrained));
    const unsigned int n_floating = solver.free_motions.n_floating();
    check_equilibrium(solver.free_motions, system.forces, report);
    if (n_floating > 0)
      report.note(concatenate(n_floating,
                              " part(s) of the body are free to move, and bear "
                              "no net load. They get ",
                              is_known ?
                                "the mean motion of the exact solution." :
                                "no mean motion."));

    VectorType load = system.forces;
    solver.free_motions.balance(load);
    load += system.balanced_forces;
    const auto add_load = [&](VectorType &sum) { sum += load; };
    auto [reactions, error] =
      solver.solve(add_load, u, [&](const VectorType &residual) {
        // A rigid motion has no energy to compare with, but round-off has.
        constexpr double round_off = 1e-20;
        double           gross     = 0;
        for (unsigned int i = 0; i < system.unknowns.n_owned; ++i)
          gross += system.matrix.row(i / dim).blocks[0](i % dim, i % dim) *
                   std::pow(u.local_element(i), 2);
        return std::abs(u * load - u * residual) +
               round_off *
                 Utilities::MPI::sum(gross, system.unknowns.communicator);
      });
    reactions *= -1;
    solver.center(u, [](unsigned int /*node*/) { return Tensor<1, dim>(); });
    const PieceSpace<dim> space = task.mesh.get().pieces();
    if (is_known)
      solver.approach(u, [&]() {
        return integrate_error_moments<dim>(space,
                                            task.parameters,
                                            {space.layout, solution});
      });

    const ElasticField<dim> field(space.layout, solution);
    if (is_known)
      report.errors(
        integrate_displacement_errors(space, task.parameters, field));
    report.reactions(
      integrate_reactions(space, task.parameters, field, reactions), dim);
    if (task.n_kept() > 0)
      task.solutions.push_back(std::move(solution));
  }

  KERF_INSTANTIATE(solve_supported_body);
} // namespace Kerf
