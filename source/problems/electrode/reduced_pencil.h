#ifndef kerf_problems_electrode_reduced_pencil_h
#define kerf_problems_electrode_reduced_pencil_h

#include <kerf/lac/index_partition.h>

#include <complex>

namespace Kerf
{
  /**
   * Galerkin's method for (A + s M) v = s w, with complex s, in the span of a
   * few real vectors. The potential 1 - v of an electrode has the admittance
   *
   *     Y(s) = s (C - w . v)
   *
   * with the capacitance C of all walls. The error of Y is the square of that
   * of v. All functions with vectors are collective.
   */
  class ReducedPencil
  {
  public:
    /** Sets its first argument to a matrix times the second. */
    using Product = std::function<void(VectorType &, const VectorType &)>;

    /** Refers to the @p load w. */
    ReducedPencil(Product           stiffness,
                  Product           mass,
                  const VectorType &load,
                  double            capacitance);

    /** Widen the span by @p v. Both vectors are overwritten. */
    void
    add(VectorType &v, VectorType &scratch);

    std::complex<double>
    admittance(std::complex<double> s) const;

    /** Set @p v to the solution for a real @p s. */
    void
    approximate(double s, VectorType &v) const;

  private:
    /** The coefficients of the solution in the #basis. */
    std::vector<std::complex<double>>
    solve(std::complex<double> s) const;

    /** The products of a @p vector with the #basis. */
    std::vector<double>
    project(const VectorType &vector) const;

    const Product     stiffness, mass;
    const VectorType &load;
    const double      capacitance;

    /** Rounding only changes the span, since all products are those of the
     * rounded vectors. */
    std::vector<std::vector<float>> basis;

    /** The lower triangles of A and M in the #basis, and w. */
    std::vector<std::vector<double>> stiffnesses, masses;
    std::vector<double>              loads;
  };
} // namespace Kerf

#endif
