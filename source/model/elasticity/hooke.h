#ifndef kerf_model_elasticity_hooke_h
#define kerf_model_elasticity_hooke_h

#include <kerf/model/voigt.h>

#include <deal.II/base/tensor.h>

#include <optional>

namespace Kerf
{
  /**
   * Hooke's law, sigma = c : epsilon - tau, in numbers or in formulas. It has
   * all six stresses in 2D too, where the strains out of the plane are zero.
   */
  template <typename Number>
  struct HookeIn
  {
    /** Set tau = c : @p expansion, given as the components of a tensor. */
    void
    set_expansion(const std::array<Number, 6> &expansion)
    {
      for (unsigned int i = 0; i < 6; ++i)
        {
          thermal_stress[i] = 0;
          for (unsigned int j = 0; j < 6; ++j)
            thermal_stress[i] = thermal_stress[i] + stiffness[i][j] *
                                                      expansion[j] *
                                                      Number(j < 3 ? 1 : 2);
        }
    }

    /** Eliminate the strains out of the plane, so that those stresses vanish.
     */
    void
    make_plane_stress()
    {
      for (const unsigned int k : {2, 3, 4})
        {
          for (unsigned int i = 0; i < 6; ++i)
            if (i != k)
              {
                const Number factor = stiffness[i][k] / stiffness[k][k];
                for (unsigned int j = 0; j < 6; ++j)
                  stiffness[i][j] = stiffness[i][j] - factor * stiffness[k][j];
                thermal_stress[i] =
                  thermal_stress[i] - factor * thermal_stress[k];
                stiffness[i][k] = 0;
              }
          stiffness[k].fill(0);
          thermal_stress[k] = 0;
        }
    }

    /** See VoigtMatrix. */
    std::array<std::array<Number, 6>, 6> stiffness{};
    std::array<Number, 6>                thermal_stress{};
  };

  using Hooke = HookeIn<double>;

  /** The strain of a displacement's @p gradient, with its shears doubled. */
  template <int dim>
  Voigt
  engineering_strain(const Tensor<2, dim> &gradient)
  {
    Voigt strain{};
    for (unsigned int a = 0; a < dim; ++a)
      for (unsigned int b = 0; b < dim; ++b)
        strain[voigt_index(a, b)] += gradient[a][b];
    return strain;
  }

  /** The symmetric gradient that has this engineering_strain(). */
  template <int dim>
  Tensor<2, dim>
  gradient_of(const Voigt &strain)
  {
    Tensor<2, dim> gradient;
    for (unsigned int a = 0; a < dim; ++a)
      for (unsigned int b = 0; b < dim; ++b)
        gradient[a][b] = strain[voigt_index(a, b)] / (a == b ? 1 : 2);
    return gradient;
  }

  /** The components of a @p stress whose axes are below dim. */
  template <int dim>
  Tensor<2, dim>
  as_tensor(const Voigt &stress)
  {
    Tensor<2, dim> tensor;
    for (unsigned int a = 0; a < dim; ++a)
      for (unsigned int b = 0; b < dim; ++b)
        tensor[a][b] = stress[voigt_index(a, b)];
    return tensor;
  }

  inline Voigt
  multiply(const VoigtMatrix &matrix, const Voigt &vector)
  {
    Voigt product{};
    for (unsigned int i = 0; i < 6; ++i)
      for (unsigned int j = 0; j < 6; ++j)
        product[i] += matrix[i][j] * vector[j];
    return product;
  }

  /** sum += factor matrix */
  inline void
  add_multiple(VoigtMatrix &sum, const double factor, const VoigtMatrix &matrix)
  {
    for (unsigned int i = 0; i < 6; ++i)
      for (unsigned int j = 0; j < 6; ++j)
        sum[i][j] += factor * matrix[i][j];
  }

  /** The inverse of the rows and columns voigt_indices() of a symmetric @p
   * matrix, unless they are not positive definite. */
  std::optional<VoigtMatrix>
  inverse_if_definite(const VoigtMatrix &matrix, unsigned int dim);

  /** The @p law of a crystal whose axes are the columns of @p rotation. */
  Hooke
  rotated(const Hooke &law, const Tensor<2, 3> &rotation);
} // namespace Kerf

#endif
