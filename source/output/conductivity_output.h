#ifndef kerf_output_conductivity_output_h
#define kerf_output_conductivity_output_h

#include <kerf/output/progress.h>
#include <kerf/results/result.h>

namespace Kerf
{
  // An effective conductivity as people see it: the best value first, and only
  // the digits that its error leaves meaningful.

  /**
   * Print @p k to the console, once its error is as well known as it will be.
   */
  void
  print_conductivity(const EffectiveConductivity &k, Progress &progress);

  /** The tables of @p k for the report, as HTML. */
  std::string
  conductivity_tables(const EffectiveConductivity &k);
} // namespace Kerf

#endif
