#ifndef kerf_output_electrode_output_h
#define kerf_output_electrode_output_h

#include <kerf/results/result.h>

namespace Kerf
{
  /** The text of impedance.csv. */
  std::string
  impedance_table(const Result &result);

  /** The figures of an electrode and its Nyquist plot, as HTML. */
  std::string
  electrode_figures(const Electrode &electrode);
} // namespace Kerf

#endif
