#include <kerf/nitsche/nitsche.h>

#include <algorithm>

namespace Kerf
{
  Stabilization
  Nitsche::hansbo(const PatchData &patch, const double gamma_0)
  {
    const auto &[first, second]         = patch.sides;
    const double                volume  = first.volume + second.volume;
    const std::array<double, 2> weights = {
      {first.volume / volume, second.volume / volume}};

    // The length volume / area replaces h where thin layers leave the two
    // pieces only a part of the cell.
    const double inverse_length = std::max(1 / patch.h, patch.area / volume);
    return {weights,
            gamma_0 * patch.degree * patch.degree *
              (weights[0] * first.coefficient +
               weights[1] * second.coefficient) *
              inverse_length};
  }

  namespace
  {
    class HansboMethod : public NitscheMethod
    {
    public:
      Stabilization
      stabilize(const PatchData                &patch,
                const DiscretizationParameters &parameters) const override
      {
        return Nitsche::hansbo(patch, parameters.nitsche_penalty);
      }

      /** The poor conductor gets a penalty of the good one's size, whose
       * round-off no solver can undo. */
      double
      max_contrast() const override
      {
        return 1e10;
      }
    };

    const Registration<HansboMethod>
      hansbo_registration("hansbo", "the paper's N.", NitscheVariant::hansbo);
  } // namespace
} // namespace Kerf
