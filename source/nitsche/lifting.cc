#include <kerf/nitsche/nitsche.h>

namespace Kerf
{
  Stabilization
  Nitsche::lifting(const PatchData &patch)
  {
    // In a basis that is orthonormal in the energy, the coefficients of L u are
    // the integrals of -[u] times the mean fluxes. The term 2 a(L u, L v) is
    // twice their dot product.
    const std::array<double, 2> weights = compliance_weights(patch);
    const FullMatrix<double>    modes   = flux_modes(patch, weights);
    FullMatrix<double>          lifting(modes.n(), modes.m());
    for (unsigned int m = 0; m < modes.n(); ++m)
      for (unsigned int q = 0; q < modes.m(); ++q)
        lifting(m, q) = -M_SQRT2 * modes(q, m) * patch.JxW[q];
    return {weights, patch.area / compliance(patch), lifting};
  }

  namespace
  {
    class LiftingMethod : public NitscheMethod
    {
    public:
      Stabilization
      stabilize(const PatchData &patch,
                const DiscretizationParameters & /*parameters*/) const override
      {
        return Nitsche::lifting(patch);
      }
    };

    const Registration<LiftingMethod>
      lifting_registration("lifting",
                           "the paper's N-LO.",
                           NitscheVariant::lifting);
  } // namespace
} // namespace Kerf
