// The part of Study that compares a sweep with the runs that are stored.

#include <kerf/base/text.h>
#include <kerf/input/settings.h>
#include <kerf/run/study.h>

#include <iostream>

#include "output/html_report/html_report.h"
#include "run/stored_run.h"

namespace Kerf
{
  void
  Study::compare_with_saved_run()
  {
    if (!std::filesystem::is_regular_file(parameter_file))
      return;
    const Settings settings(variants[0].entries);
    if (const auto saved = RunRecord::read(parameter_file))
      for (const auto &[name, file] : file_settings(settings))
        if (saved->inputs.count(name) > 0 &&
            saved->inputs.at(name) != input_checksums->of(file))
          std::cout << "Warning: " << file.setting.origin() << ": '"
                    << file.paths()[0].string()
                    << "' has another content than when these parameters were "
                       "saved, so the results may differ."
                    << std::endl;
  }

  std::vector<char>
  Study::find_done_runs()
  {
    std::vector<char>        is_done(n_runs());
    std::vector<std::string> messages;
    std::map<std::pair<std::filesystem::path, double>,
             std::vector<unsigned int>>
      rows_by_revision;
    for (std::size_t run = 0; run < n_runs(); ++run)
      {
        const ResultsTable &table = tables.at(directories[run]);
        if (rows[run] >= table.n_kept_rows())
          continue;
        const StoredRun stored(files_of(run), table, rows[run]);
        if (const auto lack = stored.find_lack(Settings(variants[run].entries),
                                               cache,
                                               *input_checksums))
          {
            messages.push_back(concatenate(
              "Run ", run + 1, " is solved again, since ", *lack, '.'));
            continue;
          }

        is_done[run] = 1;
        keeps_failure =
          keeps_failure || stored.results.columns.at("converged") == 0;
        rows_by_revision[{directories[run], stored.revision().value_or(2)}]
          .push_back(rows[run] + 1);
        if (wants_report[run] != 0)
          reported[run] = std::make_shared<ReportedRun>(ReportedRun{
            run + 1, swept_values(variants[run]), stored.results.columns});
      }

    for (const auto &[place, numbers] : rows_by_revision)
      if (place.second != results_revision)
        messages.push_back(
          "Warning: " + revision_warning(place.second, numbers, place.first));
    for (const std::string &message : messages)
      std::cout << message << std::endl;
    return is_done;
  }

} // namespace Kerf
