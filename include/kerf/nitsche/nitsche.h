#ifndef kerf_nitsche_nitsche_h
#define kerf_nitsche_nitsche_h

#include <kerf/model/extensions.h>

#include <deal.II/lac/full_matrix.h>

#include <functional>

namespace Kerf
{
  /**
   * What the Nitsche variants need to know about one patch of an interface: the
   * paper's Gamma_K, between the pieces K_1 and K_2. The normal n points out of
   * the first piece. Nothing in it depends on the kind of element.
   */
  struct PatchData
  {
    /** One of the pieces K_i. */
    struct Side
    {
      /**
       * The shape functions phi_j, and n . alpha grad phi_j, by point and
       * function.
       */
      FullMatrix<double> values, fluxes;

      /** alpha_i: the mean of n . alpha n on the patch. */
      double coefficient = 0;

      /** The share of the piece that this patch may rely on: 1 / (number of its
       * patches). */
      double share = 1;

      /** |K_i|: the volume of the piece, times #share. */
      double volume = 0;

      /** |K|: the volume of the piece's cell. */
      double cell_volume = 0;

      /** The volume that the ghost penalty lets the piece rely on. */
      double backing = 0;

      /** The stiffness matrix of the piece. It is computed when called for. */
      std::function<const FullMatrix<double> &()> stiffness;
    };

    std::array<Side, 2> sides;

    /** The quadrature weights on the patch, and their sum |Gamma_K|. */
    std::vector<double> JxW;
    double              area = 0;

    /** The diameter of the cell, reduced if the cell is stretched. */
    double h = 0;

    /**
     * The polynomial degree p of the element. The constant of the inverse
     * inequality grows with its square.
     */
    unsigned int degree = 1;
  };

  /** The choices in which the variants differ. See integrate_interface(). */
  struct Stabilization
  {
    /**
     * The weights beta_i of the two sides in the mean flux. They add up to 1.
     */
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
    /**
     * N, section 2.2:
     *
     *     beta_i = |K_i| / (|K_1| + |K_2|)
     *     gamma  = gamma_0 p^2 (beta_1 alpha_1 + beta_2 alpha_2) / h
     */
    Stabilization
    hansbo(const PatchData &patch, double gamma_0);

    /**
     * N-EV, section 2.3.1: the weights (8), and gamma = 4 lambda. That is the
     * largest eigenvalue of (9), and so the best constant C / h in the inverse
     * inequality (7):
     *
     *     lambda = max  |{alpha dv/dn}|^2 on Gamma_K  /  sum_i a_Ki(v, v)
     */
    Stabilization
    eigenvalue(const PatchData &patch);

    /**
     * N-LO, section 2.3.2: the weights (8), gamma = |Gamma_K| / compliance(),
     * and the term 2 a_K(L u, L v). The lifting L u solves
     *
     *     a_K(L u, v) = - ([u], {alpha dv/dn}) on Gamma_K   for all v.
     */
    Stabilization
    lifting(const PatchData &patch);

    /**
     * N-GP, section 2.3.3, without the ghost penalty (10) itself, which lives
     * on faces:
     *
     *     beta_1 = alpha_2 / (alpha_1 + alpha_2)                    (11)
     *     gamma  = gamma_0 p^2 2 alpha_1 alpha_2 / (alpha_1 + alpha_2) / h
     *
     * It is N-EV where a side has too little PatchData::Side::backing, or,
     * above degree 1, where gamma is too near the constant of (7).
     */
    Stabilization
    ghost_penalty(const PatchData &patch, double gamma_0);

    /**
     * The variant that @p parameters select. Throws if it breaks the rules of
     * Stabilization.
     */
    Stabilization
    stabilize(const PatchData                &patch,
              const DiscretizationParameters &parameters);

    /**
     * The stabilization for a value prescribed on the surface of a void. Both
     * sides of @p mirrored are the one conducting piece there. The first side
     * gets all the weight, and the penalty is twice that of stabilize().
     */
    Stabilization
    stabilize_at_void(const PatchData                &mirrored,
                      const DiscretizationParameters &parameters);

    /** |K_1| / alpha_1 + |K_2| / alpha_2 */
    double
    compliance(const PatchData &patch);

    /** Equation (8): weights in proportion to |K_i| / alpha_i. */
    std::array<double, 2>
    compliance_weights(const PatchData &patch);

    /**
     * The mean fluxes, by point and mode, of a basis that is orthonormal in the
     * energy of the two pieces. The constants, which have no energy, are
     * deflated.
     */
    FullMatrix<double>
    flux_modes(const PatchData &patch, const std::array<double, 2> &weights);

    /**
     * The constant of (7) for any @p weights: the largest ratio of the squared
     * mean flux on the patch to the energy on its two pieces.
     */
    double
    inverse_inequality_constant(const PatchData             &patch,
                                const std::array<double, 2> &weights);
  } // namespace Nitsche

  /** The interface conditions at the quadrature points. */
  struct InterfaceValues
  {
    std::vector<double> resistance, value_jump, flux_jump;
  };

  /**
   * The interface terms of the form (3) on one patch, for the functions of the
   * first side and then the second:
   *
   *     - ({alpha du/dn}, [v]) - ([u], {alpha dv/dn}) + gamma ([u], [v])
   *
   * with the jump [u] = u_1 - u_2 and the mean {q} = beta_1 q_1 + beta_2 q_2. A
   * prescribed jump g puts [u] - g in place of [u], and a source s on the
   * interface adds (s, beta_2 v_1 + beta_1 v_2) to @p rhs. A resistance blends
   * these terms into ([u], [v]) / R.
   */
  void
  integrate_interface(const PatchData       &patch,
                      const Stabilization   &stabilization,
                      const InterfaceValues &conditions,
                      FullMatrix<double>    &matrix,
                      std::vector<double>   &rhs);
} // namespace Kerf

#endif
