#ifndef kerf_output_progress_h
#define kerf_output_progress_h

#include <kerf/base/exceptions.h>

#include <deal.II/base/timer.h>

#include <condition_variable>
#include <mutex>
#include <optional>
#include <ostream>
#include <thread>
#include <vector>

namespace Kerf
{
  /**
   * What the user sees of a run: messages, a line now and then during a long
   * stage, and deal.II's table of times. The stages follow each other, and do
   * not nest.
   */
  class Progress
  {
  public:
    /** With a null @p out, only the times are kept. */
    explicit Progress(std::ostream *out);

    ~Progress();

    Progress(const Progress &) = delete;
    Progress &
    operator=(const Progress &) = delete;

    template <typename... Parts>
    void
    print(const Parts &...parts)
    {
      print_line(concatenate(parts...));
    }

    /** End the current stage, and start or resume another. An empty name starts
     * none. */
    void
    enter(const std::string &stage);

    /** Say how far the current stage is. */
    void
    set_status(const std::string &text);

    /**
     * As above, for a task of which a @p share is done, from 0 to 1. The line
     * then tells the time that is left. A task starts with the share 0, and may
     * span several stages.
     */
    void
    set_status(const std::string &text, double share);

    /**
     * As set_status(), for a task that goes through the stages many times.
     * Until it is set to an empty @p text, this status takes the place of those
     * of the stages.
     */
    void
    set_overall_status(const std::string &text, double share);

    /**
     * The seconds of the finished stages, in the order in which they first ran.
     */
    const std::vector<std::pair<std::string, double>> &
    times() const
    {
      return stage_times;
    }

    double
    seconds(const std::string &stage) const;

    double
    total_seconds() const;

    void
    print_times();

  private:
    void
    print_line(const std::string &line);

    void
    report_while_running();

    std::ostream *out;
    std::ostream  nowhere{nullptr};
    TimerOutput   timer_output;
    Timer         since_start, since_stage, since_task;
    std::string   current_stage, status;
    std::vector<std::pair<std::string, double>> stage_times;

    /** When the task of the #status should end, by the clock #since_task. */
    std::optional<double> task_end;

    /** Whether the #status is that of set_overall_status(). */
    bool has_overall_status = false;

    std::mutex              mutex;
    std::condition_variable wake_up;
    bool                    is_finished = false;
    std::thread             reporter;
  };
} // namespace Kerf

#endif
