#include "geometry/cutting/piece_locator.h"

namespace Kerf
{
  namespace
  {
    /** How far outside a piece round-off may put a point, in cell widths. */
    constexpr double rim_width = 1e-9;

    /**
     * The least distance of @p point from the planes of the facets of a @p
     * tile. It is negative outside.
     */
    template <int dim>
    double
    depth_in(const Simplex<dim> &tile, const Point<dim> &point)
    {
      const double measure = signed_measure<dim>(tile);
      if (measure == 0)
        return std::numeric_limits<double>::lowest();
      double depth = std::numeric_limits<double>::max();
      for (unsigned int corner = 0; corner <= dim; ++corner)
        {
          Simplex<dim> cone   = tile;
          cone[corner]        = point;
          const double height = dim * signed_measure<dim>(cone) /
                                area_vector(facet_of(tile, corner)).norm();
          depth = std::min(depth, measure > 0 ? height : -height);
        }
      return depth;
    }
  } // namespace

  template <int dim>
  unsigned int
  piece_at(const CellPartition<dim> &partition, const Point<dim> &reference)
  {
    // Among the points of a partition, only the cell's vertices have
    // coordinates that are all 0 or 1.
    const bool is_vertex =
      std::all_of(&reference[0], &reference[0] + dim, [](const double x) {
        return x == 0 || x == 1;
      });
    if (const auto vertex = std::find(partition.points.begin(),
                                      partition.points.end(),
                                      reference);
        is_vertex && partition.vertex_pieces)
      return (*partition.vertex_pieces)[vertex - partition.points.begin()];

    std::pair<double, unsigned int> deepest(
      std::numeric_limits<double>::lowest(), 0);
    for (const auto &tile : partition.tiles)
      deepest =
        std::max(deepest,
                 {depth_in<dim>(partition.positions(tile.corners), reference),
                  tile.piece});
    return deepest.second;
  }

  template <int dim>
  std::optional<typename PieceLocator<dim>::Place>
  PieceLocator<dim>::find_in(const unsigned int cell,
                             const Point<dim>  &point) const
  {
    const CellMapping<dim> mapping   = cut_mesh.mesh.mapping(cell);
    const Point<dim>       reference = mapping.to_reference(point);

    // Far from the origin, a coordinate has fewer digits within its cell.
    const double tolerance =
      rim_width + 8 * std::numeric_limits<double>::epsilon() *
                    mapping.vertices[0].norm() / mapping.diameter();
    for (unsigned int d = 0; d < dim; ++d)
      if (!(reference[d] >= -tolerance && reference[d] <= 1 + tolerance))
        return {};

    // Outside a distorted cell, Newton's method can end anywhere.
    if (!(mapping.to_real(reference).distance(point) <=
          tolerance * mapping.diameter()))
      return {};

    const CellPartition<dim> &partition = cut_mesh.partition(cell);
    std::optional<Place>      place;
    double                    deepest = -tolerance;
    for (const auto &tile : partition.tiles)
      if (const unsigned int piece = cut_mesh.first_piece(cell) + tile.piece;
          cut_mesh.conducts(piece))
        if (const double depth =
              depth_in<dim>(partition.positions(tile.corners), reference);
            depth >= deepest)
          {
            deepest = depth;
            place   = {cell, piece, reference};
          }
    return place;
  }

  template <int dim>
  std::optional<typename PieceLocator<dim>::Place>
  PieceLocator<dim>::find(const Point<dim> &point)
  {
    const BackgroundMesh<dim> &mesh = cut_mesh.mesh;
    if (mesh.n_cells() == 0)
      return {};
    const unsigned int nearest = cells.cell_at(point);

    // Under MPI, most points lie far from this rank's part of a lattice.
    for (unsigned int d = 0; d < dim && mesh.lattice; ++d)
      if (std::abs(point[d] - mesh.vertices[mesh.vertex_index(nearest, 0)][d]) >
          2 * mesh.lattice->axes[d].spacing)
        return {};
    if (const auto place = find_in(nearest, point))
      return place;

    // On a face, the cell found first may be void while its neighbor conducts,
    // so try the cells all around the point. Steps of unequal length along the
    // axes reach all simplices too, which meet on the diagonals.
    constexpr double step = 1e-6;
    for (unsigned int signs = 0; signs < 1U << dim; ++signs)
      {
        std::array<unsigned int, dim> lengths{};
        std::iota(lengths.begin(), lengths.end(), 1U);
        do
          {
            Point<dim> beside = point;
            for (unsigned int d = 0; d < dim; ++d)
              beside[d] += ((signs >> d & 1) != 0 ? step : -step) * lengths[d] *
                           mesh.cell_size[d];
            if (const auto place = find_in(cells.cell_at(beside), point))
              return place;
          }
        while (mesh.element.is_simplex &&
               std::next_permutation(lengths.begin(), lengths.end()));
      }
    return {};
  }

  KERF_INSTANTIATE(piece_at);
  template class PieceLocator<2>;
  template class PieceLocator<3>;
} // namespace Kerf
