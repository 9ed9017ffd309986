#include "geometry/shapes/facet_tree.h"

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

#include <mutex>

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

    Kernel::Point_3
    to_cgal(const Point<3> &point)
    {
      return {point[0], point[1], point[2]};
    }

    Kernel::Triangle_3
    to_cgal(const FacetCorners &facet)
    {
      return {to_cgal(facet[0]), to_cgal(facet[1]), to_cgal(facet[2])};
    }

    Kernel::Iso_cuboid_3
    to_cgal(const BoundingBox<3> &box)
    {
      return {to_cgal(box.get_boundary_points().first),
              to_cgal(box.get_boundary_points().second)};
    }

    Point<3>
    from_cgal(const Kernel::Point_3 &point)
    {
      return {point.x(), point.y(), point.z()};
    }
  } // namespace

  struct FacetTree::Search
  {
    const TriangleTree &
    tree()
    {
      std::call_once(is_built, [this]() {
        for (auto t = triangles.cbegin(); t != triangles.cend(); ++t)
          if (!t->is_degenerate())
            boxes.insert(TriangleTree::Primitive(t));
        boxes.build();
      });
      return boxes;
    }

    const TriangleTree &
    tree_for_distances()
    {
      tree();
      std::call_once(is_accelerated,
                     [this]() { boxes.accelerate_distance_queries(); });
      return boxes;
    }

    Triangles triangles;

  private:
    TriangleTree   boxes;
    std::once_flag is_built, is_accelerated;
  };

  FacetTree::FacetTree(const std::vector<FacetCorners> &facets)
    : box(facets.at(0))
    , search(std::make_unique<Search>())
  {
    search->triangles.reserve(facets.size());
    for (const FacetCorners &facet : facets)
      {
        search->triangles.push_back(to_cgal(facet));
        box.merge_with(BoundingBox<3>(facet));
      }
  }

  FacetTree::~FacetTree() = default;

  unsigned int
  FacetTree::size() const
  {
    return search->triangles.size();
  }

  FacetCorners
  FacetTree::operator[](const unsigned int facet) const
  {
    AssertIndexRange(facet, size());
    const Kernel::Triangle_3 &t = search->triangles[facet];
    return {{from_cgal(t[0]), from_cgal(t[1]), from_cgal(t[2])}};
  }

  int
  FacetTree::side_of(const Point<3> &point) const
  {
    if (!boxes_meet(box, box_round(point)))
      return 1;
    const double reach = 2 * diagonal_of(box);

    // The winding number counts the facets that a ray leaves and enters. A ray
    // through an edge decides nothing, and the next one is tried.
    for (unsigned int turn = 1; turn < 100; ++turn)
      {
        const Tensor<1, 3> direction(
          {std::cos(turn), std::sin(turn), std::sin(0.3 * turn)});
        const Kernel::Point_3 start = to_cgal(point),
                              end   = to_cgal(point + reach * direction);
        std::vector<Triangles::const_iterator> hits;
        search->tree().all_intersected_primitives(Kernel::Segment_3(start, end),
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

  std::pair<Point<3>, unsigned int>
  FacetTree::nearest(const Point<3> &point) const
  {
    Assert(!search->tree().empty(), ExcMessage("No facet has an area."));
    const auto [place, triangle] =
      search->tree_for_distances().closest_point_and_primitive(to_cgal(point));
    return {from_cgal(place), triangle - search->triangles.cbegin()};
  }

  bool
  FacetTree::meets(const BoundingBox<3> &region) const
  {
    return boxes_meet(box, region) &&
           search->tree().do_intersect(to_cgal(region));
  }

  bool
  FacetTree::meets(const FacetCorners &facet) const
  {
    const Kernel::Triangle_3 triangle = to_cgal(facet);
    return !triangle.is_degenerate() && search->tree().do_intersect(triangle);
  }

  std::vector<unsigned int>
  FacetTree::facets_meeting(const BoundingBox<3> &region) const
  {
    std::vector<Triangles::const_iterator> hits;
    search->tree().all_intersected_primitives(to_cgal(region),
                                              std::back_inserter(hits));
    std::vector<unsigned int> facets;
    facets.reserve(hits.size());
    for (const Triangles::const_iterator &hit : hits)
      facets.push_back(hit - search->triangles.cbegin());
    return facets;
  }
} // namespace Kerf
