#ifndef kerf_run_time_outputs_h
#define kerf_run_time_outputs_h

#include "output/fields/field_series.h"
#include "output/report.h"
#include "problems/backend.h"

namespace Kerf
{
  /** Writes the fields of a problem in time, and takes the snapshots for its
   * report. */
  class TimeOutputs
  {
  public:
    /** Refers to the @p backend, the @p parameters and the @p report. */
    TimeOutputs(const Backend    &backend,
                const Parameters &parameters,
                std::string       stem,
                MPI_Comm          communicator,
                Report           &report);

    /** Call at t = 0 and at each output time, while the backend holds the
     * field. Collective. */
    void
    take(double time);

  private:
    const Backend             &backend;
    const Parameters          &parameters;
    const std::string          stem;
    const MPI_Comm             communicator;
    Report                    &report;
    std::optional<FieldSeries> series;
    std::size_t                n_taken = 0;
  };
} // namespace Kerf

#endif
