#include "geometry/shapes/solid_sectors.h"

#include <kerf/base/disjoint_sets.h>
#include <kerf/base/interruption.h>

#include <algorithm>
#include <optional>

namespace Kerf
{
  namespace
  {
    using ConvexPolygon = std::vector<Point<3>>;

    /** For each shell, FacePlanes::planes_of_facets(). */
    using PlanesOfShells =
      std::map<const SurfaceShell *, std::vector<unsigned int>>;

    /** A facet, or the part of it within a sector. */
    struct Fragment
    {
      FacetCorners        corners;
      const SurfaceShell *shell;
      unsigned int        plane;
    };

    /** The part of a @p polygon below a @p plane. Corners within the
     * @p tolerance of the plane lie on it. */
    ConvexPolygon
    polygon_below(const ConvexPolygon &polygon,
                  const OrientedPlane &plane,
                  const double         tolerance)
    {
      ConvexPolygon part;
      for (std::size_t c = 0; c < polygon.size(); ++c)
        {
          const Point<3> &a = polygon[c],
                         &b = polygon[(c + 1) % polygon.size()];
          const double at_a = plane.height(a), at_b = plane.height(b);
          if (at_a <= tolerance)
            part.push_back(a);
          if (std::min(at_a, at_b) < -tolerance &&
              std::max(at_a, at_b) > tolerance)
            part.push_back(a + at_a / (at_a - at_b) * (b - a));
        }
      return part;
    }

    /** The parts of the @p fragments below a @p plane, which has the given
     * @p number. Fragments that lie in the plane are left out. */
    std::vector<Fragment>
    fragments_below(const std::vector<Fragment> &fragments,
                    const OrientedPlane         &plane,
                    const unsigned int           number,
                    const double                 tolerance)
    {
      std::vector<Fragment> parts;
      for (const Fragment &fragment : fragments)
        {
          const auto &[a, b, c] = fragment.corners;
          const auto [low, high] =
            std::minmax({plane.height(a), plane.height(b), plane.height(c)});
          if (fragment.plane == number || low >= -tolerance)
            continue;
          if (high <= tolerance)
            parts.push_back(fragment);
          else
            {
              const ConvexPolygon part =
                polygon_below({a, b, c}, plane, tolerance);
              for (std::size_t k = 2; k < part.size(); ++k)
                parts.push_back({{{part[0], part[k - 1], part[k]}},
                                 fragment.shell,
                                 fragment.plane});
            }
        }
      return parts;
    }

    /** The corners of the part of a @p box below all @p planes. The planes that
     * do not bound this part are removed. */
    std::vector<Point<3>>
    corners_below(const BoundingBox<3> &box, std::vector<OrientedPlane> &planes)
    {
      std::vector<OrientedPlane> all = planes;
      const auto &[lower, upper]     = box.get_boundary_points();
      for (unsigned int d = 0; d < 3; ++d)
        all.insert(all.end(),
                   {{lower, -Point<3>::unit_vector(d)},
                    {upper, Point<3>::unit_vector(d)}});

      std::vector<Point<3>>      corners;
      std::vector<OrientedPlane> bounding;
      for (std::size_t p = 0; p < all.size(); ++p)
        {
          // A square in the plane, larger than the box
          const Tensor<1, 3> &normal = all[p].normal;
          const Point<3>      middle =
            box.center() - all[p].height(box.center()) * normal;
          const Tensor<1, 3> u = 4 * lower.distance(upper) *
                                 cross_product_3d(normal,
                                                  Point<3>::unit_vector(
                                                    std::abs(normal[0]) < 0.7 ?
                                                      0 :
                                                      1)),
                             v = cross_product_3d(normal, u);
          ConvexPolygon face = {middle + u, middle + v, middle - u, middle - v};
          for (std::size_t other = 0; other < all.size(); ++other)
            if (other != p)
              face = polygon_below(face, all[other], 0);
          corners.insert(corners.end(), face.begin(), face.end());
          if (p < planes.size() && !face.empty())
            bounding.push_back(all[p]);
        }
      planes = std::move(bounding);
      return corners;
    }

    /** Divides one solid, as divide_into_sectors() describes. */
    class SolidDivider
    {
    public:
      SolidDivider(std::vector<SurfaceBody> bodies,
                   const FacePlanes        &faces,
                   const SurfaceDomain     &domain)
        : solid(
            std::make_shared<BodyUnion>(std::move(bodies), domain.tolerance))
        , faces(faces)
        , domain(domain)
      {
      }

      std::vector<SolidSector>
      divide(const PlanesOfShells &planes_of_shells)
      {
        room = solid->bodies[0][0]->facets->box;
        std::vector<Fragment> fragments;
        for (const SurfaceBody &body : solid->bodies)
          for (const SurfaceShell *const shell : body)
            {
              room.merge_with(shell->facets->box);
              const auto &planes = planes_of_shells.at(shell);
              for (unsigned int f = 0; f < planes.size(); ++f)
                if (const FacetCorners facet = (*shell->facets)[f];
                    domain.may_hold_interface(BoundingBox<3>(facet)) &&
                    area_vector(facet).norm_square() > 0)
                  fragments.push_back({facet, shell, planes[f]});
            }
        if (!domain.may_hold_interface(room))
          return {};

        // With a margin, no sector ends at the room unless the domain does.
        auto &[lower, upper] = room.get_boundary_points();
        room.extend(0.01 * lower.distance(upper) + 10 * domain.tolerance);
        for (unsigned int d = 0; d < 3; ++d)
          {
            lower[d] = std::max(lower[d], domain.box.lower_bound(d));
            upper[d] = std::min(upper[d], domain.box.upper_bound(d));
          }
        split({}, std::move(fragments));
        return std::move(sectors);
      }

    private:
      /** Split the part of the #room below the @p planes, which holds the
       * @p fragments, along the largest flat face among them. */
      void
      split(std::vector<OrientedPlane> planes, std::vector<Fragment> fragments)
      {
        InterruptionWatch::check();
        unsigned int number = FacePlanes::no_plane;
        for (const Fragment &fragment : fragments)
          number = std::min(number, fragment.plane);
        if (number == FacePlanes::no_plane)
          return add_sector(std::move(planes), fragments);

        const OrientedPlane  &plane = faces.planes[number];
        std::vector<Fragment> above = fragments_below(fragments,
                                                      plane.reversed(),
                                                      number,
                                                      domain.tolerance);
        fragments = fragments_below(fragments, plane, number, domain.tolerance);
        planes.push_back(plane);
        split(planes, std::move(fragments));
        planes.back() = plane.reversed();
        split(std::move(planes), std::move(above));
      }

      /** Add the part of the #room below the @p planes, unless it is empty of
       * the solid. The @p fragments in it are all curved. */
      void
      add_sector(std::vector<OrientedPlane>   planes,
                 const std::vector<Fragment> &fragments)
      {
        const std::vector<Point<3>> corners = corners_below(room, planes);
        if (corners.empty())
          return;
        Point<3> middle;
        for (const Point<3> &corner : corners)
          middle += corner / static_cast<double>(corners.size());
        SolidSector sector{std::move(planes), {}, BoundingBox<3>(corners)};

        // With a wall for each shell, a thin skin round a cavity is found on
        // any mesh. But each wall is evaluated throughout the sector.
        constexpr std::size_t max_separate_walls = 8;
        const auto            add_wall = [&](std::vector<SurfaceBody> bodies,
                                  const bool               is_cavity) {
          const auto part =
            bodies == solid->bodies ?
                         solid :
                         std::make_shared<const BodyUnion>(std::move(bodies),
                                                domain.tolerance);
          if (auto facets = exposed_facets(*part, fragments))
            sector.walls.push_back({std::move(facets), part, is_cavity});
          else if (part->contains(middle) == is_cavity)
            return false;
          return true;
        };
        const SurfaceBody &body = solid->bodies[0];
        if (solid->bodies.size() > 1 || body.size() > max_separate_walls)
          {
            if (!add_wall(solid->bodies, false))
              return;
          }
        else
          for (std::size_t s = 0; s < body.size(); ++s)
            if (!add_wall({{body[s]}}, s > 0))
              return;
        sectors.push_back(std::move(sector));
      }

      /**
       * 1 if the @p facet faces out of the @p part, -1 if it faces into it, and
       * 0 if both of its sides are inside or both outside.
       */
      int
      exposure(const BodyUnion &part, const FacetCorners &facet) const
      {
        const Tensor<1, 3> normal = area_vector(facet),
                           step = 4 * domain.tolerance / normal.norm() * normal;
        return int(part.contains(centroid(facet) - step)) -
               int(part.contains(centroid(facet) + step));
      }

      /** Append the parts of a @p facet on the surface of a @p part. A long
       * facet may be buried in places, so its halves are tried in turn. */
      void
      append_exposed(const BodyUnion           &part,
                     FacetCorners               facet,
                     std::vector<FacetCorners> &exposed) const
      {
        const auto edge = [&](const unsigned int c) {
          return facet[c].distance(facet[(c + 1) % 3]);
        };
        while (edge(0) < std::max(edge(1), edge(2)))
          std::rotate(facet.begin(), facet.begin() + 1, facet.end());

        if (!domain.may_hold_interface(BoundingBox<3>(facet)) ||
            area_vector(facet).norm_square() == 0)
          return;
        if (edge(0) > diagonal_of(room) / 16)
          {
            const Point<3> middle = (facet[0] + facet[1]) / 2;
            append_exposed(part, {{facet[0], middle, facet[2]}}, exposed);
            append_exposed(part, {{middle, facet[1], facet[2]}}, exposed);
          }
        else if (const int way = exposure(part, facet); way > 0)
          exposed.push_back(facet);
        else if (way < 0)
          exposed.push_back({{facet[1], facet[0], facet[2]}});
      }

      /** Those of the @p fragments that lie on the surface of a @p part of the
       * solid. Null if there are none. */
      std::shared_ptr<const FacetTree>
      exposed_facets(const BodyUnion             &part,
                     const std::vector<Fragment> &fragments) const
      {
        const SurfaceBody &body = part.bodies[0];
        const bool is_one_shell = part.bodies.size() == 1 && body.size() == 1;
        std::vector<FacetCorners> facets;
        for (const Fragment &fragment : fragments)
          if (!is_one_shell || fragment.shell == body[0])
            facets.push_back(fragment.corners);

        // One shell seldom runs through itself, so a sample of facets is tried.
        constexpr std::size_t stride          = 61;
        bool                  all_are_exposed = is_one_shell;
        for (std::size_t f = 0; f < facets.size() && all_are_exposed;
             f += stride)
          all_are_exposed = exposure(part, facets[f]) > 0;
        if (!all_are_exposed)
          {
            std::vector<FacetCorners> exposed;
            for (const FacetCorners &facet : facets)
              {
                InterruptionWatch::check();
                append_exposed(part, facet, exposed);
              }
            facets = std::move(exposed);
          }
        if (facets.empty())
          return nullptr;

        const FacetTree &whole    = *body[0]->facets;
        bool             is_whole = facets.size() == whole.size();
        for (unsigned int f = 0; f < facets.size() && is_whole; ++f)
          is_whole = facets[f] == whole[f];
        return is_whole ? body[0]->facets :
                          std::make_shared<const FacetTree>(facets);
      }

      const std::shared_ptr<const BodyUnion> solid;
      const FacePlanes                      &faces;
      const SurfaceDomain                   &domain;

      /** The part of the domain round the solid. */
      BoundingBox<3>           room;
      std::vector<SolidSector> sectors;
    };

    /** Whether a curved facet of a @p shell lies on the @p other facets. */
    bool
    has_curved_face_on(const SurfaceShell              &shell,
                       const std::vector<unsigned int> &planes_of_facets,
                       const FacetTree                 &other,
                       const SurfaceDomain             &domain)
    {
      for (const unsigned int f :
           shell.facets->facets_meeting(widened(other.box, domain.tolerance)))
        if (const FacetCorners facet = (*shell.facets)[f];
            planes_of_facets[f] == FacePlanes::no_plane &&
            domain.may_hold_interface(BoundingBox<3>(facet)) &&
            std::all_of(
              facet.begin(), facet.end(), [&](const Point<3> &corner) {
                return other.meets(
                  box_round((corner + centroid(facet)) / 2, domain.tolerance));
              }))
          return true;
      return false;
    }
  } // namespace

  std::vector<SolidSector>
  divide_into_sectors(const std::vector<SurfaceBody>  &bodies,
                      const std::vector<unsigned int> &materials,
                      const FacePlanes                &faces,
                      const SurfaceDomain             &domain)
  {
    AssertDimension(bodies.size(), materials.size());
    Assert(std::is_sorted(materials.begin(), materials.end()),
           ExcMessage("The materials must ascend."));

    PlanesOfShells planes;
    DisjointSets   solids(bodies.size());
    RTree<
      std::pair<BoundingBox<3>, std::pair<unsigned int, const SurfaceShell *>>>
               earlier_shells;
    const auto join_to_earlier_bodies = [&](const unsigned int  b,
                                            const SurfaceShell &shell) {
      InterruptionWatch::check();
      planes[&shell]            = faces.planes_of_facets(shell);
      const BoundingBox<3> near = widened(shell.facets->box, domain.tolerance);
      for (auto hit =
             earlier_shells.qbegin(boost::geometry::index::intersects(near));
           hit != earlier_shells.qend();
           ++hit)
        if (const auto [earlier, other] = hit->second;
            solids.find(earlier) != solids.find(b) &&
            (has_curved_face_on(
               shell, planes[&shell], *other->facets, domain) ||
             has_curved_face_on(*other, planes[other], *shell.facets, domain)))
          solids.unite(earlier, b);
      earlier_shells.insert({shell.facets->box, {b, &shell}});
    };

    std::vector<SolidSector> sectors;
    for (unsigned int first = 0, end = 0; first < bodies.size(); first = end)
      {
        for (; end < bodies.size() && materials[end] == materials[first]; ++end)
          for (const SurfaceShell *const shell : bodies[end])
            join_to_earlier_bodies(end, *shell);

        // The solids that have a body of this material
        std::map<unsigned int, std::vector<SurfaceBody>> members;
        for (unsigned int b = end; b-- > 0;)
          if (b >= first || members.count(solids.find(b)) > 0)
            members[solids.find(b)].push_back(bodies[b]);
        for (auto &[root, list] : members)
          for (SolidSector &sector :
               SolidDivider(std::move(list), faces, domain).divide(planes))
            {
              sector.material = materials[first];
              sectors.push_back(std::move(sector));
            }
      }
    return sectors;
  }
} // namespace Kerf
