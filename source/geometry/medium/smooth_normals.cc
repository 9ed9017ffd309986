#include "geometry/medium/smooth_normals.h"

namespace Kerf
{
  template <int dim>
  Tensor<1, dim>
  SmoothNormals<dim>::at(const Point<dim>     &point,
                         const Tensor<1, dim> &facet_normal,
                         const double          diameter) const
  {
    constexpr double reach = 0.25, least_cosine = 0.8;
    BoundingBox<dim> box(std::pair(point, point));
    box.extend(reach * diameter);

    Tensor<1, dim> normal  = facet_normal;
    double         nearest = reach * diameter;
    for (const unsigned int level_set : layout.level_sets_near(box))
      {
        // The gradient of an image or of an STL surface jumps. Wide differences
        // smooth it.
        const auto &entry = layout.entry(level_set);
        const bool  is_smooth =
          entry.level_set->formula() != nullptr || entry.particle_radius > 0;
        const double   step = (is_smooth ? 1e-4 : reach) * diameter;
        Tensor<1, dim> gradient;
        for (unsigned int d = 0; d < dim; ++d)
          {
            Point<dim> lower = point, upper = point;
            lower[d]    = std::max(point[d] - step, domain.lower_bound(d));
            upper[d]    = std::min(point[d] + step, domain.upper_bound(d));
            gradient[d] = (layout.value(level_set, upper) -
                           layout.value(level_set, lower)) /
                          (upper[d] - lower[d]);
          }
        const double slope = gradient.norm(), along = gradient * facet_normal,
                     height = std::abs(layout.value(level_set, point));
        if (height < nearest * slope && std::abs(along) > least_cosine * slope)
          {
            nearest = height / slope;
            normal  = gradient / std::copysign(slope, along);
          }
      }
    return normal;
  }

  template class SmoothNormals<2>;
  template class SmoothNormals<3>;
} // namespace Kerf
