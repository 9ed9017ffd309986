#ifndef kerf_output_html_report_sweep_summary_h
#define kerf_output_html_report_sweep_summary_h

#include "output/html_report/html_report.h"

namespace Kerf
{
  /**
   * Plots over a swept parameter and a table of all runs, as HTML.
   *
   * Where the mesh is swept, the table has observed orders in the cell width h.
   * That of an error is log(e_1 / e_2) / log(h_1 / h_2). That of a conductivity
   * takes the changes over three meshes in place of errors, and needs h to fall
   * by one factor.
   */
  std::string
  sweep_summary(const std::vector<std::string> &swept_names,
                const std::vector<ReportedRun> &runs);
} // namespace Kerf

#endif
