#ifndef kerf_problems_equations_mass_matrix_h
#define kerf_problems_equations_mass_matrix_h

#include "problems/backend.h"

namespace Kerf
{
  /**
   * The matrix M of (c u, v), which is diagonal if lumps_mass(), but for
   * keeps_cut_cell_mass(). If the capacity depends on u, it also holds the
   * diagonal matrix D of the *slopes* dH/du. Otherwise D is the identity.
   */
  class MassMatrix
  {
  public:
    /** Take the result of AssemblingBackend::assemble_mass(). */
    void
    reinit(AssembledSystem &&system, const FormParameters &form);

    /** Returns whether the @p slopes have changed. Collective. */
    bool
    set_slopes(const VectorType &slopes);

    /** Multiply a @p vector by D. */
    void
    apply_slopes(VectorType &vector) const;

    /** Add @p factor M @p src to @p dst. Collective. */
    void
    multiply_add(VectorType &dst, double factor, const VectorType &src) const;

    /** As multiply_add() for M D, which is made symmetric as D^1/2 M D^1/2. */
    void
    multiply_add_with_slopes(VectorType       &dst,
                             double            factor,
                             const VectorType &src) const;

    /** Whether the symmetric form differs from M D. */
    bool
    approximates_slopes() const
    {
      return matrix && roots.size() > 0;
    }

    /** Entry @p i of a diagonal M D. */
    double
    diagonal(const unsigned int i) const
    {
      return row_sums.local_element(i) *
             (roots.size() > 0 ?
                Utilities::fixed_power<2>(roots.local_element(i)) :
                1);
    }

    /** @p stiffness + @p shift M D, accurate enough for a preconditioner.
     * Collective. */
    StencilMatrix
    added_to(const StencilMatrix &stiffness, double shift) const;

    /** The integral of c times each shape function. */
    VectorType row_sums;

  private:
    /** All of M, or with keeps_cut_cell_mass() what M exceeds its #row_sums by.
     */
    std::optional<StencilMatrix> matrix;
    bool                         is_lumped = true;

    /** For temporary use. */
    mutable VectorType product;

    /** D^1/2, or empty. */
    VectorType roots;
  };
} // namespace Kerf

#endif
