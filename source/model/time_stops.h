#ifndef kerf_model_time_stops_h
#define kerf_model_time_stops_h

#include <kerf/model/parameters.h>

namespace Kerf
{
  /** If data depend on t, no adaptive step is longer than this share of the
   * whole time. A source that moves could pass unseen otherwise. */
  constexpr double longest_step_share = 0.02;

  constexpr unsigned int most_output_times = 1000;

  /** A time on which a step must end. */
  struct TimeStop
  {
    double time;
    bool   is_output = false;

    /** Whether some data jump right after this time. */
    bool is_jump = false;

    /** Whether some data may have a kink or a peak here, which a long step
     * could miss. */
    bool may_peak = false;
  };

  /**
   * The output times and the times at which some @p formulas switch,
   * ascending. The last is the end. Only the parts of a formula that depend on
   * t alone are searched.
   */
  std::vector<TimeStop>
  find_time_stops(const std::vector<Expression> &formulas,
                  const TimeParameters          &time);
} // namespace Kerf

#endif
