#ifndef kerf_results_best_conductivity_h
#define kerf_results_best_conductivity_h

#include <kerf/results/result.h>

#include <algorithm>
#include <cmath>

namespace Kerf
{
  /** The exact conductivity lies within #half_width of #value. */
  struct BestConductivity
  {
    double value, half_width;
  };

  /** The middle of the bounds of an @p axis, if it has both. No other value has
   * a smaller worst error. */
  inline std::optional<BestConductivity>
  best_conductivity(const EffectiveConductivity::Axis &axis)
  {
    if (!axis.bounds || !std::isfinite((*axis.bounds)[1]))
      return {};
    const auto [lower, upper] = *axis.bounds;
    return BestConductivity{(lower + upper) / 2, (upper - lower) / 2};
  }

  /** How far the backend's own value along the axis @p d may be off, if that is
   * known. */
  inline std::optional<double>
  absolute_error(const EffectiveConductivity &k, const unsigned int d)
  {
    const EffectiveConductivity::Axis &axis = k.axes.at(d);
    if (const auto best = best_conductivity(axis))
      return std::abs(axis.value - best->value) + best->half_width;
    if (!k.error)
      return {};
    if (const auto &range = axis.estimated_range)
      return std::max(axis.value - (*range)[0], (*range)[1] - axis.value);
    return *k.error * axis.value;
  }
} // namespace Kerf

#endif
