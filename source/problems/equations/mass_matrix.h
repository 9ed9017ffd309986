#ifndef kerf_problems_equations_mass_matrix_h
#define kerf_problems_equations_mass_matrix_h

#include "problems/backend.h"

namespace Kerf
{
  /** The matrix M of (c u, v), which is diagonal if lumps_mass(). */
  class MassMatrix
  {
  public:
    /** At the time that the @p backend has. Collective. */
    explicit MassMatrix(const AssemblingBackend &backend);

    /** Add @p factor M @p src to @p dst. Collective. */
    void
    multiply_add(VectorType &dst, double factor, const VectorType &src) const;

    /** @p stiffness + @p shift M, accurate enough for a preconditioner.
     * Collective. */
    StencilMatrix
    added_to(const StencilMatrix &stiffness, double shift) const;

    /** The integral of c times each shape function. */
    VectorType row_sums;

  private:
    std::optional<StencilMatrix> matrix;
  };
} // namespace Kerf

#endif
