#ifndef kerf_output_results_table_h
#define kerf_output_results_table_h

#include <kerf/base/config.h>
#include <kerf/results/result.h>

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
    /** The values by their column in results.csv. */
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

    /** The columns and the details of a kept row, counted from 0. */
    RunResults
    kept_row(unsigned int row) const;

    /** The swept values of a kept row, as a spreadsheet shows them. */
    std::vector<std::string>
    kept_swept_values(unsigned int row) const;

    /** Whether any kept row reports no solution. */
    bool
    has_kept_failure() const;

    /**
     * Write the files with their headers and the kept rows, unless they are
     * open already. Earlier files that are not continued move aside.
     */
    void
    open();

    void
    add_row(const std::vector<std::string> &swept_values,
            const RunResults               &results);

    /** Put new results in the place of a kept row, before any row is added. If
     * a solved row is lost by that, the earlier files get a numbered copy. */
    void
    replace_row(unsigned int                    row,
                const std::vector<std::string> &swept_values,
                const RunResults               &results);

  private:
    std::string
    header() const;

    /** The line of results.csv for one run. */
    std::string
    format_row(const std::vector<std::string> &swept_values,
               const RunResults               &results) const;

    /** Keep the rows of a stored table of the same sweep, by the names of its
     * columns. */
    void
    read_rows();

    void
    read_details();

    /** Write the kept rows under the present header. */
    void
    write_kept_rows() const;

    std::filesystem::path    directory;
    std::vector<std::string> swept, columns, kept_rows;

    /** The lines of details.csv for each kept row. */
    std::vector<std::string> kept_details;

    unsigned int n_rows  = 0;
    bool         is_open = false, has_copy = false;
  };
} // namespace Kerf

#endif
