#include "run/time_outputs.h"

#include "run/field_analysis.h"

namespace Kerf
{
  TimeOutputs::TimeOutputs(const Backend    &backend,
                           const Parameters &parameters,
                           std::string       stem,
                           const MPI_Comm    communicator,
                           Report           &report)
    : backend(backend)
    , parameters(parameters)
    , stem(std::move(stem))
    , communicator(communicator)
    , report(report)
  {
  }

  void
  TimeOutputs::take(const double time)
  {
    const std::size_t number = n_taken++,
                      last   = parameters.time.value().outputs.size();
    if (parameters.write_solution)
      {
        report.progress.enter("output");
        if (!series)
          series.emplace(parameters.output_directory, stem, communicator);
        const std::filesystem::path list =
          series->add(time,
                      backend.write_fields(parameters.output_directory,
                                           series->next_stem(),
                                           report.progress));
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
            {time, std::move(*slice)});
      }
  }
} // namespace Kerf
