#ifndef kerf_output_history_output_h
#define kerf_output_history_output_h

#include <kerf/results/result.h>

namespace Kerf
{
  /** The text of history.csv. */
  std::string
  history_table(const Result &result);

  /** The curves of a problem in time, as HTML. */
  std::string
  history_figures(const Evolution &evolution);
} // namespace Kerf

#endif
