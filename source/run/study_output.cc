// The part of Study that stores each run, and writes the reports.

#include <kerf/input/settings.h>
#include <kerf/run/simulation.h>
#include <kerf/run/study.h>

#include <fstream>
#include <iostream>

#include "output/block_output.h"
#include "output/elastic_output.h"
#include "output/electrode_output.h"
#include "output/files.h"
#include "output/history_output.h"
#include "output/html_report/html_report.h"
#include "output/probe_table.h"
#include "run/stored_run.h"

namespace Kerf
{
  namespace
  {
    /**
     * Remove a file that Kerf has written. A user's file of the same name lacks
     * the @p mark near its start, and stays.
     */
    void
    remove_own_file(const std::filesystem::path &path, const std::string &mark)
    {
      std::string head(4096, 0);
      std::ifstream(path).read(head.data(),
                               static_cast<std::streamsize>(head.size()));
      std::error_code ignored;
      if (head.find(mark) != std::string::npos)
        std::filesystem::remove(path, ignored);
    }

    /** Write the tables that belong to one run alone, and return them. */
    std::vector<std::filesystem::path>
    write_run_tables(const Result &result, const RunFiles &files)
    {
      std::vector<std::filesystem::path> written;
      const auto                         write =
        [&](const std::string &kind, const auto &format, const bool has_rows) {
          remove_own_file(files.table(kind), format(Result()));
          if (has_rows)
            write_whole_file(written.emplace_back(files.table(kind)),
                             format(result));
        };

      // An earlier run of the other physics may have left its probes.
      const auto &solid = result.elasticity;
      remove_own_file(files.table("probes"),
                      (solid ? probe_table : elastic_probe_table)(Result()));
      write("probes",
            solid ? elastic_probe_table : probe_table,
            solid ? !solid->probes.empty() : !result.probes.empty());
      write("blocks", block_table, !result.blocks.empty());
      write("history", history_table, result.evolution.has_value());
      write("impedance",
            impedance_table,
            result.electrode && !result.electrode->impedances.empty());
      return written;
    }
  } // namespace

  void
  Study::record(const std::size_t run,
                const Settings   &settings,
                const ExitStatus  status,
                ReportedRun     &&outcome)
  {
    // Remove what an earlier call has left, which would pass for a part of this
    // call.
    const RunFiles files = files_of(run);
    ResultsTable  &table = tables.at(files.directory);
    table.open();
    remove_own_file(files.directory / "report.html", "<main class=kerf>");

    RunResults row;
    tabulate(outcome.result.value(), row);
    row.details.emplace_back(revision_quantity, results_revision);

    std::vector<std::filesystem::path> outputs =
      write_run_tables(*outcome.result, files);
    if (outcome.result->converged &&
        settings.get({SectionKind::output}, "Solution").choice<bool>())
      for (const auto &list :
           {field_files(files.directory, files.stem("solution")),
            series_files(files.directory, files.stem("solution"))})
        outputs.insert(outputs.end(), list.begin(), list.end());

    RunRecord record{input_checksums->of(settings),
                     {},
                     row_checksum(outcome.swept_values, row.details.size()),
                     status == ExitStatus::solved ||
                       status == ExitStatus::no_convergence};
    for (const std::filesystem::path &file : outputs)
      record.outputs[file.filename()] = output_checksum(file);
    const std::string saved = settings.print() + record.print();

    // A run is done once it has both its row and its parameters. Whenever Kerf
    // is stopped, the two must not be of different calls.
    if (rows[run] < table.n_kept_rows())
      {
        std::error_code ignored;
        std::filesystem::remove(files.parameters(), ignored);
        table.replace_row(rows[run], outcome.swept_values, row);
        write_whole_file(files.parameters(), saved);
      }
    else
      {
        write_whole_file(files.parameters(), saved);
        table.add_row(outcome.swept_values, row);
      }

    if (record.is_final)
      remove_checkpoints(files.directory, files.stem("solution"));

    outcome.columns = std::move(row.columns);
    if (!outcome.is_detailed)
      {
        outcome.result->probes.clear();
        outcome.result->evolution.reset();
      }
    if (wants_report[run] != 0)
      reported[run] = std::make_shared<ReportedRun>(std::move(outcome));
  }

  void
  Study::write_reports()
  {
    std::map<std::filesystem::path, std::vector<ReportedRun>> by_directory;
    for (std::size_t run = 0; run < n_runs(); ++run)
      if (const auto outcome = std::exchange(reported[run], nullptr))
        by_directory[directories[run]].push_back(std::move(*outcome));
    for (const auto &[directory, runs] : by_directory)
      {
        // If --resume had nothing to do, keep the earlier report, which shows
        // more.
        std::error_code ignored;
        if (runs.back().result ||
            !std::filesystem::exists(directory / "report.html", ignored))
          write_whole_file(directory / "report.html",
                           html_report(parameter_file.filename().string(),
                                       swept_names,
                                       runs));
        std::cout << "Report:  " << (directory / "report.html").string()
                  << std::endl;
      }
  }

} // namespace Kerf
