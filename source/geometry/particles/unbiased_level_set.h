#ifndef kerf_geometry_particles_unbiased_level_set_h
#define kerf_geometry_particles_unbiased_level_set_h

#include <kerf/geometry/level_sets/level_set.h>

namespace Kerf
{
  /**
   * The level set phi of a particle, changed so that the particle keeps its
   * volume on a box mesh.
   *
   * The interpolant of a convex function lies above it, which shrinks a sphere
   * by h^2 / (2 r^2) of its volume. On Kuhn's simplices, the mean of that bias
   * is
   *
   *     b = 1/24 sum_e (phi(x + e) - 2 phi(x) + phi(x - e)),
   *
   * over the edges e of a cell along the axes, and its diagonal. This function
   * is phi - b.
   *
   * Beside a neighbor psi, b is at most |phi + psi| / 4. The sum of the two
   * then keeps its sign at every vertex, so that no gap closes.
   */
  template <int dim>
  class UnbiasedLevelSet : public LevelSet<dim>
  {
  public:
    /** The slope of the @p exact function must be at most 1, and its surface
     * nowhere thinner than a ball of the @p radius. Only a @p share of b is
     * taken off. The @p neighbors must outlive this object. The distances from
     * the @p sides of the box count as neighbors too. */
    UnbiasedLevelSet(std::unique_ptr<const LevelSet<dim>> exact,
                     double                               radius,
                     double                               share,
                     const Tensor<1, dim>                &cell_widths,
                     std::vector<const LevelSet<dim> *>   neighbors,
                     std::vector<std::unique_ptr<const LevelSet<dim>>> sides);

    void
    evaluate(const ArrayView<const Point<dim>> &points,
             const ArrayView<double>           &values) const override;

    void
    evaluate_signs(const ArrayView<const Point<dim>> &points,
                   const ArrayView<double>           &signs) const override;

    std::optional<BoundingBox<dim>>
    bounding_box() const override;

    std::vector<BoundingBox<dim>>
    covering_boxes() const override;

  private:
    /**
     * Evaluate phi - b where phi lies between @p low and @p high, and phi
     * elsewhere.
     */
    void
    evaluate_within(double                             low,
                    double                             high,
                    const ArrayView<const Point<dim>> &points,
                    const ArrayView<double>           &values) const;

    const std::unique_ptr<const LevelSet<dim>>              exact;
    const Tensor<1, dim>                                    cell_widths;
    std::vector<const LevelSet<dim> *>                      neighbors;
    const std::vector<std::unique_ptr<const LevelSet<dim>>> sides;

    const double radius, share;

    /** A bound on the bias b outside the particle. */
    const double max_bias;
  };
} // namespace Kerf

#endif
