#include <kerf/output/progress.h>

#include <algorithm>
#include <iomanip>

namespace Kerf
{
  namespace
  {
    double
    seconds_since(const std::chrono::steady_clock::time_point start)
    {
      return std::chrono::duration<double>(std::chrono::steady_clock::now() -
                                           start)
        .count();
    }
  } // namespace

  Progress::Progress(std::ostream *const out)
    : out(out)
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
        *out << "  ... " << current_stage << ", "
             << static_cast<long>(seconds_since(stage_start)) << " s"
             << (status.empty() ? "" : ": ") << status << std::endl;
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
    const std::lock_guard lock(mutex);
    if (!current_stage.empty())
      {
        auto entry =
          std::find_if(stage_times.begin(),
                       stage_times.end(),
                       [&](const auto &e) { return e.first == current_stage; });
        if (entry == stage_times.end())
          entry = stage_times.emplace(entry, current_stage, 0);
        entry->second += seconds_since(stage_start);
      }
    current_stage = stage;
    status.clear();
    stage_start = Clock::now();
  }

  void
  Progress::set_status(const std::string &text)
  {
    const std::lock_guard lock(mutex);
    status = text;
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
    return seconds_since(start);
  }

  void
  Progress::print_times()
  {
    const double total = total_seconds();
    auto         rows  = stage_times;
    rows.emplace_back("total", total);
    print("\n  Stage            Seconds  Share");
    for (const auto &[name, time] : rows)
      print("  ",
            std::left,
            std::setw(14),
            name,
            std::right,
            std::fixed,
            std::setprecision(3),
            std::setw(10),
            time,
            std::setprecision(0),
            std::setw(6),
            100 * time / total,
            '%');
  }
} // namespace Kerf
