#include <kerf/base/interruption.h>
#include <kerf/output/progress.h>

#include <algorithm>
#include <cmath>

namespace Kerf
{
  Progress::Progress(std::ostream *const out)
    : out(out)
    , timer_output(out != nullptr ? *out : nowhere,
                   TimerOutput::never,
                   TimerOutput::wall_times)
  {
    if (out != nullptr)
      reporter = std::thread([this]() { report_while_running(); });
  }

  Progress::~Progress()
  {
    {
      const std::lock_guard lock(mutex);
      is_finished = true;
    }
    wake_up.notify_one();
    if (reporter.joinable())
      reporter.join();
  }

  void
  Progress::report_while_running()
  {
    constexpr int    interval = 5;
    std::unique_lock lock(mutex);
    while (!wake_up.wait_for(lock, std::chrono::seconds(interval), [this]() {
      return is_finished;
    }))
      if (!current_stage.empty())
        {
          *out << "  ... " << current_stage << ", "
               << static_cast<long>(
                    (has_overall_status ? since_task : since_stage).wall_time())
               << " s" << (status.empty() ? "" : ": ") << status;
          if (const double left = task_end.value_or(0) - since_task.wall_time();
              left > 1)
            *out << ", about " << std::lround(left) << " s left";
          *out << std::endl;
        }
  }

  void
  Progress::print_line(const std::string &line)
  {
    const std::lock_guard lock(mutex);
    if (out != nullptr)
      *out << line << std::endl;
  }

  void
  Progress::enter(const std::string &stage)
  {
    if (!stage.empty())
      InterruptionWatch::check();
    const std::lock_guard lock(mutex);
    if (!current_stage.empty())
      {
        timer_output.leave_subsection();
        const auto totals =
          timer_output.get_summary_data(TimerOutput::total_wall_time);
        if (totals.size() > stage_times.size())
          stage_times.emplace_back(current_stage, 0);
        for (auto &[name, time] : stage_times)
          time = totals.at(name);
      }
    if (!stage.empty())
      timer_output.enter_subsection(stage);
    current_stage = stage;
    since_stage.restart();
    if (has_overall_status)
      return;
    status.clear();
    task_end.reset();
  }

  void
  Progress::set_status(const std::string &text)
  {
    const std::lock_guard lock(mutex);
    if (has_overall_status)
      return;
    status = text;
    task_end.reset();
  }

  void
  Progress::set_status(const std::string &text, const double share)
  {
    // The first steps of a task say too little of its pace.
    constexpr double      least_share = 0.05;
    const std::lock_guard lock(mutex);
    if (has_overall_status)
      return;
    status = text;
    task_end.reset();
    if (share == 0)
      since_task.restart();
    else if (share >= least_share)
      task_end = since_task.wall_time() / share;
  }

  void
  Progress::set_overall_status(const std::string &text, const double share)
  {
    std::unique_lock lock(mutex);
    has_overall_status = false;
    lock.unlock();
    set_status(text, share);
    lock.lock();
    has_overall_status = !text.empty();
  }

  double
  Progress::seconds(const std::string &stage) const
  {
    for (const auto &[name, time] : stage_times)
      if (name == stage)
        return time;
    return 0;
  }

  double
  Progress::total_seconds() const
  {
    return since_start.wall_time();
  }

  void
  Progress::print_times()
  {
    const std::lock_guard lock(mutex);
    timer_output.print_summary();
  }
} // namespace Kerf
