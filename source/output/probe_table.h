#ifndef kerf_output_probe_table_h
#define kerf_output_probe_table_h

#include <kerf/results/result.h>

namespace Kerf
{
  /** The text of probes.csv: a row for each point of each probe and field. */
  std::string
  probe_table(const Result &result);
} // namespace Kerf

#endif
