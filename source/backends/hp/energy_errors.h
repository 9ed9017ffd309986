#ifndef kerf_backends_hp_energy_errors_h
#define kerf_backends_hp_energy_errors_h

#include "backends/hp/hp_forms.h"

namespace Kerf
{
  /**
   * Turns the Indicators of a field into the error of its energy, and so of a
   * conductivity. The residual tells of the solution's error alone. Added to it
   * are the defects of the discrete medium, each times the energy of its piece:
   *
   * - what the quadrature misses of a coefficient;
   * - the whole of a crowded cell, which has one material in place of several;
   * - the true volume of a cut piece less that of its quadrature.
   */
  template <int dim>
  class EnergyErrors
  {
  public:
    /** Collective. */
    explicit EnergyErrors(const CutForest<dim> &mesh);

    /** The share of each owned cell, with a margin. Collective. */
    std::vector<double>
    operator()(const Indicators &indicators) const;

  private:
    void
    find_defects();

    void
    allow_for_singularity(const Pinch &pinch);

    const CutForest<dim> &mesh;

    /** The error over the square of the residual indicator, for each cell. */
    std::vector<double> constants;

    /**
     * The relative errors in the mean coefficient and in the volume of each
     * piece, by CutForest::Piece::number(). The errors in the volume have a
     * sign.
     */
    std::vector<double> coefficient_defects, volume_defects;
  };
} // namespace Kerf

#endif
