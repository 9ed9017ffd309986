#include "formats/closed_surface.h"

#include <kerf/base/disjoint_sets.h>
#include <kerf/base/exceptions.h>
#include <kerf/base/interruption.h>

#include <deal.II/numerics/rtree.h>

#include <map>
#include <numeric>

namespace Kerf
{
  namespace
  {
    /** Single precision and six digits of text stay within this share of the
     * largest coordinate. */
    constexpr double round_off = 2e-6;

    /** One side of a facet. */
    struct HalfEdge
    {
      /** The lower first. */
      std::pair<unsigned int, unsigned int> vertices;
      unsigned int                          facet;
      bool                                  ascends;
    };

    /** Call <tt>visit(first, n)</tt> with the sides that share each edge. */
    template <typename Function>
    void
    for_each_edge(const ClosedSurface &surface, const Function &visit)
    {
      InterruptionWatch::check();
      std::vector<HalfEdge> sides;
      sides.reserve(3 * surface.facets.size());
      for (unsigned int f = 0; f < surface.facets.size(); ++f)
        for (unsigned int c = 0; c < 3; ++c)
          {
            const unsigned int a = surface.facets[f][c],
                               b = surface.facets[f][(c + 1) % 3];
            sides.push_back({std::minmax(a, b), f, a < b});
          }
      std::sort(sides.begin(), sides.end(), [](const auto &a, const auto &b) {
        return a.vertices < b.vertices;
      });
      for (std::size_t first = 0, end = 0; first < sides.size(); first = end)
        {
          while (end < sides.size() &&
                 sides[end].vertices == sides[first].vertices)
            ++end;
          visit(&sides[first], end - first);
        }
    }

    /** Set the facets from the vertex of each corner, without those that have
     * lost a corner. */
    void
    set_facets(const std::vector<unsigned int> &corners, ClosedSurface &surface)
    {
      surface.facets.clear();
      for (std::size_t c = 0; c < corners.size(); c += 3)
        if (corners[c] != corners[c + 1] && corners[c] != corners[c + 2] &&
            corners[c + 1] != corners[c + 2])
          surface.facets.push_back(
            {{corners[c], corners[c + 1], corners[c + 2]}});
    }

    /** Returns the vertex of each corner. */
    std::vector<unsigned int>
    join_equal_corners(const std::vector<std::array<double, 3>> &corners,
                       std::vector<Point<3>>                    &vertices)
    {
      std::vector<std::pair<std::array<double, 3>, unsigned int>> sorted(
        corners.size());
      for (unsigned int c = 0; c < corners.size(); ++c)
        sorted[c] = {corners[c], c};
      std::sort(sorted.begin(), sorted.end());
      std::vector<unsigned int> numbers(corners.size());
      for (std::size_t k = 0; k < sorted.size(); ++k)
        {
          const auto &[point, corner] = sorted[k];
          if (k == 0 || point != sorted[k - 1].first)
            vertices.emplace_back(point[0], point[1], point[2]);
          numbers[corner] = vertices.size() - 1;
        }
      return numbers;
    }

    /** Both ends of each edge that an odd number of facets share. */
    std::vector<unsigned int>
    find_rim(const ClosedSurface &surface)
    {
      std::vector<unsigned int> rim;
      for_each_edge(surface,
                    [&](const HalfEdge *const side, const std::size_t n) {
                      if (n % 2 == 1)
                        rim.insert(rim.end(),
                                   {side->vertices.first,
                                    side->vertices.second});
                    });
      return rim;
    }

    /** Let the @p corners share those vertices of the @p rim that differ by
     * round-off. */
    void
    close_seams(const ClosedSurface       &surface,
                std::vector<unsigned int>  rim,
                std::vector<unsigned int> &corners)
    {
      std::sort(rim.begin(), rim.end());
      rim.erase(std::unique(rim.begin(), rim.end()), rim.end());
      std::vector<std::pair<Point<3>, unsigned int>> points(rim.size());
      for (std::size_t k = 0; k < rim.size(); ++k)
        points[k] = {surface.vertices[rim[k]], rim[k]};
      const auto tree = pack_rtree(points);

      // Far from the origin, whole facets may be as small as the round-off.
      const auto &[lower, upper] = surface.box.get_boundary_points();
      const double tolerance =
        std::min(round_off * std::max(lower.norm(), upper.norm()),
                 100 * round_off * lower.distance(upper));
      std::vector<unsigned int> target(surface.vertices.size());
      std::iota(target.begin(), target.end(), 0U);
      for (const auto &[point, vertex] : points)
        if (target[vertex] == vertex)
          {
            BoundingBox<3> near(std::pair(point, point));
            near.extend(tolerance);
            for (auto hit =
                   tree.qbegin(boost::geometry::index::intersects(near));
                 hit != tree.qend();
                 ++hit)
              if (hit->second > vertex)
                target[hit->second] = vertex;
          }
      for (unsigned int &corner : corners)
        corner = target[corner];
    }

    /** The corners of a facet, as seen from an @p origin. */
    Tensor<2, 3>
    corners_from(const Point<3>      &origin,
                 const ClosedSurface &surface,
                 const unsigned int   facet)
    {
      Tensor<2, 3> rows;
      for (unsigned int c = 0; c < 3; ++c)
        rows[c] = surface.vertices[surface.facets[facet][c]] - origin;
      return rows;
    }

    /** Facets that are joined by edges which no third one shares. */
    struct Shell
    {
      std::vector<unsigned int> facets;
      BoundingBox<3>            box;

      /** It is negative if the facets face inward. */
      double volume = 0;
    };

    /** Turn the facets of each shell the way that most of them face. */
    std::vector<Shell>
    orient_shells(ClosedSurface &surface, const std::string &file)
    {
      // Each facet has two faces, 2f and 2f + 1, and these join up.
      DisjointSets faces(2 * surface.facets.size());
      for_each_edge(surface,
                    [&](const HalfEdge *const side, const std::size_t n) {
                      for (unsigned int face = 0; face < 2 && n == 2; ++face)
                        faces.unite(2 * side[0].facet + face,
                                    2 * side[1].facet +
                                      (side[0].ascends != side[1].ascends ?
                                         face :
                                         1 - face));
                    });
      std::vector<unsigned int> n_fronts(2 * surface.facets.size());
      for (unsigned int f = 0; f < surface.facets.size(); ++f)
        ++n_fronts[faces.find(2 * f)];

      std::map<unsigned int, Shell> shells;
      std::size_t                   n_turned = 0;
      for (unsigned int f = 0; f < surface.facets.size(); ++f)
        {
          const unsigned int front = faces.find(2 * f),
                             back  = faces.find(2 * f + 1);
          if (std::tie(n_fronts[front], front) < std::tie(n_fronts[back], back))
            {
              std::swap(surface.facets[f][0], surface.facets[f][1]);
              ++n_turned;
            }
          Shell               &shell = shells[std::min(front, back)];
          const Point<3>      &point = surface.vertices[surface.facets[f][0]];
          const BoundingBox<3> spot(std::pair(point, point));
          if (shell.facets.empty())
            shell.box = spot;
          shell.box.merge_with(spot);
          shell.facets.push_back(f);
          shell.volume +=
            determinant(corners_from(surface.box.center(), surface, f)) / 6;
        }

      for_each_edge(surface,
                    [&](const HalfEdge *const side, const std::size_t n) {
                      if (2 * std::count_if(side,
                                            side + n,
                                            std::mem_fn(&HalfEdge::ascends)) !=
                          static_cast<std::ptrdiff_t>(n))
                        throw input_error(
                          file,
                          ": the facets at (",
                          surface.vertices[side->vertices.first],
                          ") cannot be turned so that they have one inside. "
                          "Look for doubled facets there.");
                    });
      if (n_turned > 0)
        surface.notes.push_back(concatenate(
          file,
          ": ",
          n_turned,
          " facet(s) face another way than their neighbors, and are turned."));

      std::vector<Shell> list;
      list.reserve(shells.size());
      for (auto &[root, shell] : shells)
        list.push_back(std::move(shell));
      return list;
    }

    /** By the solid angles of Van Oosterom and Strackee. */
    bool
    encloses(const ClosedSurface &surface,
             const Shell         &shell,
             const Point<3>      &point)
    {
      double angle = 0;
      for (const unsigned int facet : shell.facets)
        {
          const Tensor<2, 3> r = corners_from(point, surface, facet);
          const double       a = r[0].norm(), b = r[1].norm(), c = r[2].norm();
          angle += 2 * std::atan2(determinant(r),
                                  a * b * c + r[0] * r[1] * c +
                                    r[1] * r[2] * a + r[2] * r[0] * b);
        }
      return std::abs(angle) > 3 * numbers::PI;
    }

    /** Whether a shell lies within another, and none faces the other way. That
     * may be meant as a cavity. The search is cut short for very many. */
    bool
    has_doubtful_cavity(const ClosedSurface      &surface,
                        const std::vector<Shell> &shells)
    {
      if (std::any_of(shells.begin(), shells.end(), [&](const Shell &shell) {
            return shell.volume * shells[0].volume < 0;
          }))
        return false;
      double budget = 2e7;
      for (const Shell &outer : shells)
        for (const Shell &inner : shells)
          {
            const auto &[lower, upper] = inner.box.get_boundary_points();
            if (--budget < 0)
              return false;
            if (&inner == &outer || !outer.box.point_inside(lower) ||
                !outer.box.point_inside(upper))
              continue;
            budget -= static_cast<double>(outer.facets.size());
            if (encloses(surface,
                         outer,
                         surface.vertices[surface.facets[inner.facets[0]][0]]))
              return true;
          }
      return false;
    }
  } // namespace

  ClosedSurface::ClosedSurface(
    const std::vector<std::array<double, 3>> &corners,
    const std::string                        &file)
  {
    std::vector<unsigned int> numbers = join_equal_corners(corners, vertices);
    box                               = BoundingBox<3>(vertices);
    set_facets(numbers, *this);
    std::vector<unsigned int> rim = find_rim(*this);
    if (!rim.empty())
      {
        close_seams(*this, rim, numbers);
        set_facets(numbers, *this);
        rim = find_rim(*this);
      }
    if (!rim.empty())
      throw input_error(
        file,
        ": the surface is open, so it has no inside: ",
        rim.size() / 2,
        " edge(s) lack a facet on one side, such as that from (",
        vertices[rim[0]],
        ") to (",
        vertices[rim[1]],
        "). Close its holes, and remove doubled facets.");

    const std::vector<Shell> shells = orient_shells(*this, file);
    double                   size   = 0;
    for (const Shell &shell : shells)
      {
        volume += shell.volume;
        size += std::abs(shell.volume);
      }
    if (!(size > 1e-12 * box.volume()))
      throw input_error(file, ": the surface encloses no volume.");
    if (volume < 0)
      notes.push_back(file + ": the surface is inside out. What it encloses is "
                             "the material all the same.");
    volume = std::abs(volume);
    if (has_doubtful_cavity(*this, shells))
      warnings.push_back(file + ": a shell lies within another and faces the "
                                "same way, so it is filled. If it is a cavity, "
                                "turn its facets.");
  }
} // namespace Kerf
