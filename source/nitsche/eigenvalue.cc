#include <kerf/nitsche/nitsche.h>

#include "lac/small_matrices.h"

namespace Kerf
{
  double
  Nitsche::inverse_inequality_constant(const PatchData             &patch,
                                       const std::array<double, 2> &weights)
  {
    // In a basis that is orthonormal in the energy, the generalized eigenvalue
    // problem is a plain one.

    FullMatrix<double> modes = flux_modes(patch, weights);
    if (modes.empty())
      return 0;
    for (unsigned int q = 0; q < modes.m(); ++q)
      {
        const double root = std::sqrt(patch.JxW[q]);
        for (unsigned int i = 0; i < modes.n(); ++i)
          modes(q, i) *= root;
      }
    FullMatrix<double> flux_products(modes.n(), modes.n());
    multiply_small({&modes(0, 0), {{1, modes.n()}}},
                   {&modes(0, 0), modes.n_elements()},
                   true,
                   flux_products);
    return largest_eigenvalue(flux_products);
  }

  Stabilization
  Nitsche::eigenvalue(const PatchData &patch)
  {
    // With this factor, the flux terms take at most half of the energy.
    // See the paper's appendix.
    constexpr double            coercivity_factor = 4;
    const std::array<double, 2> weights           = compliance_weights(patch);
    return {weights,
            coercivity_factor * inverse_inequality_constant(patch, weights)};
  }

  namespace
  {
    class EigenvalueMethod : public NitscheMethod
    {
    public:
      Stabilization
      stabilize(const PatchData &patch,
                const DiscretizationParameters & /*parameters*/) const override
      {
        return Nitsche::eigenvalue(patch);
      }
    };

    const Registration<EigenvalueMethod>
      eigenvalue_registration("eigenvalue",
                              "the paper's N-EV.",
                              NitscheVariant::eigenvalue);
  } // namespace
} // namespace Kerf
