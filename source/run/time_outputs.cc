#include "run/time_outputs.h"

#include "output/fields/field_series.h"
#include "output/files.h"
#include "run/field_analysis.h"

namespace Kerf
{
  void
  output_at_time(const std::size_t  number,
                 const Backend     &backend,
                 const Parameters  &parameters,
                 const std::string &stem,
                 const MPI_Comm     communicator,
                 Report            &report)
  {
    std::vector<double> times = parameters.time.value().outputs;
    const std::size_t   last  = times.size();
    times.insert(times.begin(), 0);
    times.resize(number + 1);
    if (parameters.write_solution)
      {
        report.progress.enter("output");
        const std::filesystem::path &directory = parameters.output_directory;
        if (number == 0)
          remove_series(directory, stem, communicator);
        const std::filesystem::path file =
                                      backend.write_fields(directory,
                                                           series_stem(stem,
                                                                       number),
                                                           report.progress),
                                    list = write_series_list(directory,
                                                             stem,
                                                             times,
                                                             file.extension(),
                                                             communicator);
        if (number == last)
          report.progress.print("  Series:       ", list.string());
      }

    // The report shows the end time anyway.
    if (parameters.wants_pictures && number < last &&
        (number == std::min<std::size_t>(1, last - 1) || number == last / 4 ||
         number == last / 2))
      {
        report.progress.enter("pictures");
        Result &result = report.result;
        add_slice(backend, parameters, result);
        if (auto slice = std::exchange(result.slice, {}))
          result.evolution.value().snapshots.push_back(
            {times.back(), std::move(*slice)});
      }
  }
} // namespace Kerf
