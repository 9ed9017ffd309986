#ifndef kerf_geometry_medium_sectors_h
#define kerf_geometry_medium_sectors_h

#include "geometry/medium/pinches.h"

namespace Kerf
{
  // Whether the materials round a place make it a Pinch.

  /** Two sheets cross at @p point. The orthonormal @p axes span the plane of
   * their normals. */
  template <int dim>
  std::optional<Pinch>
  inspect_junction(const ExactMedium<dim>              &medium,
                   const Point<dim>                    &point,
                   const std::array<Tensor<1, dim>, 2> &axes);

  /** Two sheets touch at @p point. The points @p in_bodies lie beyond either,
   * and @p in_gap lies between them. */
  template <int dim>
  std::optional<Pinch>
  inspect_contact(const ExactMedium<dim>          &medium,
                  const Point<dim>                &point,
                  const std::array<Point<dim>, 2> &in_bodies,
                  const Point<dim>                &in_gap);
} // namespace Kerf

#endif
