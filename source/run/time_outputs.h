#ifndef kerf_run_time_outputs_h
#define kerf_run_time_outputs_h

#include "output/report.h"
#include "problems/backend.h"

namespace Kerf
{
  /** Write the field that the @p backend holds at the output time with this @p
   * number, and take its snapshot for the report. The number is 0 at t = 0.
   * Collective. */
  void
  output_at_time(std::size_t        number,
                 const Backend     &backend,
                 const Parameters  &parameters,
                 const std::string &stem,
                 MPI_Comm           communicator,
                 Report            &report);
} // namespace Kerf

#endif
