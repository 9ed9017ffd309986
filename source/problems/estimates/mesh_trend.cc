#include "problems/estimates/mesh_trend.h"

#include <deal.II/base/exceptions.h>

#include <algorithm>
#include <cmath>

namespace Kerf
{
  Trend::Trend(const std::array<double, 3> &k,
               const double                 least_factor,
               const double                 best_factor)
  {
    Assert(k[0] > 0 && 1 < least_factor && least_factor <= best_factor,
           dealii::ExcInternalError());

    // Unfitted meshes converge unevenly, so a change can be small by chance, or
    // have the wrong sign. Then the order is taken to be half the best.
    constexpr double round_off = 1e-9;
    const double     last = k[0] - k[1], earlier = k[1] - k[2],
                 factor =
                   last * earlier > 0 ?
                     std::clamp(earlier / last, least_factor, best_factor) :
                     std::sqrt(best_factor);
    error = safety / k[0] *
            std::max(std::abs(last) / (factor - 1),
                     std::abs(earlier) / best_factor / (best_factor - 1));

    const double order = std::log(earlier / last) / std::log(best_factor);
    is_regular         = error < round_off || std::abs(order - 1) < 0.3;
  }
} // namespace Kerf
