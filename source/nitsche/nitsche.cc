#include <kerf/nitsche/nitsche.h>

#include <algorithm>

#include "lac/small_matrices.h"

namespace Kerf
{
  Stabilization
  Nitsche::stabilize(const PatchData                &patch,
                     const DiscretizationParameters &parameters)
  {
    Assert(patch.area > 0, ExcMessage("An empty patch has no terms."));
    Stabilization result = parameters.method().stabilize(patch, parameters);

    // Other weights would make the form inconsistent, and the solution wrong.
    if (std::abs(result.weights[0] + result.weights[1] - 1) > 1e-9 ||
        result.penalty < 0)
      throw failure_error("Method = ",
                          parameters.method().name,
                          " gives the weights ",
                          result.weights[0],
                          " and ",
                          result.weights[1],
                          " and the penalty ",
                          result.penalty,
                          ". The weights must add up to 1, and the penalty "
                          "must not be negative.");
    return result;
  }

  Stabilization
  Nitsche::stabilize_at_void(const PatchData                &mirrored,
                             const DiscretizationParameters &parameters)
  {
    // Plain finite elements have no penalty of their own.
    Stabilization result = parameters.method().is_enriched() ?
                             stabilize(mirrored, parameters) :
                             eigenvalue(mirrored);
    result.weights       = {{1, 0}};
    result.penalty *= 2;
    if (!result.lifting.empty())
      result.lifting *= M_SQRT2;
    return result;
  }

  double
  Nitsche::compliance(const PatchData &patch)
  {
    Assert(patch.sides[0].coefficient > 0 && patch.sides[1].coefficient > 0,
           ExcMessage("Both sides of a patch must conduct."));
    return patch.sides[0].volume / patch.sides[0].coefficient +
           patch.sides[1].volume / patch.sides[1].coefficient;
  }

  std::array<double, 2>
  Nitsche::compliance_weights(const PatchData &patch)
  {
    const auto weight = [&](const PatchData::Side &side) {
      return side.volume / side.coefficient / compliance(patch);
    };
    return {{weight(patch.sides[0]), weight(patch.sides[1])}};
  }

  namespace
  {
    /**
     * Add the term L([u] - g) . L[v] for the @p lifting L and the @p prescribed
     * jump g. The jumps of the shape functions are every other row of
     * @p traces.
     */
    void
    add_lifting(const FullMatrix<double>  &lifting,
                const double *const        traces,
                const std::vector<double> &prescribed,
                FullMatrix<double>        &matrix,
                std::vector<double>       &rhs)
    {
      const std::size_t   n = matrix.n();
      std::vector<double> lifted(lifting.empty() ? 0 : n);
      for (unsigned int m = 0; m < lifting.m(); ++m)
        {
          std::fill(lifted.begin(), lifted.end(), 0);
          double lifted_data = 0;
          for (unsigned int q = 0; q < lifting.n(); ++q)
            {
              lifted_data += lifting(m, q) * prescribed[q];
              for (unsigned int i = 0; i < n; ++i)
                lifted[i] += lifting(m, q) * traces[2 * n * q + i];
            }
          for (unsigned int i = 0; i < n; ++i)
            {
              rhs[i] += lifted[i] * lifted_data;
              for (unsigned int j = 0; j < n; ++j)
                matrix(i, j) += lifted[i] * lifted[j];
            }
        }
    }

    /** A penalty that is at least as strong as the lifting: its squared
     * Frobenius norm. */
    double
    lifting_bound(const FullMatrix<double>  &lifting,
                  const std::vector<double> &JxW)
    {
      double sum = 0;
      for (unsigned int m = 0; m < lifting.m(); ++m)
        for (unsigned int q = 0; q < lifting.n(); ++q)
          sum += lifting(m, q) * lifting(m, q) / JxW[q];
      return sum;
    }
  } // namespace

  /*
   * With a resistance R, the form is that of Juntunen and Stenberg for Robin
   * conditions. It is consistent for any length d, and stable for d <= 1/gamma:
   *
   *   ([u][v] - d {flux u}[v] - d [u]{flux v} - d R {flux u}{flux v}) / (R +
   * d).
   *
   * With d = max(1/gamma - R, 0) it is the paper's at R = 0, and plain [u][v]/R
   * from R = 1/gamma on. Flux terms that stayed would couple the two sides
   * strongly, however large R is, and mislead an algebraic coarsening.
   */
  void
  integrate_interface(const PatchData       &patch,
                      const Stabilization   &stabilization,
                      const InterfaceValues &conditions,
                      FullMatrix<double>    &matrix,
                      std::vector<double>   &rhs)
  {
    const unsigned int n_points = patch.JxW.size(),
                       n_first  = patch.sides[0].values.n(),
                       n        = n_first + patch.sides[1].values.n();

    AssertDimension(conditions.resistance.size(), n_points);
    AssertDimension(conditions.value_jump.size(), n_points);
    AssertDimension(conditions.flux_jump.size(), n_points);
    Assert(stabilization.lifting.m() == 0 ||
             stabilization.lifting.n() == n_points,
           ExcMessage("A lifting takes the jump at each quadrature point."));

    const auto  &beta       = stabilization.weights;
    const bool   is_perfect = std::all_of(conditions.resistance.begin(),
                                        conditions.resistance.end(),
                                        [](const double r) { return r == 0; });
    const double gamma =
      stabilization.penalty +
      (is_perfect ? 0 : lifting_bound(stabilization.lifting, patch.JxW));

    matrix.reinit(n, n);
    rhs.assign(n, 0);

    // For each point, the jumps and the mean fluxes, and the factors of each in
    // the form.
    const std::size_t   size = std::size_t(2) * n_points * n;
    std::vector<double> work(2 * size);
    double *const traces = work.data(), *const factors = traces + size;
    for (unsigned int q = 0; q < n_points; ++q)
      {
        const double resistance = conditions.resistance[q],
                     source     = conditions.flux_jump[q];
        const double penalty = gamma * resistance > 1 ? 1 / resistance : gamma,
                     consistency = std::max(1 - gamma * resistance, 0.);
        // The resistance acts on the plain mean of the fluxes, and the form on
        // the weighted one.
        const double prescribed =
          conditions.value_jump[q] + resistance * (beta[0] - 0.5) * source;

        double *const        jump = traces + std::size_t(2) * q * n,
                      *const flux = jump + n, *const on_jump = jump + size,
                      *const on_flux = flux + size;
        const double         weight  = patch.JxW[q];
        for (unsigned int s = 0; s < 2; ++s)
          for (unsigned int i = 0, end = patch.sides[s].values.n(); i < end;
               ++i)
            {
              jump[s * n_first + i] =
                (s == 0 ? 1 : -1) * patch.sides[s].values(q, i);
              flux[s * n_first + i] = beta[s] * patch.sides[s].fluxes(q, i);
            }
#pragma omp simd
        for (unsigned int i = 0; i < n; ++i)
          {
            on_jump[i] = weight * (penalty * jump[i] - consistency * flux[i]);
            on_flux[i] =
              -weight * consistency * (jump[i] + resistance * flux[i]);
          }
        for (unsigned int i = 0; i < n && (source != 0 || prescribed != 0); ++i)
          rhs[i] +=
            weight * source * (i < n_first ? beta[1] : -beta[0]) * jump[i] +
            on_jump[i] * prescribed;
      }
    multiply_small({factors, {{1, n}}}, {traces, size}, true, matrix);

    if (is_perfect)
      add_lifting(
        stabilization.lifting, traces, conditions.value_jump, matrix, rhs);
  }
} // namespace Kerf
