#ifndef kerf_geometry_medium_sectors_h
#define kerf_geometry_medium_sectors_h

#include "geometry/medium/pinches.h"

namespace Kerf
{
  // These functions tell whether the materials round a place make it a Pinch.

  /**
   * The pinch, if any, where two sheets cross at @p point. The orthonormal
   * @p axes span the plane of their normals.
   */
  template <int dim>
  std::optional<Pinch>
  inspect_junction(const ExactMedium<dim>              &medium,
                   const Point<dim>                    &point,
                   const std::array<Tensor<1, dim>, 2> &axes);

  /**
   * The pinch, if any, of four wide sectors that meet within a cell's width of
   * a @p point, in the plane of the orthonormal @p axes. Voids are left out.
   */
  template <int dim>
  std::optional<Pinch>
  close_in_on_corner(const ExactMedium<dim>              &medium,
                     Point<dim>                           point,
                     const std::array<Tensor<1, dim>, 2> &axes);

  /**
   * The pinch, if any, where two sheets touch at @p point. Each of the points
   * @p in_bodies lies behind one sheet, and @p in_gap lies between the sheets.
   */
  template <int dim>
  std::optional<Pinch>
  inspect_contact(const ExactMedium<dim>          &medium,
                  const Point<dim>                &point,
                  const std::array<Point<dim>, 2> &in_bodies,
                  const Point<dim>                &in_gap);
} // namespace Kerf

#endif
