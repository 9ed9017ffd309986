#ifndef kerf_run_stored_run_h
#define kerf_run_stored_run_h

#include <kerf/model/parameters.h>
#include <kerf/output/results_table.h>

#include "run/run_record.h"

namespace Kerf
{
  /**
   * The revision of Kerf's results, which details.csv has for each row. A
   * release that corrects results raises it, and says in revision_warning()
   * what has changed. Rows without a revision count as 2.
   */
  constexpr unsigned int results_revision = 3;

  /** The name of the revision's quantity in details.csv. */
  constexpr const char *revision_quantity = "results_revision";

  /** What to tell of stored rows, by their @p numbers, whose @p revision is not
   * the present one. */
  std::string
  revision_warning(double                           revision,
                   const std::vector<unsigned int> &numbers,
                   const std::filesystem::path     &directory);

  /** The files of one run in its output directory. */
  struct RunFiles
  {
    /** Such as "solution-0002" for the @p kind "solution". */
    std::string
    stem(const std::string &kind) const
    {
      return kind + suffix;
    }

    std::filesystem::path
    parameters() const
    {
      return directory / (stem("parameters") + ".prm");
    }

    std::filesystem::path
    table(const std::string &kind) const
    {
      return directory / (stem(kind) + ".csv");
    }

    std::filesystem::path directory;

    /** Such as "-0002" in a sweep, and empty for a lone run. */
    std::string suffix;
  };

  /** See CheckpointParameters::fingerprint. */
  std::string
  run_fingerprint(const Settings &settings,
                  const RunFiles &files,
                  InputChecksums &checksums);

  /** What an earlier call has left of a run that has a row. */
  class StoredRun
  {
  public:
    StoredRun(RunFiles files, const ResultsTable &table, unsigned int row);

    /**
     * Why the run must be solved again, or nothing if it is done. Throws if
     * it had other parameters or input files than these @p settings give.
     */
    std::optional<std::string>
    find_lack(const Settings &settings,
              InputCache     &cache,
              InputChecksums &checksums) const;

    /** The results_revision in the row's details, if they have one. */
    std::optional<double>
    revision() const;

    const RunResults results;

  private:
    Error
    refusal(const std::string &cause) const;

    void
    check_parameters(const std::vector<Entry> &saved,
                     const Settings           &settings,
                     const Parameters         &parameters) const;

    void
    check_inputs(const Settings &settings, InputChecksums &checksums) const;

    /**
     * As check_inputs(), for a run without a record, as far as its input can be
     * told.
     */
    void
    check_unrecorded_inputs(const Settings &saved,
                            const Settings &settings,
                            InputChecksums &checksums) const;

    std::optional<std::string>
    find_lost_file(const Parameters &parameters) const;

    const RunFiles                 files;
    const std::vector<std::string> swept_values;
    const std::optional<RunRecord> record;
  };
} // namespace Kerf

#endif
