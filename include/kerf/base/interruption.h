#ifndef kerf_base_interruption_h
#define kerf_base_interruption_h

#include <kerf/base/config.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <thread>

namespace Kerf
{
  /**
   * While this object lives, a program can stop Kerf's work, as on Ctrl-C. That
   * work then throws an Error. There can be one at a time, and only for work on
   * a single rank, since other ranks would wait forever.
   */
  class InterruptionWatch
  {
  public:
    /** @p wants_to_stop is asked up to 20 times a second, by the thread that
     * calls this constructor. */
    explicit InterruptionWatch(std::function<bool()> wants_to_stop);

    ~InterruptionWatch();

    InterruptionWatch(const InterruptionWatch &) = delete;
    InterruptionWatch &
    operator=(const InterruptionWatch &) = delete;

    /** Throw if there is a watch, and it wants to stop. Long loops call this,
     * on any thread. */
    static void
    check();

  private:
    const std::function<bool()>           wants_to_stop;
    const std::thread::id                 owner;
    std::chrono::steady_clock::time_point last_question;
    std::atomic<bool>                     has_stopped = false;
  };
} // namespace Kerf

#endif
