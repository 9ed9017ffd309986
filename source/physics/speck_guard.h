#ifndef kerf_physics_speck_guard_h
#define kerf_physics_speck_guard_h

#include <kerf/base/config.h>

#include <deal.II/lac/full_matrix.h>

#include <algorithm>

namespace Kerf
{
  /**
   * A speck, such as the cap of a particle that barely enters the box, has no
   * full cell for the ghost penalty to lean on. Round-off could make the matrix
   * of its polynomials indefinite. So each @p local matrix is followed by
   *
   *     noise sum_ij |local_ij| (u_i - u_r) (v_i - v_r)
   *
   * for each component, where r is the function with the largest row. The speck
   * has @p n functions from the @p first on, each with @p width rows.
   */
  inline FullMatrix<double>
  speck_guard(const FullMatrix<double> &local,
              const unsigned int        first,
              const unsigned int        n,
              const unsigned int        width = 1)
  {
    constexpr double    noise = 1e-14;
    std::vector<double> weights(n);
    for (unsigned int i = 0; i < n * width; ++i)
      for (unsigned int j = 0; j < local.n(); ++j)
        weights[i / width] += noise * std::abs(local(first * width + i, j));
    const auto r =
      std::max_element(weights.begin(), weights.end()) - weights.begin();

    FullMatrix<double> star(n);
    for (unsigned int i = 0; i < n; ++i)
      if (i != r)
        {
          star(i, i) = weights[i];
          star(i, r) = star(r, i) = -weights[i];
          star(r, r) += weights[i];
        }
    return star;
  }
} // namespace Kerf

#endif
