#ifndef kerf_formats_surfaces_half_edges_h
#define kerf_formats_surfaces_half_edges_h

#include <kerf/base/interruption.h>

#include <algorithm>
#include <tuple>

#include "formats/surfaces/closed_surface.h"

namespace Kerf
{
  /** One side of a facet. */
  struct HalfEdge
  {
    /** The ends of the edge, the lower number first. */
    std::pair<unsigned int, unsigned int> vertices;
    unsigned int                          facet;
    bool                                  ascends;

    /** Sides of different parts of a file do not count as sharing an edge. */
    unsigned int part = 0;
  };

  /** The sides of all facets, by edge and then by facet. */
  inline std::vector<HalfEdge>
  sorted_sides(const ClosedSurface &surface)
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
      return std::tie(a.vertices, a.facet) < std::tie(b.vertices, b.facet);
    });
    return sides;
  }

  /** Call <tt>visit(first, n)</tt> with the @p sides that share an edge and
   * a part. */
  template <typename Function>
  void
  for_each_edge(const std::vector<HalfEdge> &sides, const Function &visit)
  {
    for (std::size_t first = 0, end = 0; first < sides.size(); first = end)
      {
        while (end < sides.size() &&
               sides[end].vertices == sides[first].vertices &&
               sides[end].part == sides[first].part)
          ++end;
        visit(&sides[first], end - first);
      }
  }

} // namespace Kerf

#endif
