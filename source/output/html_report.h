#ifndef kerf_output_html_report_h
#define kerf_output_html_report_h

#include <kerf/results/result.h>

namespace Kerf
{
  /** What a report knows of one run. */
  struct ReportedRun
  {
    /** Such as "Mesh/Refinements = 2; Solver/Method = cg". */
    std::string
    assignments(const std::vector<std::string> &swept_names) const;

    /** Empty if it was not computed. */
    std::optional<double>
    column(const std::string &name) const;

    /** Counted from 1. */
    std::size_t              number;
    std::vector<std::string> swept_values = {};

    /** Those of results.csv. */
    std::map<std::string, double> columns = {};

    /** Empty for a run of an earlier call. */
    std::optional<Result> result = {};

    /** The message, if it has failed. */
    std::string failure = {};

    /** Whether it gets a section of its own. */
    bool is_detailed = false;
  };

  /** A few of the runs of a sweep are, the first and the last among them. So
   * the report stays small. */
  bool
  is_shown_in_detail(std::size_t run, std::size_t n_runs);

  /** The text of report.html. */
  std::string
  html_report(const std::string              &title,
              const std::vector<std::string> &swept_names,
              const std::vector<ReportedRun> &runs);
} // namespace Kerf

#endif
