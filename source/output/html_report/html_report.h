#ifndef kerf_output_html_report_html_report_h
#define kerf_output_html_report_html_report_h

#include <kerf/results/result.h>

namespace Kerf
{
  /** What a report knows of one run. */
  struct ReportedRun
  {
    /** Such as "Mesh/Refinements = 2; Solver/Method = cg". */
    std::string
    assignments(const std::vector<std::string> &swept_names) const;

    /** The value of a column of results.csv, if it was computed. */
    std::optional<double>
    column(const std::string &name) const;

    /** The number of the run, counted from 1. */
    std::size_t              number;
    std::vector<std::string> swept_values = {};

    /** The run's values in results.csv, by column. */
    std::map<std::string, double> columns = {};

    /** Empty for a run of an earlier call. */
    std::optional<Result> result = {};

    /** The error message, if the run has failed. */
    std::string failure = {};

    /** Whether the run gets a section of its own. */
    bool is_detailed = false;
  };

  /**
   * Whether a @p run gets a section of its own. Only a few runs of a sweep do,
   * the first and the last among them, so that the report stays small.
   */
  bool
  is_shown_in_detail(std::size_t run, std::size_t n_runs);

  /** The text of report.html. */
  std::string
  html_report(const std::string              &title,
              const std::vector<std::string> &swept_names,
              const std::vector<ReportedRun> &runs);
} // namespace Kerf

#endif
