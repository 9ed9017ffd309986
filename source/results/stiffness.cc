#include "results/stiffness.h"

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/lapack_full_matrix.h>
#include <deal.II/lac/vector.h>

#include <numeric>

namespace Kerf
{
  namespace
  {
    double
    dot(const Voigt &a, const Voigt &b)
    {
      return std::inner_product(a.begin(), a.end(), b.begin(), 0.);
    }

    /** How far a stress may lie along a free mode, and still count as borne. */
    constexpr double free_share = 1e-5;
  } // namespace

  double
  ElasticSample::von_mises() const
  {
    double sum = 0;
    for (unsigned int d = 0; d < 3; ++d)
      sum += std::pow(stress[d] - stress[(d + 1) % 3], 2) / 2 +
             3 * std::pow(stress[3 + d], 2);
    return std::sqrt(sum);
  }

  InverseStiffness::InverseStiffness(const VoigtMatrix &stiffness,
                                     const unsigned int dim)
  {
    // With a unit diagonal, a soft axis is not lost beside a stiff one.
    const std::vector<unsigned int> indices = voigt_indices(dim);
    const unsigned int              n       = indices.size();
    std::vector<double>             scales;
    scales.reserve(n);
    for (const unsigned int i : indices)
      scales.push_back(stiffness[i][i] > 0 ? std::sqrt(stiffness[i][i]) : 1);
    LAPACKFullMatrix<double> matrix(n);
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j < n; ++j)
        matrix(i, j) =
          stiffness[indices[i]][indices[j]] / scales[i] / scales[j];
    Vector<double>     values;
    FullMatrix<double> vectors;
    matrix.compute_eigenvalues_symmetric(-2. * n, 2. * n, 0, values, vectors);

    constexpr double round_off = 1e-11;
    for (unsigned int m = 0; m < values.size(); ++m)
      {
        Mode mode{{}, values[m]};
        for (unsigned int i = 0; i < n; ++i)
          mode.strain[indices[i]] = vectors(i, m) / scales[i];
        (values[m] > round_off ? stiff_modes : free_modes).push_back(mode);
      }
  }

  std::optional<Voigt>
  InverseStiffness::strain_under(const Voigt &stress) const
  {
    for (const Mode &mode : free_modes)
      if (std::pow(dot(mode.strain, stress), 2) >
          free_share * free_share * dot(mode.strain, mode.strain) *
            dot(stress, stress))
        return {};
    return nearest_strain(stress);
  }

  Voigt
  InverseStiffness::nearest_strain(const Voigt &stress) const
  {
    Voigt strain{};
    for (const Mode &mode : stiff_modes)
      for (unsigned int i = 0; i < 6; ++i)
        strain[i] += mode.strain[i] * dot(mode.strain, stress) / mode.stiffness;
    return strain;
  }

  double
  InverseStiffness::modulus_under(const Voigt &stress) const
  {
    const std::optional<Voigt> strain = strain_under(stress);
    return strain ? 1 / dot(*strain, stress) : 0;
  }

  double
  InverseStiffness::young_modulus(const std::array<double, 3> &direction) const
  {
    Voigt stress{};
    for (unsigned int i = 0; i < 6; ++i)
      stress[i] = direction[voigt_axes[i][0]] * direction[voigt_axes[i][1]];
    return modulus_under(stress);
  }

  bool
  InverseStiffness::determines(const unsigned int voigt_index) const
  {
    Voigt unit{};
    unit[voigt_index] = 1;
    return strain_under(unit).has_value();
  }

  EffectiveStiffness
  unknown_stiffness()
  {
    const double                none   = std::nan("");
    const std::array<double, 3> triple = {{none, none, none}};
    VoigtMatrix                 matrix{};
    for (Voigt &row : matrix)
      row.fill(none);
    return {
      {}, matrix, matrix, triple, triple, {{triple, triple, triple}}, none};
  }

  void
  add_engineering_moduli(const unsigned int dim, EffectiveStiffness &stiffness)
  {
    const InverseStiffness compliance(stiffness.tensor.value(), dim);
    Voigt                  pressure{};
    for (const unsigned int i : voigt_indices(dim))
      {
        Voigt stress{};
        stress[i] = 1;
        (i < 3 ? stiffness.young_moduli[i] : stiffness.shear_moduli[i - 3]) =
          compliance.modulus_under(stress);
        pressure[i]       = i < 3 ? 1 : 0;
        const auto strain = compliance.strain_under(stress);
        for (unsigned int b = 0; b < dim && i < 3; ++b)
          if (strain && b != i && compliance.determines(b))
            stiffness.poisson_ratios[i][b] = -(*strain)[b] / (*strain)[i];
      }
    stiffness.bulk_modulus = compliance.modulus_under(pressure);
  }
} // namespace Kerf
