#ifndef kerf_run_study_h
#define kerf_run_study_h

#include <kerf/base/exceptions.h>
#include <kerf/input/parameter_file.h>
#include <kerf/model/parameters.h>
#include <kerf/output/results_table.h>

#include <mpi.h>

namespace Kerf
{
  class InputChecksums;
  struct ReportedRun;
  struct RunFiles;

  /** All runs that a parameter file and the command line describe. */
  class Study
  {
  public:
    /** Read and check every run before any starts. Collective. */
    Study(const std::filesystem::path    &file,
          const std::vector<std::string> &overrides,
          MPI_Comm                        communicator);

    std::size_t
    n_runs() const
    {
      return variants.size();
    }

    /** The checks that need no mesh, beyond those of the constructor. Returns
     * the warnings. Collective. */
    std::vector<std::string>
    validate();

    /**
     * A run that fails does not stop the others. With @p resume, runs are
     * skipped that an earlier call with the same input finished, and whose
     * files are all there. Collective.
     */
    ExitStatus
    run(bool resume);

  private:
    /** Check the parameters of all #variants, and note what their tables need.
     */
    void
    read_variants();

    RunFiles
    files_of(std::size_t run) const;

    /** Check the output directories and open their tables. Returns which runs
     * are already done. */
    std::vector<char>
    prepare_output(bool resume);

    /** Which runs of the opened #tables are done, on the first rank. Prints
     * what a user must know of the stored rows. */
    std::vector<char>
    find_done_runs();

    /** If #parameter_file is a saved one, warn of input files that are not
     * those of the saved run. */
    void
    compare_with_saved_run();

    /** Enter a run into the files of its directory, on the first rank. */
    void
    record(std::size_t     run,
           const Settings &settings,
           ExitStatus      status,
           ReportedRun   &&outcome);

    /** Write report.html for the runs of each directory. */
    void
    write_reports();

    /** Read the parameters of a @p run. Collective. */
    Parameters
    parameters_of(std::size_t run);

    /**
     * Solve one run and record it. A failure is shown, and not thrown.
     * Collective.
     */
    ExitStatus
    run_variant(std::size_t run, bool resume);

    const MPI_Comm              communicator;
    const bool                  is_root;
    const std::filesystem::path parameter_file;
    std::vector<Variant>        variants;
    InputCache                  cache;

    /**
     * The parameters of a lone run are kept, since preparing an image takes a
     * while.
     */
    std::optional<Parameters> last_parameters;

    /** The peak memory while the input files were read. */
    double reading_megabytes = 0;

    std::vector<std::string>           swept_names, columns;
    std::vector<std::filesystem::path> directories;

    /** The row of each run in the table of its directory, counted from 0. */
    std::vector<unsigned int> rows;

    /** The table of each output directory, on the first rank only. */
    std::map<std::filesystem::path, ResultsTable> tables;
    std::shared_ptr<InputChecksums>               input_checksums;
    bool                                          keeps_failure = false;

    /** Null for the runs that no report is to show, or that have yet to end. */
    std::vector<std::shared_ptr<ReportedRun>> reported;
    std::vector<char>                         wants_report, wants_details;
  };
} // namespace Kerf

#endif
