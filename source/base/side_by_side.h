#ifndef kerf_base_side_by_side_h
#define kerf_base_side_by_side_h

#include <kerf/base/config.h>

#include <deal.II/base/thread_management.h>

#include <array>
#include <exception>
#include <functional>

namespace Kerf
{
  /** Do some @p work, and return what it throws, or else null. */
  inline std::exception_ptr
  exception_of(const std::function<void()> &work)
  {
    try
      {
        work();
        return nullptr;
      }
    catch (...)
      {
        return std::current_exception();
      }
  }

  /**
   * Let another thread do the @p background work, while this one does the @p
   * foreground work. A single thread does them in that order. Only the
   * foreground may call MPI. Both run even if one throws, and the background's
   * exception comes first.
   */
  inline void
  side_by_side(const std::function<void()> &background,
               const std::function<void()> &foreground)
  {
    std::array<std::exception_ptr, 2> failures;
    const Threads::Task<>             task =
      Threads::new_task([&]() { failures[0] = exception_of(background); });
    failures[1] = exception_of(foreground);
    task.join();
    for (const std::exception_ptr &failure : failures)
      if (failure)
        std::rethrow_exception(failure);
  }
} // namespace Kerf

#endif
