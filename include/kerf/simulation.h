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

    VectorType
    solve(const VectorType &load);

    void
    compute_condition_number();

    void
    compute_errors();

    void
    compute_fluxes(const VectorType &solution);

    void
    report_conductivity(unsigned int axis, double conductivity);

    void
    output_results();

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
