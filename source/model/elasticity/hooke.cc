#include "model/elasticity/hooke.h"

namespace Kerf
{
  std::optional<VoigtMatrix>
  inverse_if_definite(const VoigtMatrix &matrix, const unsigned int dim)
  {
    // Gauss-Jordan in place
    constexpr double                round_off = 1e-13;
    const std::vector<unsigned int> indices   = voigt_indices(dim);
    VoigtMatrix                     a{};
    for (const unsigned int i : indices)
      for (const unsigned int j : indices)
        a[i][j] = matrix[i][j];
    for (const unsigned int k : indices)
      {
        const double pivot = std::exchange(a[k][k], 1);
        if (!(pivot > round_off * std::abs(matrix[k][k])))
          return {};
        for (double &entry : a[k])
          entry /= pivot;
        for (const unsigned int i : indices)
          if (i != k)
            {
              const double factor = std::exchange(a[i][k], 0);
              for (unsigned int j = 0; j < 6; ++j)
                a[i][j] -= factor * a[k][j];
            }
      }
    return a;
  }

  Hooke
  rotated(const Hooke &law, const Tensor<2, 3> &rotation)
  {
    // Bond's matrix turns stresses, and its transpose turns strains back.
    VoigtMatrix bond{};
    for (unsigned int i = 0; i < 6; ++i)
      for (unsigned int a = 0; a < 3; ++a)
        for (unsigned int b = 0; b < 3; ++b)
          bond[i][voigt_index(a, b)] +=
            rotation[voigt_axes[i][0]][a] * rotation[voigt_axes[i][1]][b];

    Hooke result;
    result.thermal_stress = multiply(bond, law.thermal_stress);
    for (unsigned int i = 0; i < 6; ++i)
      {
        const Voigt column = multiply(bond, multiply(law.stiffness, bond[i]));
        for (unsigned int j = 0; j <= i; ++j)
          result.stiffness[i][j] = result.stiffness[j][i] = column[j];
      }
    return result;
  }
} // namespace Kerf
