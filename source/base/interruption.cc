#include <kerf/base/exceptions.h>
#include <kerf/base/interruption.h>

#include <deal.II/base/exceptions.h>

namespace Kerf
{
  namespace
  {
    std::atomic<InterruptionWatch *> current_watch = nullptr;
  }

  InterruptionWatch::InterruptionWatch(std::function<bool()> wants_to_stop)
    : wants_to_stop(std::move(wants_to_stop))
    , owner(std::this_thread::get_id())
  {
    Assert(current_watch == nullptr, ExcMessage("There is a watch already."));
    current_watch = this;
  }

  InterruptionWatch::~InterruptionWatch()
  {
    current_watch = nullptr;
  }

  void
  InterruptionWatch::check()
  {
    InterruptionWatch *const watch = current_watch;
    if (watch == nullptr)
      return;
    if (!watch->has_stopped && std::this_thread::get_id() == watch->owner)
      if (const auto now = std::chrono::steady_clock::now();
          now - watch->last_question > std::chrono::milliseconds(50))
        {
          watch->last_question = now;
          watch->has_stopped   = watch->wants_to_stop();
        }
    if (watch->has_stopped)
      throw failure_error("The run was interrupted.");
  }
} // namespace Kerf
