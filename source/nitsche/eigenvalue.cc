#include <kerf/nitsche/nitsche.h>

#include <deal.II/lac/lapack_templates.h>

#include "lac/blas_lock.h"

namespace Kerf
{
  namespace
  {
    /**
     * By LAPACK, from the lower triangle. Should it fail, the trace is a safe
     * bound.
     */
    double
    largest_eigenvalue(FullMatrix<double> symmetric)
    {
      const auto n      = static_cast<types::blas_int>(symmetric.m()),
                 n_work = 3 * n;
      std::vector<double>   eigenvalues(n), work(n_work);
      types::blas_int       info = 0;
      const std::lock_guard lock(blas_mutex);
      syev("N",
           "U",
           &n,
           &symmetric(0, 0),
           &n,
           eigenvalues.data(),
           work.data(),
           &n_work,
           &info);
      return info == 0 ? eigenvalues.back() : symmetric.trace();
    }
  } // namespace

  double
  Nitsche::inverse_inequality_constant(const PatchData             &patch,
                                       const std::array<double, 2> &weights)
  {
    // In a basis that is orthonormal in the energy, the generalized eigenvalue
    // problem is a plain one.

    const FullMatrix<double> modes = flux_modes(patch, weights);
    FullMatrix<double>       flux_products(modes.n(), modes.n());
    for (unsigned int q = 0; q < modes.m(); ++q)
      for (unsigned int i = 0; i < modes.n(); ++i)
        for (unsigned int j = 0; j <= i; ++j)
          flux_products(i, j) += modes(q, i) * modes(q, j) * patch.JxW[q];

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
