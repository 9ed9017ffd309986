#include <kerf/discretization/nitsche.h>

namespace Kerf
{
  Stabilization
  Nitsche::ghost_penalty(const PatchData &patch, const double gamma_0)
  {
    const auto &[first, second] = patch.sides;

    // The paper's choice borrows stability from full cells nearby. Thin layers,
    // junctions and the rough spots of a scan have too little to lend.
    const auto is_backed = [&](const PatchData::Side &side) {
      return side.share == 1 &&
             side.backing >
               std::min(0.7 * side.cell_volume, 0.5 * patch.area * patch.h);
    };
    if (!is_backed(first) || !is_backed(second))
      {
        Stabilization local = eigenvalue(patch);
        local.penalty *= gamma_0 / 10;
        return local;
      }

    const double                sum = first.coefficient + second.coefficient;
    const std::array<double, 2> weights = {
      {second.coefficient / sum, first.coefficient / sum}};
    return {weights, gamma_0 * 2 * first.coefficient * weights[0] / patch.h};
  }
} // namespace Kerf
