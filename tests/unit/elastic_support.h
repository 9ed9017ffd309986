#ifndef kerf_tests_unit_elastic_support_h
#define kerf_tests_unit_elastic_support_h

#include "support.h"

namespace Kerf
{
  /** An isotropic solid, which fibres may stiffen along one direction. */
  struct TestSolid
  {
    double
    mu() const
    {
      return young / (2 + 2 * poisson);
    }

    double
    lambda() const
    {
      return 2 * mu() * poisson / (1 - 2 * poisson);
    }

    double
    bulk() const
    {
      return lambda() + 2 * mu() / 3;
    }

    Tensor<2, 3>
    stress(const Tensor<2, 3> &gradient) const
    {
      Tensor<2, 3> sum =
        mu() * (gradient + transpose(gradient)) +
        (fibre * gradient * fibre) * outer_product(fibre, fibre);
      for (unsigned int d = 0; d < 3; ++d)
        sum[d][d] += lambda() * trace(gradient);
      return sum;
    }

    /** c_ijkl, for the pairs of axes with two Voigt indices. */
    double
    stiffness(const unsigned int row, const unsigned int column) const
    {
      constexpr std::array<unsigned int, 6> first  = {{0, 1, 2, 1, 0, 0}},
                                            second = {{0, 1, 2, 2, 2, 1}};
      Tensor<2, 3> gradient;
      gradient[first[column]][second[column]] = 1;
      return stress(gradient)[first[row]][second[row]];
    }

    /** The settings that give this law to a @p material. */
    Input
    as(const std::string &material) const
    {
      const std::string section = "Material " + material + '/';
      if (fibre.norm() == 0)
        return {setting(section, "Young modulus = ", young),
                setting(section, "Poisson ratio = ", poisson)};
      std::string text = section + "Stiffness = ";
      for (unsigned int k = 0; k < 36; ++k)
        text += setting(k == 0 ? "" : ", ", stiffness(k / 6, k % 6));
      return {text};
    }

    double young, poisson;

    /** The fourth power of its length is the fibres' stiffness. */
    Tensor<1, 3> fibre = {};
  };

  /** A periodic cell, whose material a is a disc or a sphere in the matrix b.
   */
  inline Input
  elastic_array(const unsigned int dim, const double fraction)
  {
    return {"Physics = elasticity",
            setting("Dimension = ", dim),
            "Materials = a, b",
            dim == 2 ?
              setting("Material a/Level set = sqrt((x-0.5)^2 + (y-0.5)^2) - ",
                      std::sqrt(fraction / M_PI)) :
              setting("Material a/Level set = sqrt((x-0.5)^2 + (y-0.5)^2 + "
                      "(z-0.5)^2) - ",
                      std::cbrt(0.75 * fraction / M_PI)),
            "Analysis/Effective stiffness = periodic",
            "Analysis/Error estimate = false"};
  }

  inline Input
  springs(const double normal, const double tangential)
  {
    return {setting("All interfaces/Normal compliance = ", normal),
            setting("All interfaces/Tangential compliance = ", tangential)};
  }

  inline EffectiveStiffness
  stiffness_of(const Input &input)
  {
    return problem_of(input)
      .solve()
      .result()
      .elasticity.value()
      .stiffness.value();
  }
} // namespace Kerf

#endif
