#ifndef kerf_output_block_output_h
#define kerf_output_block_output_h

#include <kerf/results/result.h>

namespace Kerf
{
  /** The text of blocks.csv. For a @p result without blocks, it is the start of
   * every such file. */
  std::string
  block_table(const Result &result);

  /** The blocks' plots and statistics for the report, as HTML. It is empty if
   * there are no blocks. */
  std::string
  block_figures(const Result &result);
} // namespace Kerf

#endif
