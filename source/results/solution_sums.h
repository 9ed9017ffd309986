#ifndef kerf_results_solution_sums_h
#define kerf_results_solution_sums_h

#include <kerf/base/config.h>

#include <algorithm>
#include <limits>

namespace Kerf
{
  /** What gives the mean and the range of a field in one material. */
  struct SolutionSums
  {
    /** Add the @p value at a point of a quadrature rule. */
    void
    integrate(const double value, const double weight)
    {
      volume += weight;
      integral += value * weight;
    }

    void
    widen_range(const double value)
    {
      minimum = std::min(minimum, value);
      maximum = std::max(maximum, value);
    }

    void
    operator+=(const SolutionSums &other)
    {
      volume += other.volume;
      integral += other.integral;
      minimum = std::min(minimum, other.minimum);
      maximum = std::max(maximum, other.maximum);
    }

    long double volume = 0, integral = 0;
    double minimum = std::numeric_limits<double>::max(), maximum = -minimum;
  };
} // namespace Kerf

#endif
