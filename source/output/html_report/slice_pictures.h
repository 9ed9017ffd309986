#ifndef kerf_output_html_report_slice_pictures_h
#define kerf_output_html_report_slice_pictures_h

#include <kerf/results/result.h>

namespace Kerf
{
  /** The materials, the solution and the size of its flux on Result::slice, as
   * HTML. */
  std::string
  slice_pictures(const Result &result);

  /** The solution at earlier times, each with its own scale of colours. */
  std::string
  snapshot_pictures(const std::vector<Snapshot> &snapshots);
} // namespace Kerf

#endif
