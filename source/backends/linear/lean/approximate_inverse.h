#ifndef kerf_backends_linear_lean_approximate_inverse_h
#define kerf_backends_linear_lean_approximate_inverse_h

#include "backends/linear/lean/operator/lean_operator.h"

namespace Kerf
{
  /**
   * A factored sparse approximate inverse of a LeanOperator A, after Kolotilina
   * and Yeremin (SIAM J. Matrix Anal. Appl. 14, 1993):
   *
   *     S = sum_i g_i g_i^T
   *
   * The unknowns i are those of the *band*, where Jacobi's method smooths
   * badly: the unknowns of local terms, and of cells that are no cubes. Each
   * takes a set J of itself and its strongest neighbors among those that come
   * earlier in a fixed order. Then g_i = y / sqrt(y_i), where A_JJ y = e_i.
   *
   * As a smoother, S needs neither colors nor turns between the ranks. The
   * sides of the box that J touches are among those of i. So Dirichlet values
   * on some sides only drop some g_i, and one set-up serves all axes.
   */
  class ApproximateInverse
  {
  public:
    /** For the matrix with these @p digits. While other threads factor, this
     * one calls @p meanwhile. Collective. */
    ApproximateInverse(const LeanOperator          &form,
                       Digits                       digits,
                       const std::function<void()> &meanwhile);

    bool
    is_in_band(const std::size_t dof) const
    {
      return band[dof] != 0;
    }

    /**
     * Add @p weight times S r to @p x, for Dirichlet values on the sides whose
     * bits are set in @p fixed_sides. @p r needs its ghosts, and @p x needs
     * LatticeDofs::compress().
     */
    template <typename Number>
    void
    vmult_add(std::vector<Number>       &x,
              const std::vector<Number> &r,
              Number                     weight,
              unsigned int               fixed_sides) const;

  private:
    class Factorization;

    /** The greatest size of J, at which a Factor fills a cache line. */
    static constexpr unsigned int max_size = 8;

    /** A vector g_i. The unknown i comes first, and fills the unused entries.
     */
    struct Factor
    {
      std::array<unsigned int, max_size> dofs;
      std::array<float, max_size>        values;
    };

    /** The factors of a layer of nodes. */
    struct Layer
    {
      std::vector<Factor> inside;

      /** Each with a bit for each side of the box that its unknown lies on. */
      std::vector<std::pair<Factor, std::uint8_t>> on_sides;
    };

    const LeanOperator       &form;
    std::vector<std::uint8_t> band;
    std::vector<Layer>        layers;
  };
} // namespace Kerf

#endif
