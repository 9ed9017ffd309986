#ifndef kerf_results_stiffness_h
#define kerf_results_stiffness_h

#include <kerf/results/elasticity.h>

namespace Kerf
{
  /** Finds the strain that a stiffness takes under a stress. The stiffness may
   * be singular, as that of a sample which does not percolate. */
  class InverseStiffness
  {
  public:
    /** Only the voigt_indices() of @p dim count. */
    InverseStiffness(const VoigtMatrix &stiffness, unsigned int dim);

    /** The engineering_strain(), unless the @p stress cannot be borne. */
    std::optional<Voigt>
    strain_under(const Voigt &stress) const;

    /** As strain_under(), for the part of the @p stress that can be borne. */
    Voigt
    nearest_strain(const Voigt &stress) const;

    /** The size of a @p stress over the strain that works against it, or 0. */
    double
    modulus_under(const Voigt &stress) const;

    /** Young's modulus along a @p direction of the length 1. */
    double
    young_modulus(const std::array<double, 3> &direction) const;

    /** Whether no strain that is free of energy has this component. */
    bool
    determines(unsigned int voigt_index) const;

  private:
    /** A strain, and the stiffness that it is an eigenvector of. */
    struct Mode
    {
      Voigt  strain;
      double stiffness;
    };

    std::vector<Mode> stiff_modes, free_modes;
  };

  /** A stiffness of which nothing is known. */
  EffectiveStiffness
  unknown_stiffness();

  /** Set the engineering moduli of a @p stiffness from its whole tensor. */
  void
  add_engineering_moduli(unsigned int dim, EffectiveStiffness &stiffness);
} // namespace Kerf

#endif
