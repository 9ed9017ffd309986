#include <kerf/nitsche/nitsche.h>

#include <algorithm>
#include <cmath>

namespace Kerf
{
  namespace
  {
    /**
     * Gram-Schmidt in the inner product @p stiffness, with pivoting. It stops
     * when what is left of each function has no energy beyond round-off, which
     * removes the constant. Each function is measured against its own energy,
     * so slivers keep all their modes.
     */
    std::vector<std::vector<double>>
    orthonormal_basis(FullMatrix<double> stiffness)
    {
      const unsigned int               n = stiffness.m();
      std::vector<std::vector<double>> remainders(n, std::vector<double>(n)),
        basis;
      std::vector<double> energies(n);
      for (unsigned int i = 0; i < n; ++i)
        {
          remainders[i][i] = 1;
          energies[i]      = stiffness(i, i);
        }
      // The shape functions sum to one, so any of them may go. The largest is
      // the safest.
      *std::max_element(energies.begin(), energies.end()) = 0;


      // What is left of a function below this share of its energy is noise.
      constexpr double round_off = 1e-12;
      while (true)
        {
          unsigned int pivot = n;
          double       best  = round_off;
          for (unsigned int i = 0; i < n; ++i)
            if (energies[i] > 0 && stiffness(i, i) / energies[i] > best)
              std::tie(best, pivot) =
                std::pair(stiffness(i, i) / energies[i], i);
          if (pivot == n)
            return basis;

          energies[pivot] = 0;
          for (unsigned int i = 0; i < n; ++i)
            if (energies[i] > 0)
              {
                const double factor =
                  stiffness(i, pivot) / stiffness(pivot, pivot);
                for (unsigned int j = 0; j < n; ++j)
                  {
                    stiffness(i, j) -= factor * stiffness(pivot, j);
                    remainders[i][j] -= factor * remainders[pivot][j];
                  }
              }
          basis.push_back(std::move(remainders[pivot]));
          for (double &coefficient : basis.back())
            coefficient /= std::sqrt(stiffness(pivot, pivot));
        }
    }
  } // namespace

  FullMatrix<double>
  Nitsche::flux_modes(const PatchData             &patch,
                      const std::array<double, 2> &weights)
  {
    const std::array<std::vector<std::vector<double>>, 2> bases = {
      {orthonormal_basis(patch.sides[0].stiffness()),
       orthonormal_basis(patch.sides[1].stiffness())}};
    FullMatrix<double> modes(patch.JxW.size(),
                             bases[0].size() + bases[1].size());
    for (unsigned int s = 0, m = 0; s < 2; ++s)
      for (const std::vector<double> &function : bases[s])
        {
          const double scale = weights[s] / std::sqrt(patch.sides[s].share);
          for (unsigned int q = 0; q < modes.m(); ++q)
            modes(q, m) =
              scale * std::inner_product(function.begin(),
                                         function.end(),
                                         &patch.sides[s].fluxes(q, 0),
                                         0.);
          ++m;
        }
    return modes;
  }
} // namespace Kerf
