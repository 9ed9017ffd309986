#ifndef kerf_results_block_statistics_h
#define kerf_results_block_statistics_h

#include <kerf/results/result.h>

namespace Kerf
{
  /** Statistics of the blocks that have a conductivity along one axis. */
  struct BlockStatistics
  {
    unsigned int axis, n_blocks;

    /** The number of blocks that do not percolate. They count with k = 0. */
    unsigned int n_zeros;
    double       least, most, mean;

    /** The standard deviation of the sample, over the mean. It is 0 if no block
     * percolates. */
    double spread;
  };

  /**
   * The statistics for each axis along which at least two @p blocks have a
   * conductivity.
   */
  std::vector<BlockStatistics>
  block_statistics(const std::vector<BlockConductivity> &blocks);

  /** The worst spread of the axes. There is none if the @p whole sample
   * percolates along an axis where no block does. */
  std::optional<double>
  worst_spread(const std::vector<BlockConductivity> &blocks,
               const EffectiveConductivity          &whole);
} // namespace Kerf

#endif
