#ifndef kerf_output_elastic_output_h
#define kerf_output_elastic_output_h

#include <kerf/output/results_table.h>

namespace Kerf
{
  /** Such as " under xy", to follow the name of a figure of that @p load. */
  inline std::string
  under(const std::string &load)
  {
    return load.empty() ? "" : " under " + load;
  }

  /** Enter all but the effective stiffness into a @p row. */
  void
  tabulate_elasticity(const Elasticity &elasticity, RunResults &row);

  /** The text of probes.csv for elasticity. */
  std::string
  elastic_probe_table(const Result &result);

  /** The tables of the reactions and of the mean stresses, for the report. */
  std::string
  force_tables(const Elasticity &elasticity);

  /** The tables and plots of the probes, for the report. */
  std::string
  elastic_probe_figures(const Result &result);
} // namespace Kerf

#endif
