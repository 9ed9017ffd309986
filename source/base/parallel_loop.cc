#include <kerf/base/parallel_loop.h>

#include <deal.II/base/multithread_info.h>
#include <deal.II/base/parallel.h>

#include <algorithm>
#include <exception>
#include <vector>

namespace Kerf
{
  void
  parallel_loop(
    const std::size_t size,
    const std::size_t chunk_size,
    const std::function<std::function<void()>(std::size_t, std::size_t)> &work)
  {
    // Waves of a few chunks per thread bound the memory of pending results.
    const std::size_t n_threads = MultithreadInfo::n_threads();
    const std::size_t wave      = n_threads == 1 ? 1 : 16 * n_threads;
    const std::size_t n_chunks  = (size + chunk_size - 1) / chunk_size;

    for (std::size_t first = 0; first < n_chunks; first += wave)
      {
        std::vector<std::function<void()>> store(
          std::min(wave, n_chunks - first));
        const auto run = [&](const std::size_t from, const std::size_t to) {
          for (std::size_t c = from; c < to; ++c)
            try
              {
                const std::size_t begin = (first + c) * chunk_size;
                store[c] = work(begin, std::min(size, begin + chunk_size));
              }
            catch (...)
              {
                store[c] = [error = std::current_exception()]() {
                  std::rethrow_exception(error);
                };
              }
        };
        if (store.size() == 1)
          run(0, 1);
        else
          parallel::apply_to_subranges(std::size_t(0), store.size(), run, 1);

        for (const auto &function : store)
          if (function)
            function();
      }
  }
} // namespace Kerf
