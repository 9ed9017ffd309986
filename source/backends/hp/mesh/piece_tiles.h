#ifndef kerf_backends_hp_mesh_piece_tiles_h
#define kerf_backends_hp_mesh_piece_tiles_h

#include <kerf/geometry/meshes/linear_element.h>

#include "backends/hp/mesh/cell_geometry.h"

namespace Kerf
{
  /**
   * Convex cells that approximate one @p side of a cell, each by its corners in
   * reference coordinates. The cell is split @p n times along each axis, and
   * the parts that the interface crosses are clipped into simplices.
   */
  template <int dim>
  std::vector<std::vector<Point<dim>>>
  tile_piece(const CellGeometry<dim> &geometry,
             const unsigned int       side,
             const unsigned int       n)
  {
    static const LinearElement<dim>      box(false);
    std::vector<std::vector<Point<dim>>> tiles;
    std::vector<Simplex<dim>>            clipped;
    for (unsigned int part = 0; part < Utilities::pow(n, dim); ++part)
      {
        std::vector<Point<dim>> corners = box.vertices;
        std::vector<double>     depths;
        for (Point<dim> &corner : corners)
          {
            for (unsigned int d = 0, rest = part; d < dim; ++d, rest /= n)
              corner[d] = (corner[d] + rest % n) / n;
            depths.push_back(geometry.is_cut() ?
                               (side == 0 ? -1 : 1) *
                                 geometry.level_set->value(corner) :
                               1);
          }
        if (*std::min_element(depths.begin(), depths.end()) >= 0)
          tiles.push_back(corners);
        else
          for (const auto &vertices : box.simplices)
            {
              Simplex<dim>                simplex;
              std::array<double, dim + 1> values{};
              for (unsigned int v = 0; v <= dim; ++v)
                std::tie(simplex[v], values[v]) =
                  std::tie(corners[vertices[v]], depths[vertices[v]]);
              clip<dim>(simplex, values, clipped);
            }
      }
    for (const Simplex<dim> &simplex : clipped)
      tiles.emplace_back(simplex.begin(), simplex.end());
    return tiles;
  }
} // namespace Kerf

#endif
