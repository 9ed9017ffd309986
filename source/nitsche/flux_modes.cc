#include <kerf/nitsche/nitsche.h>

#include <algorithm>
#include <cmath>

#include "lac/small_matrices.h"

namespace Kerf
{
  namespace
  {
    /**
     * Gram-Schmidt with the inner @p products, with pivoting. It stops
     * when what is left of each function has no energy beyond round-off, which
     * removes the constant. Each function is measured against its own energy,
     * so slivers keep all their modes.
     *
     * Returns the number of functions. They are the first columns of @p basis,
     * times @p scale.
     */
    unsigned int
    orthonormal_basis(const FullMatrix<double> &products,
                      const double              scale,
                      std::vector<double>      &basis)
    {
      const std::size_t    n = products.m();
      std::vector<double>  work(2 * n * n + n);
      double *const        stiffness  = work.data(),
                    *const remainders = stiffness + n * n,
                    *const energies   = remainders + n * n;
      std::copy_n(&products(0, 0), n * n, stiffness);
      basis.assign(n * n, 0);
      for (unsigned int i = 0; i < n; ++i)
        {
          remainders[i * n + i] = 1;
          energies[i]           = stiffness[i * n + i];
        }
      // The shape functions sum to one, so any one of them can be dropped with
      // the constant. The one with the largest energy is the safest.
      *std::max_element(energies, energies + n) = 0;

      // What is left of a function below this share of its energy is noise.
      constexpr double round_off = 1e-12;
      for (unsigned int m = 0;; ++m)
        {
          unsigned int pivot = n;
          double       best  = round_off;
          for (unsigned int i = 0; i < n; ++i)
            if (energies[i] > 0 && stiffness[i * n + i] / energies[i] > best)
              std::tie(best, pivot) =
                std::pair(stiffness[i * n + i] / energies[i], i);
          if (pivot == n)
            return m;

          energies[pivot] = 0;
          for (unsigned int i = 0; i < n; ++i)
            if (energies[i] > 0)
              {
                const double factor =
                  stiffness[i * n + pivot] / stiffness[pivot * n + pivot];
                for (unsigned int j = 0; j < n; ++j)
                  {
                    stiffness[i * n + j] -= factor * stiffness[pivot * n + j];
                    remainders[i * n + j] -= factor * remainders[pivot * n + j];
                  }
              }
          const double factor = scale / std::sqrt(stiffness[pivot * n + pivot]);
          for (unsigned int j = 0; j < n; ++j)
            basis[j * n + m] = factor * remainders[pivot * n + j];
        }
    }
  } // namespace

  FullMatrix<double>
  Nitsche::flux_modes(const PatchData             &patch,
                      const std::array<double, 2> &weights)
  {
    const std::size_t                 n_points = patch.JxW.size();
    std::array<FullMatrix<double>, 2> fluxes;
    std::array<unsigned int, 2>       n_modes{};
    std::vector<double>               basis;
    for (unsigned int s = 0; s < 2; ++s)
      {
        const PatchData::Side &side = patch.sides[s];
        n_modes[s]                  = orthonormal_basis(side.stiffness(),
                                       weights[s] / std::sqrt(side.share),
                                       basis);
        fluxes[s].reinit(n_points, side.fluxes.n(), true);
        multiply_small({&side.fluxes(0, 0), {{side.fluxes.n(), 1}}},
                       basis,
                       false,
                       fluxes[s]);
      }
    FullMatrix<double> modes(n_points, n_modes[0] + n_modes[1]);
    for (std::size_t q = 0; q < n_points && !modes.empty(); ++q)
      std::copy_n(&fluxes[1](q, 0),
                  n_modes[1],
                  std::copy_n(&fluxes[0](q, 0), n_modes[0], &modes(q, 0)));
    return modes;
  }
} // namespace Kerf
