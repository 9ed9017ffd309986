#include "geometry/shapes/surface_bodies.h"

#include <kerf/base/exceptions.h>
#include <kerf/base/interruption.h>

#include <boost/container/small_vector.hpp>

#include <algorithm>
#include <map>
#include <optional>
#include <set>

namespace Kerf
{
  namespace
  {
    using boost::geometry::index::intersects;

    SurfaceShell
    scaled_shell(const ClosedSurface        &surface,
                 const ClosedSurface::Shell &shell,
                 const double                scale,
                 const double                tolerance)
    {
      std::vector<FacetCorners> corners(shell.facets.size());
      for (std::size_t f = 0; f < corners.size(); ++f)
        {
          for (unsigned int c = 0; c < 3; ++c)
            corners[f][c] =
              scale * surface.vertices[surface.facets[shell.facets[f]][c]];
          if (shell.volume < 0)
            std::swap(corners[f][0], corners[f][1]);
        }
      return {std::make_shared<FacetTree>(corners),
              find_flat_faces(surface, shell, corners, tolerance),
              std::abs(shell.volume) * std::pow(scale, 3),
              shell.volume < 0};
    }

    enum class Nesting
    {
      not_within,
      within,
      /** Within, but a face of the inner shell lies on the outer one. */
      flush
    };

    /** The @p facet shrunk a little, and moved inward by @p depth. */
    FacetCorners
    sunk_facet(FacetCorners facet, const double depth)
    {
      const Tensor<1, 3> normal = area_vector(facet);
      const Point<3>     middle = centroid(facet);
      for (Point<3> &corner : facet)
        corner += 0.05 * (middle - corner) - depth / normal.norm() * normal;
      return facet;
    }

    Nesting
    find_nesting(const SurfaceShell &inner,
                 const SurfaceShell &outer,
                 const double        tolerance)
    {
      // A copy of a shell does not lie within the shell.
      const FacetTree     &walls = *outer.facets, &facets = *inner.facets;
      const BoundingBox<3> room  = widened(walls.box, tolerance);
      const auto &[lower, upper] = facets.box.get_boundary_points();
      if (!room.point_inside(lower, 0) || !room.point_inside(upper, 0) ||
          inner.volume > 0.999 * outer.volume)
        return Nesting::not_within;
      if (!walls.meets(widened(facets.box, tolerance)))
        return walls.side_of(lower) < 0 ? Nesting::within : Nesting::not_within;

      const auto is_on_wall = [&](const Point<3> &point) {
        return walls.meets(box_round(point, tolerance));
      };
      const auto is_outside = [&](const Point<3> &point) {
        return !is_on_wall(point) && walls.side_of(point) > 0;
      };
      Nesting nesting = Nesting::within;
      for (unsigned int f = 0; f < facets.size(); ++f)
        if (const FacetCorners facet = facets[f];
            area_vector(facet).norm() > 0 &&
            (f == 0 || walls.meets(widened(BoundingBox<3>(facet), tolerance))))
          {
            const FacetCorners sunk = sunk_facet(facet, 2 * tolerance);
            if (walls.meets(sunk) || is_outside(sunk[0]) ||
                std::any_of(facet.begin(), facet.end(), is_outside))
              return Nesting::not_within;
            if (is_on_wall(centroid(facet)))
              nesting = Nesting::flush;
          }
      return nesting;
    }

    /**
     * The innermost of the @p outer_shells that hold @p shell: those that hold
     * no other holder of it. @p outer_shells lists the smallest first.
     */
    std::vector<unsigned int>
    innermost_round(const SurfaceShell              &shell,
                    const std::vector<unsigned int> &outer_shells,
                    const std::vector<SurfaceShell> &shells,
                    const double                     tolerance)
    {
      std::vector<unsigned int> found;
      for (const unsigned int s : outer_shells)
        {
          const auto holds = [&](const SurfaceShell &inner) {
            return find_nesting(inner, shells[s], tolerance) !=
                   Nesting::not_within;
          };
          if (holds(shell) && std::none_of(found.begin(),
                                           found.end(),
                                           [&](const unsigned int other) {
                                             return holds(shells[other]);
                                           }))
            found.push_back(s);
        }
      return found;
    }

    bool
    has_cavity_near(const SurfaceBody &body, const SurfaceShell &shell)
    {
      return std::any_of(
        body.begin() + 1, body.end(), [&](const SurfaceShell *const cavity) {
          return cavity->facets->box.get_neighbor_type(shell.facets->box) !=
                 NeighborType::not_neighbors;
        });
    }

    /** Whether two of the @p shells have boxes that do more than touch. */
    bool
    have_overlapping_boxes(const std::vector<const SurfaceShell *> &shells,
                           const double                             tolerance)
    {
      std::vector<BoundingBox<3>> boxes;
      boxes.reserve(shells.size());
      for (const SurfaceShell *const shell : shells)
        {
          auto [lower, upper] = shell->facets->box.get_boundary_points();
          for (unsigned int d = 0; d < 3; ++d)
            upper[d] = std::max(lower[d], upper[d] - tolerance);
          boxes.emplace_back(std::pair(lower, upper));
        }
      const auto tree = pack_rtree(boxes);
      return std::any_of(boxes.begin(), boxes.end(), [&](const auto &box) {
        return std::next(tree.qbegin(intersects(box))) != tree.qend();
      });
    }
  } // namespace

  SurfaceBodies::SurfaceBodies(const ClosedSurface &surface,
                               const double         scale,
                               const std::string   &file)
    : box(std::pair(scale * surface.box.get_boundary_points().first,
                    scale * surface.box.get_boundary_points().second))
    , tolerance(2 * scale * surface.round_off)
  {
    shells.reserve(surface.shells.size());
    for (const ClosedSurface::Shell &shell : surface.shells)
      shells.push_back(scaled_shell(surface, shell, scale, tolerance));
    std::stable_sort(shells.begin(),
                     shells.end(),
                     [](const auto &a, const auto &b) {
                       return a.volume > b.volume;
                     });
    nest_shells(file);

    std::vector<const SurfaceShell *> outer_shells, cavities;
    std::size_t                       n_inside_out = 0;
    for (const SurfaceBody &body : bodies)
      {
        outer_shells.push_back(body[0]);
        cavities.insert(cavities.end(), body.begin() + 1, body.end());
        n_inside_out += body[0]->faces_inward ? 1 : 0;
        volume += body[0]->volume;
      }
    for (const SurfaceShell *const cavity : cavities)
      volume -= cavity->volume;
    may_overlap = have_overlapping_boxes(outer_shells, tolerance) ||
                  have_overlapping_boxes(cavities, tolerance);

    if (shells.size() > 1)
      notes.push_back(concatenate(file,
                                  ": the material is the union of ",
                                  bodies.size(),
                                  " solid shell(s), with ",
                                  cavities.size(),
                                  " hollow one(s) within."));
    if (n_inside_out > 0)
      notes.push_back(concatenate(file,
                                  ": ",
                                  n_inside_out,
                                  " shell(s) are inside out. What they enclose "
                                  "is the material all the same."));
  }

  void
  SurfaceBodies::nest_shells(const std::string &file)
  {
    constexpr unsigned int    no_body = numbers::invalid_unsigned_int;
    std::vector<unsigned int> body_of_outer_shell(shells.size(), no_body);
    RTree<std::pair<BoundingBox<3>, unsigned int>>    larger_shells;
    std::optional<Point<3>>                           filled_at, flush_at;
    std::map<unsigned int, std::vector<unsigned int>> owners_of_shared_cavity;
    for (unsigned int s = 0; s < shells.size(); ++s)
      {
        InterruptionWatch::check();
        const SurfaceShell &shell = shells[s];
        const Point<3>      place = shell.facets->box.center();

        std::set<unsigned int, std::greater<>> smallest_first;
        for (auto hit = larger_shells.qbegin(intersects(place));
             hit != larger_shells.qend();
             ++hit)
          smallest_first.insert(hit->second);
        larger_shells.insert({shell.facets->box, s});

        std::vector<unsigned int> opposites;
        for (const unsigned int other : smallest_first)
          if (body_of_outer_shell[other] != no_body &&
              shells[other].faces_inward != shell.faces_inward)
            opposites.push_back(other);
        if (opposites.size() > 1)
          if (auto owners =
                innermost_round(shell, opposites, shells, tolerance);
              owners.size() > 1)
            {
              owners_of_shared_cavity[s] = std::move(owners);
              continue;
            }

        Nesting    nesting = Nesting::not_within;
        const auto parent  = std::find_if(
          smallest_first.begin(), smallest_first.end(), [&](const auto other) {
            nesting = find_nesting(shell, shells[other], tolerance);
            return nesting != Nesting::not_within;
          });
        const bool is_in_body = nesting != Nesting::not_within &&
                                body_of_outer_shell[*parent] != no_body;
        if (is_in_body && shells[*parent].faces_inward != shell.faces_inward)
          {
            bodies[body_of_outer_shell[*parent]].push_back(&shell);
            if (nesting == Nesting::flush)
              flush_at = place;
            continue;
          }
        body_of_outer_shell[s] = bodies.size();
        bodies.push_back({&shell});
        if (is_in_body && nesting == Nesting::within)
          filled_at = place;
      }

    // Where hollow bodies overlap, each is taken to have one of the cavities
    // there.
    for (const auto &[s, owners] : owners_of_shared_cavity)
      {
        unsigned int body = body_of_outer_shell[owners[0]];
        for (const unsigned int owner : owners)
          if (has_cavity_near(bodies[body], shells[s]))
            body = body_of_outer_shell[owner];
        bodies[body].push_back(&shells[s]);
      }

    if (filled_at)
      warnings.push_back(
        concatenate(file,
                    ": the shell round (",
                    *filled_at,
                    ") lies within another and faces the same way, so it is "
                    "filled. If it is a cavity, turn its facets."));
    if (flush_at)
      warnings.push_back(concatenate(
        file,
        ": the shell round (",
        *flush_at,
        ") lies within another and faces the other way, so it is a cavity, "
        "though it opens to the outside. If it is a mirrored body, turn its "
        "facets."));
  }

  double
  SurfaceBodies::tolerance_in(const BoundingBox<3> &region) const
  {
    const auto size_of = [](const BoundingBox<3> &any) {
      const auto &[lower, upper] = any.get_boundary_points();
      return std::max(lower.norm(), upper.norm());
    };

    // Turning a part in single precision leaves a little of the largest
    // coordinate in all others.
    constexpr double least_share = 0.05;
    const double     whole       = size_of(box);
    double           size = std::max(size_of(region), least_share * whole);
    for (const SurfaceShell &shell : shells)
      for (unsigned int f = 0; f < shell.facets->size() && size < whole; ++f)
        if (const FacetCorners facet = (*shell.facets)[f];
            boxes_meet(BoundingBox<3>(facet), region))
          {
            const Tensor<1, 3> normal =
              cross_product_3d(facet[1] - facet[0], facet[2] - facet[0]);
            for (const Point<3> &corner : facet)
              if (const double sum = std::abs(normal[0] * corner[0]) +
                                     std::abs(normal[1] * corner[1]) +
                                     std::abs(normal[2] * corner[2]);
                  sum > size * normal.norm())
                size = sum / normal.norm();
          }
    return tolerance * std::min(size / whole, 1.);
  }

  BodyUnion::BodyUnion(std::vector<SurfaceBody> all_bodies,
                       const double             tolerance)
    : bodies(std::move(all_bodies))
    , tolerance(tolerance)
  {
    std::vector<decltype(shell_boxes)::value_type> boxes;
    for (unsigned int b = 0; b < bodies.size(); ++b)
      for (unsigned int s = 0; s < bodies[b].size(); ++s)
        boxes.emplace_back(bodies[b][s]->facets->box, std::pair(b, s));
    shell_boxes = pack_rtree(boxes);
  }

  bool
  BodyUnion::some_body_contains(const Point<3> &point) const
  {
    boost::container::small_vector<decltype(shell_boxes)::value_type, 8> near;
    shell_boxes.query(intersects(point), std::back_inserter(near));
    for (const auto &outer : near)
      if (const SurfaceBody &body = bodies[outer.second.first];
          outer.second.second == 0 && body[0]->facets->side_of(point) <= 0 &&
          std::none_of(near.begin(), near.end(), [&](const auto &cavity) {
            const auto [b, s] = cavity.second;
            return b == outer.second.first && s > 0 &&
                   body[s]->facets->side_of(point) < 0;
          }))
        return true;
    return false;
  }

  bool
  BodyUnion::contains(const Point<3> &point) const
  {
    // A point in a thin gap between bodies has a body a small step to either
    // side. No face of a part is likely to be parallel to this step.
    const Tensor<1, 3> step({0.83, 0.47, 0.29});
    return some_body_contains(point) ||
           (bodies.size() > 1 && some_body_contains(point + tolerance * step) &&
            some_body_contains(point - tolerance * step));
  }

  bool
  BodyUnion::has_facets_in(const BoundingBox<3> &region) const
  {
    return std::any_of(shell_boxes.qbegin(intersects(region)),
                       shell_boxes.qend(),
                       [&](const auto &hit) {
                         const auto [b, s] = hit.second;
                         return bodies[b][s]->facets->meets(region);
                       });
  }
} // namespace Kerf
