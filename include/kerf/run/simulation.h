#ifndef kerf_run_simulation_h
#define kerf_run_simulation_h

#include <kerf/model/parameters.h>
#include <kerf/output/progress.h>
#include <kerf/output/results_table.h>
#include <kerf/results/result.h>

#include <mpi.h>

namespace Kerf
{
  class Backend;

  /** One run: from checked parameters to a Result. */
  template <int dim>
  class Simulation
  {
  public:
    /** VTU files are named after @p output_stem. */
    Simulation(const Parameters &parameters,
               MPI_Comm          communicator,
               Progress         &progress,
               std::string       output_stem);

    /** A simulation whose run() also enters its figures into @p results. */
    Simulation(const Parameters &parameters,
               MPI_Comm          communicator,
               Progress         &progress,
               RunResults       &results,
               std::string       output_stem);

    /**
     * Make the backend, solve, write the output and estimate the error.
     * Collective.
     */
    void
    run();

    /** The result is filled as the run goes, and so outlasts a failure. */
    Result result;

    /**
     * After the run, the backend holds the solutions if
     * Parameters::keep_solution asks for them.
     */
    std::shared_ptr<Backend> backend;

  private:
    void
    make_backend();

    void
    solve();

    void
    output_results();

    /** The last stage, so that its runs can have the memory of the backend. */
    void
    estimate_error();

    const Parameters &parameters;
    const MPI_Comm    communicator;
    Progress         &progress;
    const std::string output_stem;
    RunResults       *table_row = nullptr;
  };

  /**
   * Run the Simulation of the right dimension, and if that fails, the
   * next that the Planner finds. @p result is set with its costs, also if
   * this throws. Returns the backend. Collective.
   */
  std::shared_ptr<const Backend>
  simulate(const Parameters  &parameters,
           MPI_Comm           communicator,
           Progress          &progress,
           Result            &result,
           const std::string &output_stem = "solution");

  /**
   * As simulate() for a Result, but enters the figures into a row of the
   * tables.
   */
  void
  simulate(const Parameters  &parameters,
           MPI_Comm           communicator,
           Progress          &progress,
           RunResults        &results,
           const std::string &output_stem = "solution");
} // namespace Kerf

#endif
