#ifndef kerf_geometry_cutting_cell_cutter_h
#define kerf_geometry_cutting_cell_cutter_h

#include <kerf/geometry/cutting/cell_partition.h>
#include <kerf/geometry/medium/material_layout.h>
#include <kerf/geometry/meshes/background_mesh.h>

namespace Kerf
{
  template <int dim>
  class CellGrains;

  /**
   * Partitions cells along the zero sets of any number of level sets, each of
   * which is interpolated linearly on the cell's simplices. Splitting an edge
   * splits all simplices around it, so the tiling stays conforming and the
   * pieces fit without gaps.
   */
  template <int dim>
  class CellCutter
  {
  public:
    using List = typename MaterialLayout<dim>::List;

    CellCutter(const BackgroundMesh<dim> &mesh,
               const MaterialLayout<dim> &layout,
               bool                       wants_curved_rules);

    /**
     * Partition @p cell. The level sets in @p negative are negative throughout
     * it, and those in @p crossing may change sign.
     */
    CellPartition<dim>
    cut(unsigned int cell, const List &negative, const List &crossing);

    /**
     * The grains of each piece of the cell that was cut last, if a neck reaches
     * that cell. Otherwise empty.
     */
    std::vector<List> piece_grains;

  private:
    using Tile = typename CellPartition<dim>::Tile;

    /** The tiling for one level set, which depends only on its signs at the
     * vertices. */
    struct Pattern
    {
      /** The tiling, with the two sides as materials 0 and 1. */
      CellPartition<dim> partition;

      /**
       * The cut edges, one for each point of #partition after the cell's
       * vertices. The negative end comes first.
       */
      std::vector<std::array<unsigned int, 2>> edges;
    };

    /**
     * The Pattern for @p signs, which has a bit set for each negative vertex.
     * The negative side gets the material @p negative_side, 0 or 1.
     */
    const Pattern &
    pattern(unsigned int signs, unsigned int negative_side);

    /**
     * A shortcut of cut() for one active level set, by a cached Pattern.
     * Returns nothing if the level set is near zero at a vertex.
     */
    std::optional<CellPartition<dim>>
    cut_by_pattern(const CellMapping<dim> &mapping);

    /** Set #points, #faces_of_point and #tiles to those of the whole cell. */
    void
    start_tiling();

    /**
     * Fill #values for the active level sets. What is zero but for round-off
     * becomes zero.
     */
    void
    evaluate_at_vertices(const CellMapping<dim> &mapping);

    /**
     * The material of @p tile, or nothing if that depends on a cut still to be
     * made. With @p grains, the index of the tile's body instead.
     */
    std::optional<unsigned int>
    material_of(const Tile             &tile,
                const CellMapping<dim> &mapping,
                CellGrains<dim>        *grains);

    /**
     * Make pieces of tiles that are marked with bodies, and set #piece_grains.
     */
    CellPartition<dim>
    partition_by_bodies(const CellGrains<dim> &grains);

    /**
     * Halve all tiles at the edge from point @p a to point @p b, where the
     * active level set @p k vanishes.
     */
    void
    split_edge(unsigned int a, unsigned int b, unsigned int k);

    double &
    value(const unsigned int point, const unsigned int k)
    {
      return values[point * active.size() + k];
    }

    const BackgroundMesh<dim> &mesh;
    const MaterialLayout<dim> &layout;
    const bool                 wants_curved_rules;

    // The current cell
    List                      always_negative, active;
    unsigned int              labelled_material = 0;
    std::vector<Point<dim>>   points;
    std::vector<unsigned int> faces_of_point;
    std::vector<double>       values, tolerances;
    std::vector<Tile>         tiles;

    // Kept to save allocations
    List tile_negative, tile_undecided;
  };
} // namespace Kerf

#endif
