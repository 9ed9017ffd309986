#include <kerf/discretization/nitsche.h>

namespace Kerf
{
  Stabilization
  Nitsche::ghost_penalty(const PatchData &patch, const double gamma_0)
  {
    const auto &[first, second] = patch.sides;

    // The paper's choice borrows stability from a full cell nearby. Thin layers
    // and junctions have none to lend.
    if (!first.is_anchored || !second.is_anchored || first.share < 1 ||
        second.share < 1)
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
