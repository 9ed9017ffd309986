#ifndef kerf_geometry_cutting_cell_partition_h
#define kerf_geometry_cutting_cell_partition_h

#include <kerf/geometry/meshes/linear_element.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

namespace Kerf
{
  /** A volume rule in the coordinates of the reference cell. */
  template <int dim>
  struct VolumeRule
  {
    std::vector<Point<dim>> points;
    std::vector<double>     weights;
  };

  /**
   * A surface rule in the coordinates of the reference cell. Its weights are
   * normals times areas.
   */
  template <int dim>
  struct SurfaceRule
  {
    std::vector<Point<dim>>     points;
    std::vector<Tensor<1, dim>> weights;
  };

  /**
   * A reference cell tiled by simplices, which are grouped into pieces. A piece
   * is a connected part of one material, so a cell may hold several pieces of
   * the same material.
   */
  template <int dim>
  struct CellPartition
  {
    using Index = std::uint16_t;

    /** The paper's K_i, or one connected part of it. */
    struct Piece
    {
      unsigned int material;
      double       volume_fraction;

      /**
       * The real area of its surface within the cell, and the integral of the
       * outward normal over that surface. CutMesh sets both.
       */
      double         surface_area   = 0;
      Tensor<1, dim> surface_vector = {};
    };

    /** A simplex of #points, and the piece that it belongs to. */
    struct Tile
    {
      std::array<Index, dim + 1> corners;
      Index                      piece;
    };

    /**
     * A facet of a tile, oriented out of #piece. #beyond is the piece on its
     * other side for an interface facet, and the face of the cell for a face
     * facet.
     */
    struct Facet
    {
      std::array<Index, dim> corners;
      Index                  piece, beyond;
    };

    template <std::size_t n>
    std::array<Point<dim>, n>
    positions(const std::array<Index, n> &corners) const
    {
      std::array<Point<dim>, n> result;
      for (unsigned int i = 0; i < n; ++i)
        result[i] = points[corners[i]];
      return result;
    }

    /** The corners of all tiles. The vertices of the cell come first. */
    std::vector<Point<dim>> points;
    std::vector<Piece>      pieces;
    std::vector<Tile>       tiles;
    std::vector<Facet>      interface_facets;
    std::vector<Facet>      face_facets;

    /** Rules for two pieces and their curved interface, which take the place of
     * the tiles in integrals. */
    struct CurvedRules
    {
      std::array<VolumeRule<dim>, 2> pieces;
      SurfaceRule<dim>               interface;
    };
    std::shared_ptr<const CurvedRules> curved_rules;

    /**
     * The piece that holds each vertex of the cell. Set only if the cell is
     * whole, or cut by one level set that vanishes at no vertex.
     */
    std::optional<std::array<std::uint8_t, LinearElement<dim>::max_vertices>>
      vertex_pieces = {};
  };

  /**
   * Group @p tiles into pieces, and find the facets. On input, a tile's entry
   * @c piece holds its material.
   */
  template <int dim>
  CellPartition<dim>
  make_partition(const LinearElement<dim>                      &element,
                 std::vector<Point<dim>>                        points,
                 const std::vector<unsigned int>               &faces_of_point,
                 std::vector<typename CellPartition<dim>::Tile> tiles);

  /** For each vertex, the faces that it lies on, as a bit mask. */
  template <int dim>
  std::vector<unsigned int>
  faces_of_vertices(const LinearElement<dim> &element);

  /** The partition of a cell that is not cut, with material 0. */
  template <int dim>
  CellPartition<dim>
  whole_cell(const LinearElement<dim> &element);

  /**
   * Add deal.II's NonMatching rules for the multilinear level set with the
   * given vertex values to a hypercube with two pieces.
   */
  template <int dim>
  void
  add_curved_rules(const std::vector<double> &level_set,
                   CellPartition<dim>        &partition);
} // namespace Kerf

#endif
