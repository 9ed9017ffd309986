#include "formats/surfaces/inner_walls.h"

#include <kerf/base/disjoint_sets.h>

#include <cmath>

namespace Kerf
{
  namespace
  {
    /** Unite the faces that look at each other across the wedges round an edge
     * with @p n sides. Facet f has the front 2f and the back 2f + 1. */
    void
    unite_round_edge(const ClosedSurface  &surface,
                     const HalfEdge *const side,
                     const std::size_t     n,
                     DisjointSets         &spaces)
    {
      const Point<3>    &start = surface.vertices[side->vertices.first];
      const Tensor<1, 3> axis = surface.vertices[side->vertices.second] - start;
      const auto         spoke = [&](const std::size_t s) {
        Tensor<1, 3> sum;
        for (const unsigned int vertex : surface.facets[side[s].facet])
          sum += surface.vertices[vertex] - start;
        return cross_product_3d(axis, sum);
      };

      // The front of an ascending facet looks toward the greater angles.
      std::vector<std::pair<double, unsigned int>> faces_by_angle(n);
      for (std::size_t s = 0; s < n; ++s)
        faces_by_angle[s] = {std::atan2(cross_product_3d(spoke(0), spoke(s)) *
                                          axis,
                                        spoke(0) * spoke(s) * axis.norm()),
                             2 * side[s].facet + (side[s].ascends ? 0 : 1)};
      std::sort(faces_by_angle.begin(), faces_by_angle.end());
      for (std::size_t s = 0; s < n; ++s)
        spaces.unite(faces_by_angle[s].second,
                     faces_by_angle[(s + 1) % n].second ^ 1);
    }
  } // namespace

  std::size_t
  remove_inner_walls(const std::vector<HalfEdge> &sides, ClosedSurface &surface)
  {
    const std::size_t n_facets = surface.facets.size();
    DisjointSets      spaces(2 * n_facets), connected(n_facets);
    for_each_edge(sides, [&](const HalfEdge *const side, const std::size_t n) {
      unite_round_edge(surface, side, n, spaces);
      for (std::size_t s = 1; s < n; ++s)
        connected.unite(side[0].facet, side[s].facet);
    });
    std::vector<bool> has_odd_edge(n_facets, false);
    for_each_edge(sides, [&](const HalfEdge *const side, const std::size_t n) {
      if (n % 2 == 1)
        has_odd_edge[connected.find(side->facet)] = true;
    });

    // The space outside comes out with a negative volume, or with none.
    std::vector<double> volumes(2 * n_facets, 0);
    for (unsigned int f = 0; f < n_facets; ++f)
      {
        Tensor<2, 3> corners;
        for (unsigned int c = 0; c < 3; ++c)
          corners[c] =
            surface.vertices[surface.facets[f][c]] - surface.box.center();
        volumes[spaces.find(2 * f)] -= determinant(corners) / 6;
        volumes[spaces.find(2 * f + 1)] += determinant(corners) / 6;
      }
    const auto is_enclosed = [&](const unsigned int face) {
      return volumes[spaces.find(face)] > 1e-12 * surface.box.volume();
    };

    std::vector<ClosedSurface::Facet> kept;
    for (unsigned int f = 0; f < n_facets; ++f)
      if (!has_odd_edge[connected.find(f)] || !is_enclosed(2 * f) ||
          !is_enclosed(2 * f + 1))
        kept.push_back(surface.facets[f]);
    surface.facets = std::move(kept);
    return n_facets - surface.facets.size();
  }
} // namespace Kerf
