#ifndef kerf_simulation_h
#define kerf_simulation_h

#include <kerf/discretization/constrained_system.h>
#include <kerf/input/parameters.h>
#include <kerf/lac/preconditioner.h>
#include <kerf/output/progress.h>
#include <kerf/output/results_table.h>
#include <kerf/output/vtu_output.h>

namespace Kerf
{
  struct Fluxes;
  struct PreciseVector;
  struct RefinementReport;

  /** One run: from checked parameters to results. */
  template <int dim>
  class Simulation
  {
  public:
    /** Results are entered as they become known, so they outlast a failure. VTU
     * files are named after @p output_stem. */
    Simulation(const Parameters &parameters,
               MPI_Comm          communicator,
               Progress         &progress,
               RunResults       &results,
               std::string       output_stem);

    void
    run();

  private:
    void
    make_grid();

    void
    cut_grid();

    void
    distribute_dofs();

    void
    assemble();

    void
    output_results();

    // The kinds of problem
    void
    solve_boundary_value_problem();
    void
    solve_periodic_cell_problems();
    void
    solve_with_insulated_sides();

    void
    impose(DirichletValues dirichlet);

    /** Set up the preconditioner for the matrix that impose() left. */
    void
    setup_solver();

    /** Solve as the user's Solver subsection says. */
    PreciseVector
    solve(const VectorType &load);

    /** Replace the preconditioner by one that can judge a solution's error. */
    void
    setup_refinement();

    /** Refine a solution until a(u, u) has settled, and return that. */
    double
    settle_energy(PreciseVector              &solution,
                  std::optional<unsigned int> growth_axis);

    Fluxes
    settle_fluxes(PreciseVector &solution);

    void
    report_refinement(const RefinementReport &report);

    void
    record_true_residual();

    void
    add_field(const std::string          &suffix,
              const PreciseVector        &solution,
              std::optional<unsigned int> growth_axis);

    void
    compute_condition_number();
    void
    compute_errors();
    void
    report_fluxes(const Fluxes &fluxes);

    /** Check and report a tensor, given by rows. */
    void
    report_conductivity(const std::vector<double> &tensor);

    const Parameters &parameters;
    const MPI_Comm    communicator;
    Progress         &progress;
    RunResults       &results;
    const std::string output_stem;

    std::optional<BackgroundMesh<dim>> mesh;
    std::optional<CutMesh<dim>>        cut_mesh;
    std::vector<double>                volumes;
    std::optional<EnrichedSpace<dim>>  space;
    AssembledSystem                    assembled;
    std::optional<ConnectedComponents> components;
    std::optional<ConstrainedSystem>   system;
    std::unique_ptr<Preconditioner>    preconditioner;
    std::vector<OutputField>           fields;

    /** Of each solve: the norm of the right-hand side, and the true residual
     * relative to it. */
    struct Residual
    {
      double first, relative;
    };
    std::vector<Residual> residuals;
    unsigned int          n_refinement_steps = 0;
  };

  /** Run the Simulation of the right dimension, and add its times and memory to
   * @p results, also if it throws. */
  void
  simulate(const Parameters  &parameters,
           MPI_Comm           communicator,
           Progress          &progress,
           RunResults        &results,
           const std::string &output_stem = "solution");
} // namespace Kerf

#endif
