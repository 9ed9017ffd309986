#include <kerf/base/interruption.h>
#include <kerf/base/parallel_loop.h>

#include <deal.II/base/work_stream.h>

#include <algorithm>
#include <atomic>
#include <exception>

namespace Kerf
{
  void
  parallel_loop(
    const std::size_t size,
    const std::size_t chunk_size,
    const std::function<std::function<void()>(std::size_t, std::size_t)> &work)
  {
    Assert(chunk_size > 0, ExcMessage("A chunk cannot be empty."));
    std::vector<std::size_t> starts;
    for (std::size_t begin = 0; begin < size; begin += chunk_size)
      starts.push_back(begin);

    // An exception travels to the copier, which goes in order. So the user sees
    // the same error on any number of threads.
    using Store = std::function<void()>;
    std::exception_ptr failure;
    std::atomic<bool>  has_failed = false;

    struct NoScratch
    {
    };
    const auto worker = [&](const std::vector<std::size_t>::iterator &begin,
                            NoScratch &,
                            Store &store) {
      try
        {
          InterruptionWatch::check();
          if (!has_failed)
            store = work(*begin, std::min(size, *begin + chunk_size));
        }
      catch (...)
        {
          store = [error = std::current_exception()]() {
            std::rethrow_exception(error);
          };
        }
    };
    const auto copier = [&](const Store &store) {
      try
        {
          if (!has_failed && store)
            store();
        }
      catch (...)
        {
          failure    = std::current_exception();
          has_failed = true;
        }
    };

    // The cost of a chunk varies with its share of cut cells. A long queue
    // keeps the threads busy behind a slow one.
    WorkStream::run(starts.begin(),
                    starts.end(),
                    worker,
                    copier,
                    NoScratch(),
                    Store(),
                    16 * MultithreadInfo::n_threads(),
                    1);
    if (failure)
      std::rethrow_exception(failure);
  }
} // namespace Kerf
