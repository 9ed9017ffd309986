#ifndef kerf_backends_hp_mesh_cell_level_set_h
#define kerf_backends_hp_mesh_cell_level_set_h

#include <kerf/geometry/level_sets/level_set.h>

namespace Kerf
{
  /**
   * A level set on one cell, as a polynomial in reference coordinates. It has
   * the Hessian that NonMatching::QuadratureGenerator needs, and Bernstein
   * coefficients, which bound it.
   *
   * It interpolates at Gauss-Lobatto points, and so is continuous from cell to
   * cell. Planes and quadrics get the degree 1 or 2 at which they are exact.
   */
  template <int dim>
  class CellLevelSet : public Function<dim>
  {
  public:
    static constexpr unsigned int max_degree = 6;

    /** The values of @p level_set at the nodes of a @p degree,
     * lexicographically. */
    static std::vector<double>
    sample(const LevelSet<dim>    &level_set,
           const BoundingBox<dim> &box,
           unsigned int            degree);

    /**
     * @p samples are the result of sample() for the highest @p degree to use.
     */
    CellLevelSet(const LevelSet<dim>       &level_set,
                 const BoundingBox<dim>    &box,
                 unsigned int               degree,
                 const std::vector<double> &samples);

    double
    value(const Point<dim> &point, unsigned int component = 0) const override;

    Tensor<1, dim>
    gradient(const Point<dim> &point,
             unsigned int      component = 0) const override;

    SymmetricTensor<2, dim>
    hessian(const Point<dim> &point, unsigned int component = 0) const override;

    /** False if the level set surely has one sign, but for round-off. */
    bool
    may_cross() const
    {
      return lowest < -noise && highest > noise;
    }

    /**
     * Whether the level set comes as near to zero as round-off, without
     * crossing.
     */
    bool
    touches() const
    {
      return !may_cross() &&
             std::min(std::abs(lowest), std::abs(highest)) <= noise;
    }

    /** The sign of a level set that does not cross zero. */
    bool
    is_negative() const
    {
      return lowest + highest < 0;
    }

    /**
     * Whether the cell is small enough for the level set: near its zeros, the
     * gradient keeps its direction. Otherwise there may be two sheets, or a
     * speck.
     */
    bool
    is_resolved() const;

    /**
     * 1 or -1 if this level set is a positive or a negative multiple of
     * @p other, else 0.
     */
    int
    multiple_of(const CellLevelSet &other) const;

    bool
    is_multilinear() const
    {
      return degree == 1;
    }

  private:
    void
    interpolate(unsigned int new_degree, std::vector<double> values);

    /** The mixed derivative of the given @p orders. */
    double
    derivative(const Point<dim>                    &point,
               const std::array<unsigned int, dim> &orders) const;

    unsigned int degree = 0;

    /**
     * The Bernstein coefficients, scaled to a range of about 1, since the
     * quadrature generator has absolute tolerances.
     */
    std::vector<double> coefficients;
    double              lowest = 0, highest = 0, noise = 0;
    bool                is_exact = false;
  };
} // namespace Kerf

#endif
