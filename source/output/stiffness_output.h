#ifndef kerf_output_stiffness_output_h
#define kerf_output_stiffness_output_h

#include <kerf/output/progress.h>
#include <kerf/output/results_table.h>

namespace Kerf
{
  /** Show a @p stiffness on the console, with the digits that its error leaves.
   */
  void
  print_stiffness(const EffectiveStiffness &stiffness, Progress &progress);

  /** The columns that elasticity adds to results.csv. */
  std::vector<std::string>
  stiffness_columns(unsigned int dim);

  void
  tabulate_stiffness(const EffectiveStiffness &stiffness, RunResults &row);

  /** The tables of a @p stiffness, and the plot of its Young modulus by
   * direction, for the report. */
  std::string
  stiffness_figures(const EffectiveStiffness &stiffness);
} // namespace Kerf

#endif
