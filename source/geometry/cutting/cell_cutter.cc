#include <kerf/base/counting_sort.h>
#include <kerf/base/exceptions.h>
#include <kerf/geometry/cutting/cell_cutter.h>

#include <algorithm>
#include <limits>

#include "geometry/cutting/cell_grains.h"

namespace Kerf
{
  namespace
  {
    /** An interface that misses a point by less than this many cell widths
     * passes through it. */
    constexpr double snap_distance = 1e-11;

    /**
     * This keeps the tiles and points of a cell within CellPartition::Index.
     */
    constexpr std::size_t max_tiles = 60000;

    /**
     * A tile's entry 'piece' holds this value until its material is known, and
     * then the material, which the halves of a split tile inherit.
     */
    constexpr auto unknown =
      std::numeric_limits<CellPartition<2>::Index>::max();
  } // namespace

  template <int dim>
  CellCutter<dim>::CellCutter(const BackgroundMesh<dim> &mesh,
                              const MaterialLayout<dim> &layout,
                              const bool                 wants_curved_rules)
    : mesh(mesh)
    , layout(layout)
    , wants_curved_rules(wants_curved_rules)
  {
  }

  template <int dim>
  void
  CellCutter<dim>::evaluate_at_vertices(const CellMapping<dim> &mapping)
  {
    // The step of the difference quotient that turns a distance into a
    // value of the level set, in cells.
    constexpr double slope_step = 1e-3;
    values.resize(points.size() * active.size());
    tolerances.assign(active.size(), 0);
    for (unsigned int k = 0; k < active.size(); ++k)
      for (unsigned int v = 0; v < points.size(); ++v)
        {
          // The tolerance depends on the vertex alone, so that all cells around
          // it agree.
          const Point<dim> &vertex    = mapping.vertices[v];
          const double      at_vertex = layout.value(active[k], vertex);
          double            tolerance = 0;
          for (unsigned int d = 0; d < dim; ++d)
            {
              const double step = slope_step * mesh.cell_size[d];
              const double reach =
                std::max(snap_distance * mesh.cell_size[d],
                         4 * std::numeric_limits<double>::epsilon() *
                           std::abs(vertex[d]));
              Point<dim> inward = vertex;
              inward[d] +=
                vertex[d] < mesh.bounding_box.center()[d] ? step : -step;
              tolerance +=
                std::abs(layout.value(active[k], inward) - at_vertex) * reach /
                step;
            }
          value(v, k)   = std::abs(at_vertex) <= tolerance ? 0 : at_vertex;
          tolerances[k] = std::max(tolerances[k], tolerance);
        }
  }

  template <int dim>
  std::optional<unsigned int>
  CellCutter<dim>::material_of(const Tile             &tile,
                               const CellMapping<dim> &mapping,
                               CellGrains<dim> *const  grains)
  {
    tile_negative = always_negative;
    tile_undecided.clear();
    for (unsigned int k = 0; k < active.size(); ++k)
      {
        bool below = false, above = false;
        for (const unsigned int corner : tile.corners)
          {
            below = below || value(corner, k) < 0;
            above = above || value(corner, k) > 0;
          }
        if (!below && !above)
          {
            // All corners lie on the interface, which says nothing about the
            // inside.
            Point<dim> center;
            for (const unsigned int corner : tile.corners)
              center += points[corner] / (dim + 1);
            below = layout.value(active[k], mapping.to_real(center)) < 0;
          }
        if (below)
          (above ? tile_undecided : tile_negative).push_back(active[k]);
      }
    std::sort(tile_negative.begin(), tile_negative.end());
    if (grains == nullptr)
      return layout.material(tile_negative, tile_undecided, labelled_material);
    std::sort(tile_undecided.begin(), tile_undecided.end());
    return grains->body(tile_negative, tile_undecided, labelled_material);
  }

  template <int dim>
  CellPartition<dim>
  CellCutter<dim>::partition_by_bodies(const CellGrains<dim> &grains)
  {
    // The pieces are to follow the order of the materials.
    const List order =
      sort_by_key(grains.bodies.size(), [&](const unsigned int b) {
        return grains.bodies[b].material;
      });
    for (Tile &tile : tiles)
      tile.piece =
        std::find(order.begin(), order.end(), tile.piece) - order.begin();

    CellPartition<dim> partition =
      make_partition(mesh.element, points, faces_of_point, tiles);
    for (auto &piece : partition.pieces)
      {
        const auto &body = grains.bodies[order[piece.material]];
        piece.material   = body.material;
        piece_grains.push_back(body.grains);
      }
    return partition;
  }

  template <int dim>
  void
  CellCutter<dim>::split_edge(const unsigned int a,
                              const unsigned int b,
                              const unsigned int k)
  {
    Assert(value(a, k) < 0 && value(b, k) > 0,
           ExcMessage("The level set must change its sign on the edge."));
    const unsigned int middle   = points.size();
    const double       fraction = value(a, k) / (value(a, k) - value(b, k));
    points.push_back(
      root_between(points[a], points[b], value(a, k), value(b, k)));
    faces_of_point.push_back(faces_of_point[a] & faces_of_point[b]);
    values.resize(values.size() + active.size());
    for (unsigned int j = 0; j < active.size(); ++j)
      {
        // Snapping here lets level sets with the same zero set cut only once.
        const double interpolated =
          value(a, j) + fraction * (value(b, j) - value(a, j));
        value(middle, j) =
          j == k || std::abs(interpolated) <= tolerances[j] ? 0 : interpolated;
      }

    for (std::size_t t = tiles.size(); t-- > 0;)
      {
        Tile       other = tiles[t];
        const auto at_a =
          std::find(tiles[t].corners.begin(), tiles[t].corners.end(), a);
        const auto at_b =
          std::find(other.corners.begin(), other.corners.end(), b);
        if (at_a != tiles[t].corners.end() && at_b != other.corners.end())
          {
            *at_a = *at_b = middle;
            tiles.push_back(other);
          }
      }
  }

  template <int dim>
  void
  CellCutter<dim>::start_tiling()
  {
    const LinearElement<dim> &element = mesh.element;
    points                            = element.vertices;
    faces_of_point                    = faces_of_vertices(element);
    tiles.assign(element.simplices.size(), {{}, unknown});
    for (unsigned int t = 0; t < tiles.size(); ++t)
      std::copy(element.simplices[t].begin(),
                element.simplices[t].end(),
                tiles[t].corners.begin());
  }

  template <int dim>
  const typename CellCutter<dim>::Pattern &
  CellCutter<dim>::pattern(const unsigned int signs,
                           const unsigned int negative_side)
  {
    AssertIndexRange(negative_side, 2);
    thread_local std::unordered_map<unsigned int, Pattern> known;
    const LinearElement<dim> &element = mesh.element;
    const auto [entry, is_new]        = known.try_emplace(
      4 * signs + 2 * negative_side + (element.is_simplex ? 1 : 0));
    Pattern &result = entry->second;
    if (!is_new)
      return result;

    start_tiling();
    values.resize(element.n_vertices);
    for (unsigned int v = 0; v < element.n_vertices; ++v)
      values[v] = (signs >> v & 1) != 0 ? -1 : 1;
    std::set<std::array<unsigned int, 2>> edges;
    for (const Tile &tile : tiles)
      for (const unsigned int a : tile.corners)
        for (const unsigned int b : tile.corners)
          if (values[a] < values[b])
            edges.insert(std::array<unsigned int, 2>{{a, b}});
    result.edges.assign(edges.begin(), edges.end());
    for (const auto &[a, b] : edges)
      split_edge(a, b, 0);

    // The corners on the interface are numbered after the vertices, so a tile's
    // lowest corner tells its side.
    for (Tile &tile : tiles)
      tile.piece =
        values[*std::min_element(tile.corners.begin(), tile.corners.end())] <
            0 ?
          negative_side :
          1 - negative_side;
    result.partition = make_partition(element, points, faces_of_point, tiles);
    auto &holders    = result.partition.vertex_pieces.emplace();
    for (const Tile &tile : result.partition.tiles)
      for (const unsigned int corner : tile.corners)
        if (corner < element.n_vertices)
          holders[corner] = tile.piece;
    return result;
  }

  template <int dim>
  std::optional<CellPartition<dim>>
  CellCutter<dim>::cut_by_pattern(const CellMapping<dim> &mapping)
  {
    const unsigned int n = mesh.element.n_vertices;
    std::array<double, LinearElement<dim>::max_vertices> at{};
    layout.entry(active[0]).level_set->evaluate({mapping.vertices.data(), n},
                                                {at.data(), n});

    // A value above steepness * reach times the range of the cell's values
    // would not snap to zero in evaluate_at_vertices(), unless the slope at its
    // vertex were far steeper than across the cell.
    constexpr double steepness = 1e4;
    double           reach     = snap_distance;
    for (unsigned int d = 0; d < dim; ++d)
      reach = std::max(reach,
                       4 * std::numeric_limits<double>::epsilon() *
                         std::abs(mapping.vertices[0][d]) / mesh.cell_size[d]);
    const auto [low, high] = std::minmax_element(at.begin(), at.begin() + n);
    unsigned int signs     = 0;
    for (unsigned int v = 0; v < n; ++v)
      if (std::abs(at[v]) > steepness * reach * (*high - *low))
        signs |= at[v] < 0 ? 1U << v : 0;
      else
        return {};

    tile_negative = always_negative;
    tile_negative.insert(std::lower_bound(tile_negative.begin(),
                                          tile_negative.end(),
                                          active[0]),
                         active[0]);
    const unsigned int
      inside  = layout.material(tile_negative, {}, labelled_material).value(),
      outside = layout.material(always_negative, {}, labelled_material).value();
    const Pattern &tiling =
      pattern(inside == outside ? 0 : signs, inside > outside ? 1 : 0);

    CellPartition<dim> partition = tiling.partition;
    for (std::size_t e = 0; e < tiling.edges.size(); ++e)
      {
        const auto [a, b] = tiling.edges[e];
        partition.points[n + e] =
          root_between(partition.points[a], partition.points[b], at[a], at[b]);
      }
    for (auto &piece : partition.pieces)
      piece = {piece.material == 0 ? std::min(inside, outside) :
                                     std::max(inside, outside),
               0};
    for (const Tile &tile : partition.tiles)
      partition.pieces[tile.piece].volume_fraction +=
        std::abs(signed_measure<dim>(partition.positions(tile.corners))) /
        mesh.element.volume;
    return partition;
  }

  template <int dim>
  CellPartition<dim>
  CellCutter<dim>::cut(const unsigned int cell,
                       const List        &negative,
                       const List        &crossing)
  {
    const LinearElement<dim> &element = mesh.element;
    const CellMapping<dim>    mapping = mesh.mapping(cell);
    always_negative                   = negative;
    active                            = crossing;
    piece_grains.clear();

    // The planes of the necks go first, since they spare the most cuts.
    std::optional<CellGrains<dim>> grains;
    if (!layout.necks().necks.empty())
      {
        List present;
        std::merge(negative.begin(),
                   negative.end(),
                   crossing.begin(),
                   crossing.end(),
                   std::back_inserter(present));
        if (grains.emplace(layout, present).planes.empty())
          grains.reset();
        else
          active.insert(active.begin(),
                        grains->planes.begin(),
                        grains->planes.end());
      }

    labelled_material =
      layout.labelled_material(mapping.to_real(element.center));
    if (!grains && active.size() == 1 && !wants_curved_rules)
      if (std::optional<CellPartition<dim>> partition = cut_by_pattern(mapping))
        return std::move(*partition);
    start_tiling();
    evaluate_at_vertices(mapping);

    std::vector<std::pair<unsigned int, unsigned int>> edges;
    for (unsigned int k = 0; k <= active.size(); ++k)
      {
        edges.clear();
        for (Tile &tile : tiles)
          {
            if (tile.piece == unknown)
              tile.piece =
                material_of(tile, mapping, grains ? &*grains : nullptr)
                  .value_or(unknown);
            if (tile.piece == unknown && k < active.size())
              for (const unsigned int a : tile.corners)
                for (const unsigned int b : tile.corners)
                  if (value(a, k) < 0 && value(b, k) > 0)
                    edges.emplace_back(a, b);
          }
        std::sort(edges.begin(), edges.end());
        edges.erase(std::unique(edges.begin(), edges.end()), edges.end());

        for (const auto &[a, b] : edges)
          {
            split_edge(a, b, k);
            if (tiles.size() > max_tiles)
              throw input_error(
                "The cell at (",
                mapping.vertices[0],
                ") is crossed by ",
                active.size(),
                " interfaces, which is too many. Refine the mesh.");
          }
      }

    if (grains)
      return partition_by_bodies(*grains);
    CellPartition<dim> partition =
      make_partition(element, points, faces_of_point, tiles);
    if (wants_curved_rules && !element.is_simplex && active.size() == 1)
      add_curved_rules({values.begin(), values.begin() + element.n_vertices},
                       partition);
    return partition;
  }

  template class CellCutter<2>;
  template class CellCutter<3>;
} // namespace Kerf
