#ifndef kerf_base_parallel_loop_h
#define kerf_base_parallel_loop_h

#include <kerf/base/config.h>

#include <cstddef>
#include <functional>

namespace Kerf
{
  /**
   * Split [0, size) into chunks and call <tt>work(begin, end)</tt> for each, on
   * all threads. The call returns a function that stores the chunk's results.
   * These run one at a time and in order, so that sums do not depend on the
   * number of threads.
   */
  void
  parallel_loop(
    std::size_t size,
    std::size_t chunk_size,
    const std::function<std::function<void()>(std::size_t, std::size_t)> &work);
} // namespace Kerf

#endif
