#include <kerf/base/disjoint_sets.h>
#include <kerf/geometry/cutting/cell_partition.h>

#include <algorithm>

namespace Kerf
{
  template <int dim>
  CellPartition<dim>
  make_partition(const LinearElement<dim>                      &element,
                 std::vector<Point<dim>>                        points,
                 const std::vector<unsigned int>               &faces_of_point,
                 std::vector<typename CellPartition<dim>::Tile> tiles)
  {
    using Index = typename CellPartition<dim>::Index;

    AssertDimension(points.size(), faces_of_point.size());
    AssertIndexRange(points.size(), std::numeric_limits<Index>::max());

    // The tiling is conforming, so sorting by corners puts the two sides of an
    // inner facet together.
    struct Side
    {
      std::uint64_t key;
      unsigned int  tile, omitted;
    };
    std::vector<Side> sides;
    sides.reserve(tiles.size() * (dim + 1));
    for (unsigned int t = 0; t < tiles.size(); ++t)
      for (unsigned int omitted = 0; omitted <= dim; ++omitted)
        {
          auto corners = facet_of(tiles[t].corners, omitted);
          std::sort(corners.begin(), corners.end());
          std::uint64_t key = 0;
          for (const Index corner : corners)
            key = key << 16 | corner;
          sides.push_back({key, t, omitted});
        }
    std::sort(sides.begin(), sides.end(), [](const Side &a, const Side &b) {
      return a.key < b.key;
    });

    // A piece is a set of tiles of one material that facets connect.
    DisjointSets connected(tiles.size());
    for (std::size_t s = 1; s < sides.size(); ++s)
      if (sides[s - 1].key == sides[s].key &&
          tiles[sides[s - 1].tile].piece == tiles[sides[s].tile].piece)
        connected.unite(sides[s - 1].tile, sides[s].tile);

    std::vector<std::pair<unsigned int, unsigned int>> material_and_root;
    for (unsigned int t = 0; t < tiles.size(); ++t)
      if (connected.find(t) == t)
        material_and_root.emplace_back(tiles[t].piece, t);
    std::sort(material_and_root.begin(), material_and_root.end());

    CellPartition<dim> partition;
    partition.points = std::move(points);
    for (const auto &[material, root] : material_and_root)
      {
        tiles[root].piece = partition.pieces.size();
        partition.pieces.push_back({material, 0});
      }
    for (unsigned int t = 0; t < tiles.size(); ++t)
      {
        tiles[t].piece = tiles[connected.find(t)].piece;
        partition.pieces[tiles[t].piece].volume_fraction +=
          std::abs(signed_measure<dim>(partition.positions(tiles[t].corners))) /
          element.volume;
      }

    // A facet with two sides may lie between pieces. One with a single
    // side lies on a face of the cell.
    for (std::size_t s = 0; s < sides.size(); ++s)
      if (s + 1 < sides.size() && sides[s + 1].key == sides[s].key)
        {
          Side first = sides[s], second = sides[++s];
          if (tiles[first.tile].piece > tiles[second.tile].piece)
            std::swap(first, second);
          if (tiles[first.tile].piece != tiles[second.tile].piece)
            partition.interface_facets.push_back(
              {facet_of(tiles[first.tile].corners, first.omitted),
               tiles[first.tile].piece,
               tiles[second.tile].piece});
        }
      else
        {
          const auto corners =
            facet_of(tiles[sides[s].tile].corners, sides[s].omitted);
          unsigned int common = ~0U;
          for (const Index corner : corners)
            common &= faces_of_point[corner];
          for (unsigned int face = 0; face < element.n_faces; ++face)
            if ((common >> face & 1) != 0)
              partition.face_facets.push_back({corners,
                                               tiles[sides[s].tile].piece,
                                               static_cast<Index>(face)});
        }

    partition.tiles = std::move(tiles);
    partition.points.shrink_to_fit();
    partition.tiles.shrink_to_fit();
    partition.face_facets.shrink_to_fit();
    return partition;
  }

  template <int dim>
  std::vector<unsigned int>
  faces_of_vertices(const LinearElement<dim> &element)
  {
    std::vector<unsigned int> masks(element.n_vertices);
    for (unsigned int face = 0; face < element.n_faces; ++face)
      for (const unsigned int v : element.face_vertices[face])
        masks[v] |= 1U << face;
    return masks;
  }

  template <int dim>
  CellPartition<dim>
  whole_cell(const LinearElement<dim> &element)
  {
    std::vector<typename CellPartition<dim>::Tile> tiles(
      element.simplices.size());
    for (unsigned int t = 0; t < tiles.size(); ++t)
      std::copy(element.simplices[t].begin(),
                element.simplices[t].end(),
                tiles[t].corners.begin());
    CellPartition<dim> partition        = make_partition(element,
                                                  element.vertices,
                                                  faces_of_vertices(element),
                                                  tiles);
    partition.pieces[0].volume_fraction = 1;
    partition.vertex_pieces.emplace().fill(0);
    return partition;
  }

  KERF_INSTANTIATE(make_partition);
  KERF_INSTANTIATE(faces_of_vertices);
  KERF_INSTANTIATE(whole_cell);
} // namespace Kerf
