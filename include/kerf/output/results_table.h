#ifndef kerf_output_results_table_h
#define kerf_output_results_table_h

#include <kerf/analysis/result.h>
#include <kerf/base/config.h>

#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <vector>

namespace Kerf
{
  /**
   * The numbers of one run as the tables hold them. What was not computed is
   * absent. Programs are better served by a Result.
   */
  struct RunResults
  {
    /** By their column in results.csv. */
    std::map<std::string, double> columns;

    /** Everything else, for details.csv. */
    std::vector<std::pair<std::string, double>> details;
  };

  /** Enter @p result into @p row. Of several solves, the worst counts. */
  void
  tabulate(const Result &result, RunResults &row);

  /** The columns of results.csv after the swept parameters. */
  std::vector<std::string>
  result_columns(const std::vector<std::string> &materials, unsigned int dim);

  /** Create @p directory if need be, and throw unless files can be written
   * there. */
  void
  check_writable(const std::filesystem::path &directory);

  /** Write a file under another name first, so that it is either whole or
   * absent. */
  void
  write_whole_file(const std::filesystem::path &path,
                   const std::string           &content);

  /** @p text as a field of a CSV file that a spreadsheet shows as text, never
   * as a formula. */
  std::string
  csv_field(const std::string &text);

  /** The files results.csv and details.csv of one output directory. */
  class ResultsTable
  {
  public:
    /** With @p keep_rows, existing files are continued. Otherwise they move to
     * a numbered name when the first row arrives. */
    ResultsTable(std::filesystem::path    directory,
                 std::vector<std::string> swept,
                 std::vector<std::string> columns,
                 bool                     keep_rows);

    /** The rows that were there at the start and were kept. */
    unsigned int
    n_kept_rows() const
    {
      return kept_rows.size();
    }

    /** The columns of one of them. */
    RunResults
    kept_row(unsigned int row) const;

    /** Whether any of them reports no solution. */
    bool
    has_kept_failure() const;

    void
    add_row(const std::vector<std::string> &swept_values,
            const RunResults               &results);

  private:
    std::string
    header() const;

    void
    start_files();

    /** Keep the rows of a stored table of the same sweep, by the names of its
     * columns. */
    void
    read_rows();

    /** Write the kept rows under the present header. */
    void
    continue_files();

    std::filesystem::path    directory;
    std::vector<std::string> swept, columns, kept_rows;
    unsigned int             n_rows = 0;
  };
} // namespace Kerf

#endif
