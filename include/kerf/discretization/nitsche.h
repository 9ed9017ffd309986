#ifndef kerf_discretization_nitsche_h
#define kerf_discretization_nitsche_h

#include <kerf/input/parameters.h>

#include <deal.II/lac/full_matrix.h>

#include <functional>

namespace Kerf
{
  /** What the Nitsche variants need to know about one patch of an interface. It
   * holds for any element. */
  struct PatchData
  {
    struct Side
    {
      /** The shape functions, and their fluxes along the patch's normal, by
       * point and function. */
      FullMatrix<double> values, fluxes;

      /** The mean of n . alpha n. */
      double coefficient = 0;

      /** The share of the piece that this patch may rely on: 1 / (number of its
       * patches). */
      double share = 1;

      /** The volume of the piece, times #share. */
      double volume = 0;

      double cell_volume = 0;

      /** The volume that the ghost penalty lets the piece rely on. */
      double backing = 0;

      /** The stiffness matrix of the piece. It is computed when called for. */
      std::function<const FullMatrix<double> &()> stiffness;
    };

    std::array<Side, 2> sides;
    std::vector<double> JxW;
    double              area = 0;

    /** The diameter of the cell, reduced if the cell is stretched. */
    double h = 0;
  };

  /** The choices in which the variants differ. */
  struct Stabilization
  {
    /** The weights beta of the two sides in the mean flux. */
    std::array<double, 2> weights;

    /** The penalty gamma on the jump. */
    double penalty;

    /** Maps a jump at the quadrature points to a vector whose square is
     * penalized as well. It may be empty. */
    FullMatrix<double> lifting = FullMatrix<double>();
  };

  /** One function, and one file, for each form of the paper. */
  namespace Nitsche
  {
    /** N */
    Stabilization
    hansbo(const PatchData &patch, double gamma_0);

    /** N-EV */
    Stabilization
    eigenvalue(const PatchData &patch);

    /** N-LO */
    Stabilization
    lifting(const PatchData &patch);

    /** N-GP, without the ghost penalty itself, which lives on faces. */
    Stabilization
    ghost_penalty(const PatchData &patch, double gamma_0);

    /** The variant that @p parameters select. */
    Stabilization
    stabilize(const PatchData                &patch,
              const DiscretizationParameters &parameters);

    /** |K_1| / alpha_1 + |K_2| / alpha_2 */
    double
    compliance(const PatchData &patch);

    /** Weights in proportion to |K_i| / alpha_i. */
    std::array<double, 2>
    compliance_weights(const PatchData &patch);

    /**
     * The mean fluxes, by point and mode, of a basis that is orthonormal in the
     * energy of the two pieces. The constants, which have no energy, are
     * deflated.
     */
    FullMatrix<double>
    flux_modes(const PatchData &patch, const std::array<double, 2> &weights);
  } // namespace Nitsche

  /** The interface conditions at the quadrature points. */
  struct InterfaceValues
  {
    std::vector<double> resistance, value_jump, flux_jump;
  };

  /** The terms of one patch, for the functions of the first side and then the
   * second. */
  void
  integrate_interface(const PatchData       &patch,
                      const Stabilization   &stabilization,
                      const InterfaceValues &conditions,
                      FullMatrix<double>    &matrix,
                      std::vector<double>   &rhs);
} // namespace Kerf

#endif
