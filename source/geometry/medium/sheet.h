#ifndef kerf_geometry_medium_sheet_h
#define kerf_geometry_medium_sheet_h

#include <kerf/geometry/level_sets/level_set.h>

#include "geometry/meshes/boxes.h"

namespace Kerf
{
  /** The values of a level set at any @p points. Where a formula is undefined,
   * as it may be outside the domain, they are not finite. */
  template <int dim>
  std::vector<double>
  values_anywhere(const LevelSet<dim>           &level_set,
                  const std::vector<Point<dim>> &points)
  {
    std::vector<double> values(points.size());
    if (const Field *const formula = level_set.formula())
      formula->evaluate_unchecked(points.data(), points.size(), values.data());
    else
      level_set.value_list(points, values);
    return values;
  }

  /** The zero set of one level set, as it looks from one cell. */
  template <int dim>
  class Sheet
  {
  public:
    /**
     * The plane n . (x - point) + distance = 0, the zero set of the level set's
     * linearization at a point.
     */
    struct Tangent
    {
      Tensor<1, dim> normal;
      double         distance;
    };

    Sheet(const LevelSet<dim> &level_set, const BoundingBox<dim> &cell)
      : level_set(&level_set)
      , step(1e-5 * diagonal_of(cell))
    {
      constexpr unsigned int  n_vertices = 1U << dim;
      std::vector<Point<dim>> points(n_vertices + 1, cell.center());
      for (unsigned int v = 0; v < n_vertices; ++v)
        points[v] = cell.vertex(v);
      const std::vector<double> values = values_anywhere(level_set, points);

      Tensor<1, dim> gradient;
      double         mean = 0;
      for (unsigned int v = 0; v < n_vertices; ++v)
        {
          mean += values[v] / n_vertices;
          for (unsigned int d = 0; d < dim; ++d)
            gradient[d] += ((v >> d & 1) != 0 ? 2. : -2.) * values[v] /
                           (n_vertices * cell.side_length(d));
        }
      const double slope = gradient.norm();
      at_center          = {gradient / slope, values.back() / slope};
      sagitta            = (mean - values.back()) / slope;
    }

    double
    value(const Point<dim> &point) const
    {
      return values_anywhere<dim>(*level_set, {point})[0];
    }

    /** The Tangent at @p point, by central differences. */
    Tangent
    tangent(const Point<dim> &point) const
    {
      std::vector<Point<dim>> points(2 * dim + 1, point);
      for (unsigned int d = 0; d < dim; ++d)
        {
          points[2 * d][d] += step;
          points[2 * d + 1][d] -= step;
        }
      const std::vector<double> values = values_anywhere(*level_set, points);
      Tensor<1, dim>            gradient;
      for (unsigned int d = 0; d < dim; ++d)
        gradient[d] = (values[2 * d] - values[2 * d + 1]) / (2 * step);
      return {gradient / gradient.norm(), values.back() / gradient.norm()};
    }

    /** A point of the sheet near @p point, by Newton's method. */
    Point<dim>
    project(Point<dim> point) const
    {
      constexpr unsigned int n_steps = 3;
      for (unsigned int s = 0; s < n_steps && std::isfinite(point.norm()); ++s)
        {
          const Tangent plane = tangent(point);
          point -= plane.distance * plane.normal;
        }
      return point;
    }

    /**
     * The Tangent at the cell's center. It is not finite if the level set has
     * no slope across the cell.
     */
    Tangent at_center;

    /** How far linear interpolation moves the sheet against its normal: about
     * h^2 / 8 times the sum of its curvatures. */
    double sagitta;

  private:
    const LevelSet<dim> *level_set;
    double               step;
  };
} // namespace Kerf

#endif
