#include "shapes/surface_distance.h"

#include <kerf/base/exceptions.h>

#include <CGAL/version.h>
#if CGAL_VERSION_MAJOR >= 6
#  include <CGAL/AABB_traits_3.h>
#  include <CGAL/AABB_triangle_primitive_3.h>
#else
#  include <CGAL/AABB_traits.h>
#  include <CGAL/AABB_triangle_primitive.h>
#endif
#include <CGAL/AABB_tree.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>

namespace Kerf
{
  namespace
  {
    using Kernel    = CGAL::Exact_predicates_inexact_constructions_kernel;
    using Triangles = std::vector<Kernel::Triangle_3>;
#if CGAL_VERSION_MAJOR >= 6
    using TriangleTree = CGAL::AABB_tree<CGAL::AABB_traits_3<
      Kernel,
      CGAL::AABB_triangle_primitive_3<Kernel, Triangles::const_iterator>>>;
#else
    using TriangleTree = CGAL::AABB_tree<CGAL::AABB_traits<
      Kernel,
      CGAL::AABB_triangle_primitive<Kernel, Triangles::const_iterator>>>;
#endif

    /** A facet within this share of the domain's size from a side lies on it.
     * STL files have six or seven digits. */
    constexpr double side_tolerance = 1e-5;

    Kernel::Point_3
    to_cgal(const Point<3> &point)
    {
      return {point[0], point[1], point[2]};
    }

    /** The @p domain, less a number of tolerances at each side. */
    BoundingBox<3>
    shrunk(BoundingBox<3> domain, const double n_tolerances)
    {
      auto &[lower, upper]    = domain.get_boundary_points();
      const Tensor<1, 3> step = n_tolerances * side_tolerance * (upper - lower);
      lower += step;
      upper -= step;
      return domain;
    }
  } // namespace

  struct SurfaceDistance::Trees
  {
    /** The first @p n_interfaces of the facets count for the distance. */
    Trees(Triangles facets, const std::size_t n_interfaces)
      : triangles(std::move(facets))
      , interfaces(triangles.begin(), triangles.begin() + n_interfaces)
      , closures(triangles.begin() + n_interfaces, triangles.end())
    {
      interfaces.build();
      closures.build();
      if (!interfaces.empty())
        interfaces.accelerate_distance_queries();
    }

    /** By the winding number, which counts the facets that a ray leaves and
     * enters. @p reach takes it beyond all of them. */
    double
    sign(const Point<3> &point, const double reach) const
    {
      // A ray through an edge decides nothing, and the next one is tried.
      for (double turn = 1; turn < 100; ++turn)
        {
          const Tensor<1, 3> direction(
            {std::cos(turn), std::sin(turn), std::sin(0.3 * turn)});
          const Kernel::Point_3 start = to_cgal(point),
                                end   = to_cgal(point + reach * direction);
          std::vector<Triangles::const_iterator> hits;
          for (const TriangleTree *const tree : {&interfaces, &closures})
            if (!tree->empty())
              tree->all_intersected_primitives(Kernel::Segment_3(start, end),
                                               std::back_inserter(hits));

          int  winding = 0;
          bool grazes  = false;
          for (const Triangles::const_iterator &hit : hits)
            {
              const Kernel::Triangle_3 &t = *hit;
              const int side = CGAL::orientation(t[0], t[1], t[2], start);
              if (side == 0 && t.has_on(start))
                return 0;
              winding += side;
              for (int c = 0; c < 3; ++c)
                grazes = grazes || CGAL::coplanar(start, end, t[c], t[c + 1]);
            }
          if (!grazes)
            return winding != 0 ? -1 : 1;
        }
      throw Error(ExitStatus::failure,
                  concatenate("No ray from (",
                              point,
                              ") misses all edges of the surface."));
    }

    bool
    meets(const BoundingBox<3> &box) const
    {
      const Kernel::Iso_cuboid_3 cuboid(
        to_cgal(box.get_boundary_points().first),
        to_cgal(box.get_boundary_points().second));
      return (!interfaces.empty() && interfaces.do_intersect(cuboid)) ||
             (!closures.empty() && closures.do_intersect(cuboid));
    }

    const Triangles triangles;
    TriangleTree    interfaces, closures;
  };

  SurfaceDistance::SurfaceDistance(const ClosedSurface  &surface,
                                   const double          scale,
                                   const BoundingBox<3> &domain)
    : box(std::pair(scale * surface.box.get_boundary_points().first,
                    scale * surface.box.get_boundary_points().second))
  {
    Triangles triangles;
    triangles.reserve(surface.facets.size());
    for (const auto &[a, b, c] : surface.facets)
      if (const Kernel::Triangle_3 triangle(
            to_cgal(scale * surface.vertices[a]),
            to_cgal(scale * surface.vertices[b]),
            to_cgal(scale * surface.vertices[c]));
          !triangle.is_degenerate())
        triangles.push_back(triangle);

    const BoundingBox<3> within = shrunk(domain, 1);
    const auto is_interface     = [&](const Kernel::Triangle_3 &triangle) {
      const CGAL::Bbox_3 extent = triangle.bbox();
      for (int d = 0; d < 3; ++d)
        if (extent.max(d) < within.lower_bound(d) ||
            extent.min(d) > within.upper_bound(d))
          return false;
      return true;
    };
    const std::size_t n_interfaces =
      std::partition(triangles.begin(), triangles.end(), is_interface) -
      triangles.begin();
    if (n_interfaces < triangles.size())
      inner_domain = shrunk(domain, 2);
    const auto &[lower, upper] = domain.get_boundary_points();
    box.extend(2 * side_tolerance * lower.distance(upper));
    trees = std::make_unique<Trees>(std::move(triangles), n_interfaces);
  }

  SurfaceDistance::~SurfaceDistance() = default;

  Point<3>
  SurfaceDistance::off_sides(const Point<3> &point) const
  {
    Point<3> moved = point;
    for (unsigned int d = 0; d < 3 && inner_domain; ++d)
      moved[d] = std::clamp(point[d],
                            inner_domain->lower_bound(d),
                            inner_domain->upper_bound(d));
    return moved;
  }

  void
  SurfaceDistance::find_signs(const ArrayView<const Point<3>> &given,
                              const ArrayView<double>         &signs) const
  {
    AssertDimension(given.size(), signs.size());
    if (given.size() == 0)
      return;
    std::vector<Point<3>> points(given.size());
    std::transform(given.begin(),
                   given.end(),
                   points.begin(),
                   [&](const auto &p) { return off_sides(p); });
    const auto &[lower, upper] = box.get_boundary_points();
    const auto sign =
      [&, reach = 2 * lower.distance(upper)](const Point<3> &point) {
        return box.point_inside(point, 0) ? trees->sign(point, reach) : 1;
      };

    // Points share their sign if no facet meets the box round them. The sign
    // of the first of a range is known.
    signs[0]                                                = sign(points[0]);
    std::vector<std::pair<std::size_t, std::size_t>> ranges = {
      {0, points.size() - 1}};
    while (!ranges.empty())
      {
        const auto [first, last] = ranges.back();
        ranges.pop_back();
        if (first == last)
          continue;
        if (!trees->meets(BoundingBox<3>(
              ArrayView<const Point<3>>(&points[first], last - first + 1))))
          std::fill_n(&signs[first + 1], last - first, double(signs[first]));
        else if (last == first + 1)
          signs[last] = sign(points[last]);
        else
          ranges.insert(ranges.end(),
                        {{(first + last) / 2, last},
                         {first, (first + last) / 2}});
      }
  }

  double
  SurfaceDistance::signed_distance(const Point<3> &point) const
  {
    double sign = 0;
    find_signs({&point, 1}, {&sign, 1});
    return sign *
           (trees->interfaces.empty() ?
              box.side_length(0) :
              std::sqrt(trees->interfaces.squared_distance(to_cgal(point))));
  }
} // namespace Kerf
