#ifndef kerf_geometry_meshes_boxes_h
#define kerf_geometry_meshes_boxes_h

#include <kerf/base/config.h>

#include <deal.II/base/bounding_box.h>

namespace Kerf
{
  /** The @p box with a @p margin on all sides. */
  template <int dim>
  BoundingBox<dim>
  widened(BoundingBox<dim> box, const double margin)
  {
    box.extend(margin);
    return box;
  }

  /** The points within @p reach of a @p point along each axis. */
  template <int dim>
  BoundingBox<dim>
  box_round(const Point<dim> &point, const double reach = 0)
  {
    return widened(BoundingBox<dim>(std::pair(point, point)), reach);
  }

  template <int dim>
  double
  diagonal_of(const BoundingBox<dim> &box)
  {
    const auto &[lower, upper] = box.get_boundary_points();
    return lower.distance(upper);
  }
} // namespace Kerf

#endif
