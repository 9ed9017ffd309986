#ifndef kerf_base_parallel_loop_h
#define kerf_base_parallel_loop_h

#include <kerf/base/config.h>

#include <cstddef>
#include <functional>

namespace Kerf
{
  /**
   * deal.II's WorkStream on chunks of [0, size), with exceptions.
   *
   * <tt>work(begin, end)</tt> is called for each chunk, on all threads, and
   * returns a function that stores the chunk's results. The storing functions
   * run one at a time and in the order of the chunks, so that sums do not
   * depend on the number of threads. They run beside later calls of @p work,
   * which must not read what they write. The exception of the first chunk that
   * fails is rethrown.
   */
  void
  parallel_loop(
    std::size_t size,
    std::size_t chunk_size,
    const std::function<std::function<void()>(std::size_t, std::size_t)> &work);
} // namespace Kerf

#endif
