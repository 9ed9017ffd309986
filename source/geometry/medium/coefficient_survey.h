#ifndef kerf_geometry_medium_coefficient_survey_h
#define kerf_geometry_medium_coefficient_survey_h

#include <kerf/expressions/field.h>

#include <deal.II/base/bounding_box.h>
#include <deal.II/base/quadrature.h>

namespace Kerf
{
  /**
   * @p n points that fill a @p box evenly, and that share no coordinate. So a
   * layer is met even if it is only 1/n as wide as the box. Boxes in different
   * places get different patterns.
   */
  template <int dim>
  std::vector<Point<dim>>
  scattered_points(const BoundingBox<dim> &box, unsigned int n);

  /**
   * How many scattered_points() each of @p n_cells gets, so that the whole mesh
   * has about a million.
   */
  unsigned int
  scattered_points_per_cell(double n_cells);

  /** Compares what a Gauss rule sees of a coefficient within a cell with what
   * is there. */
  template <int dim>
  class CoefficientSurvey
  {
  public:
    /**
     * The result for one cell. For a tensor, the worst of n.alpha n over the
     * axes n and the diagonals between two axes.
     */
    struct Finding
    {
      /**
       * The relative error of the rule in the mean of the coefficient. For
       * features that the rule misses altogether, it includes the error in the
       * mean of the inverse. At a jump it is at least the #variation.
       */
      double error = 0;

      /** By what share the arithmetic mean exceeds the harmonic one. */
      double variation = 0;

      /** Whether the coefficient has a jump, a ridge or a trench that the cell
       * is too wide for. */
      bool has_jump = false;

      /** Whether the coefficient changes more than fourfold within the cell. */
      bool is_steep = false;

      bool
      is_rough() const
      {
        return has_jump || is_steep;
      }
    };

    /**
     * A survey of the Gauss rule with @p n_points_1d points along each axis.
     */
    explicit CoefficientSurvey(unsigned int n_points_1d);

    /**
     * Compare the Gauss rule on @p cell with the next higher one, and with
     * @p n_scattered more points. Points at which the coefficient is not
     * positive are left out, since they belong to another material. The @p
     * shift is added to all values first.
     */
    Finding
    operator()(const Field            &coefficient,
               const BoundingBox<dim> &cell,
               unsigned int            n_scattered,
               double                  shift = 0) const;

    /** The points at which operator() looks: the scattered ones, and then those
     * of both rules. */
    std::vector<Point<dim>>
    points_in(const BoundingBox<dim> &cell, unsigned int n_scattered) const;

  private:
    const std::array<Quadrature<dim>, 2> rules;
  };
} // namespace Kerf

#endif
