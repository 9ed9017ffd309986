#include "formats/surfaces/closed_surface.h"

#include <kerf/base/disjoint_sets.h>
#include <kerf/base/exceptions.h>

#include <deal.II/numerics/rtree.h>

#include <algorithm>
#include <numeric>
#include <tuple>

#include "formats/surfaces/half_edges.h"
#include "formats/surfaces/inner_walls.h"

namespace Kerf
{
  namespace
  {
    /**
     * ClosedSurface::round_off for vertices in a @p box. Single precision and
     * six digits of text stay within 2e-6 of the largest coordinate. Far from
     * the origin, whole facets may be as small as that, so the size of the
     * @p box sets a limit.
     */
    double
    round_off_within(const BoundingBox<3> &box)
    {
      const auto &[lower, upper] = box.get_boundary_points();
      return 2e-6 * std::min(std::max(lower.norm(), upper.norm()),
                             100 * lower.distance(upper));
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
    find_rim(const std::vector<HalfEdge> &sides)
    {
      std::vector<unsigned int> rim;
      for_each_edge(sides,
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

      std::vector<unsigned int> target(surface.vertices.size());
      std::iota(target.begin(), target.end(), 0U);
      for (const auto &[point, vertex] : points)
        if (target[vertex] == vertex)
          {
            BoundingBox<3> near(std::pair(point, point));
            near.extend(surface.round_off);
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

    /**
     * Number the parts: the shortest runs of facets, in the file's order, that
     * are closed by themselves. Programs write one body after the other, so
     * this tells apart bodies that share edges, however each is turned.
     */
    void
    mark_parts(const std::size_t n_facets, std::vector<HalfEdge> &sides)
    {
      std::vector<unsigned int> last_partner(n_facets, 0);
      for (std::size_t s = 0; s < sides.size(); s += 2)
        {
          Assert(sides[s].vertices == sides[s + 1].vertices,
                 ExcMessage("The surface must be closed."));
          last_partner[sides[s].facet] =
            std::max(last_partner[sides[s].facet], sides[s + 1].facet);
        }
      std::vector<unsigned int> parts(n_facets);
      for (unsigned int f = 0, part = 0, last = 0; f < n_facets; ++f)
        {
          part += f > last ? 1 : 0;
          parts[f] = part;
          last     = std::max(last, last_partner[f]);
        }
      for (HalfEdge &side : sides)
        side.part = parts[side.facet];
    }

    /**
     * Orient the facets. Of those that are connected across edges with two
     * facets, the minority is turned to match the majority. Returns the number
     * of turned facets.
     */
    std::size_t
    turn_facets(ClosedSurface &surface, std::vector<HalfEdge> &sides)
    {
      // Each facet has two faces, 2f and 2f + 1, and these join up.
      DisjointSets faces(2 * surface.facets.size());
      for_each_edge(sides,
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

      std::vector<bool> is_turned(surface.facets.size());
      for (unsigned int f = 0; f < surface.facets.size(); ++f)
        {
          const unsigned int front = faces.find(2 * f),
                             back  = faces.find(2 * f + 1);
          is_turned[f] =
            std::tie(n_fronts[front], front) < std::tie(n_fronts[back], back);
          if (is_turned[f])
            std::swap(surface.facets[f][0], surface.facets[f][1]);
        }
      for (HalfEdge &side : sides)
        side.ascends = side.ascends != is_turned[side.facet];
      return std::count(is_turned.begin(), is_turned.end(), true);
    }

    /** Make neighbors of the facets that pass an edge in opposite ways. */
    void
    link_facets(const std::vector<HalfEdge> &sides,
                const std::string           &file,
                ClosedSurface               &surface)
    {
      surface.neighbors.resize(surface.facets.size());
      std::vector<unsigned char>               n_linked(surface.facets.size());
      std::array<std::vector<unsigned int>, 2> by_way;
      for_each_edge(
        sides, [&](const HalfEdge *const side, const std::size_t n) {
          by_way[0].clear();
          by_way[1].clear();
          for (std::size_t s = 0; s < n; ++s)
            by_way[side[s].ascends ? 1 : 0].push_back(side[s].facet);
          if (by_way[0].size() != by_way[1].size())
            throw input_error(file,
                              ": the facets at (",
                              surface.vertices[side->vertices.first],
                              ") cannot be turned so that they have one "
                              "inside. Look for doubled facets there.");
          for (std::size_t k = 0; k < n / 2; ++k)
            for (const unsigned int way : {0, 1})
              surface.neighbors[by_way[way][k]][n_linked[by_way[way][k]]++] =
                by_way[1 - way][k];
        });
    }

    std::vector<ClosedSurface::Shell>
    collect_shells(const ClosedSurface &surface)
    {
      DisjointSets linked(surface.facets.size());
      for (unsigned int f = 0; f < surface.facets.size(); ++f)
        for (const unsigned int neighbor : surface.neighbors[f])
          linked.unite(f, neighbor);

      std::vector<ClosedSurface::Shell> shells;
      std::vector<unsigned int>         shell_of_root(surface.facets.size());
      for (unsigned int f = 0; f < surface.facets.size(); ++f)
        {
          const unsigned int root = linked.find(f);
          if (root == f)
            {
              shell_of_root[f] = shells.size();
              shells.emplace_back();
            }
          Tensor<2, 3> corners;
          for (unsigned int c = 0; c < 3; ++c)
            corners[c] = surface.vertices[surface.facets[f][c]] -
                         surface.vertices[surface.facets[root][0]];
          shells[shell_of_root[root]].facets.push_back(f);
          shells[shell_of_root[root]].volume += determinant(corners) / 6;
        }
      return shells;
    }
  } // namespace

  ClosedSurface::ClosedSurface(
    const std::vector<std::array<double, 3>> &corners,
    const std::string                        &file)
  {
    std::vector<unsigned int> numbers = join_equal_corners(corners, vertices);
    box                               = BoundingBox<3>(vertices);
    round_off                         = round_off_within(box);
    set_facets(numbers, *this);
    std::vector<HalfEdge>     sides = sorted_sides(*this);
    std::vector<unsigned int> rim   = find_rim(sides);
    if (!rim.empty())
      {
        close_seams(*this, rim, numbers);
        set_facets(numbers, *this);
        sides = sorted_sides(*this);
        rim   = find_rim(sides);
      }
    if (!rim.empty())
      {
        const std::size_t n_removed = remove_inner_walls(sides, *this);
        notes.push_back(
          concatenate(file,
                      ": ",
                      n_removed,
                      " facet(s) are single walls between enclosed spaces. All "
                      "those spaces are the material."));
        sides = sorted_sides(*this);
        rim   = find_rim(sides);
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

    mark_parts(facets.size(), sides);
    if (const std::size_t n_turned = turn_facets(*this, sides); n_turned > 0)
      notes.push_back(concatenate(
        file,
        ": ",
        n_turned,
        " facet(s) face another way than their neighbors, and are turned."));
    link_facets(sides, file, *this);
    shells = collect_shells(*this);
    if (std::none_of(shells.begin(), shells.end(), [&](const Shell &shell) {
          return std::abs(shell.volume) > 1e-12 * box.volume();
        }))
      throw input_error(file, ": the surface encloses no volume.");
  }
} // namespace Kerf
