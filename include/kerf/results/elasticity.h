#ifndef kerf_results_elasticity_h
#define kerf_results_elasticity_h

#include <kerf/model/voigt.h>

#include <optional>

namespace Kerf
{
  /**
   * The stiffness of the uniform solid that acts like the sample. What was not
   * asked for is not a number, and so is all that has the axis z in 2D. Plane
   * strain gives the moduli and the expansion of a body that is held along z.
   */
  struct EffectiveStiffness
  {
    /** A diagonal entry of the #tensor, or in a uniaxial test a Young modulus.
     */
    double
    diagonal(const unsigned int voigt_index) const
    {
      return tensor ? (*tensor)[voigt_index][voigt_index] :
                      young_moduli.at(voigt_index);
    }

    /** Only a periodic cell gives the tensor. */
    std::optional<VoigtMatrix> tensor;

    /** The stiffnesses under a uniform strain and under a uniform stress, which
     * bound that of a periodic cell. Springs count in the latter. */
    VoigtMatrix voigt_bound, reuss_bound;

    /** Along x, y and z. A modulus is 0 if the sample cannot bear that stress.
     */
    std::array<double, 3> young_moduli;

    /** In the planes yz, xz and xy: the shear stress over the shear angle. */
    std::array<double, 3> shear_moduli;

    /** Entry (a, b) is the contraction along b over the extension along a,
     * under a stress along a. */
    std::array<std::array<double, 3>, 3> poisson_ratios;

    /** A pressure over the loss of volume, or in 2D of area. */
    double bulk_modulus;

    /** The components of the strain that the free sample takes, if a solid has
     * a thermal expansion. */
    std::optional<Voigt> expansion = {};

    /** The estimated error: the worst of the diagonal(), relative to each
     * entry. Any entry c_ij is within this times sqrt(c_ii c_jj). */
    std::optional<double> error = {};

    /** If an #error was asked for and there is none, why it is unknown. */
    std::string why_error_is_unknown = {};

    /** The part of the #error that the solver and round-off leave. */
    double algebraic_error = 0;

    /** For the #error of a labelled image: the share of the energy that lies in
     * the variation of the strain within the cells, at worst. */
    double roughness = 0;
  };

  /** The state of a solid at a point. */
  struct ElasticSample
  {
    double
    von_mises() const;

    /** The material, by its position in the parameter <tt>Materials</tt>. */
    unsigned int material;

    std::array<double, 3> displacement;
    Voigt                 stress;
  };

  /** The counterpart of VoxelField. A void has no entry. */
  struct SolidVoxels
  {
    std::array<unsigned int, 3>               size;
    std::vector<std::optional<ElasticSample>> samples;
  };

  /**
   * What elasticity yields beside the figures that it shares with diffusion.
   * There is one solution for each of the #loads.
   */
  struct Elasticity
  {
    /** The force with which a boundary holds the body. */
    struct Reaction
    {
      std::string           boundary;
      std::array<double, 3> force;
    };

    /** The stress within one material. */
    struct MaterialStress
    {
      std::string material, load;
      Voigt       mean;
      double      mean_von_mises;
    };

    /** The counterpart of ProbeValues. */
    struct Probe
    {
      std::string                               name, load;
      std::vector<std::array<double, 3>>        points;
      std::vector<std::optional<ElasticSample>> samples;
    };

    /**
     * A boundary value problem has the one load "". A uniaxial test has "x" and
     * so on, each with the mean strain 1. A periodic cell has "xx" to "xy",
     * with the mean strain or the shear angle 1, and "thermal" for its free
     * expansion.
     */
    std::vector<std::string> loads;

    std::optional<EffectiveStiffness> stiffness = {};

    /** For an effective stiffness, the clusters that bear none of the loads,
     * and their share of the solids' volume. */
    unsigned int n_loose_clusters = 0;
    double       loose_share      = 0;

    std::vector<Reaction>       reactions = {};
    std::vector<MaterialStress> stresses  = {};
    std::vector<Probe>          probes    = {};

    /** The first solution on the pixels of Result::slice. */
    std::vector<std::optional<ElasticSample>> pixels = {};
  };
} // namespace Kerf

#endif
