#ifndef kerf_backends_hp_mesh_cell_geometry_h
#define kerf_backends_hp_mesh_cell_geometry_h

#include <kerf/geometry/medium/material_layout.h>

#include "backends/hp/mesh/cell_level_set.h"

namespace Kerf
{
  /** Why a cell cannot be described by one level set. Worse causes come later.
   */
  enum class Crowding
  {
    none,

    /**
     * Interfaces meet in the cell. Any rounding of the corner has a small
     * effect.
     */
    corner,

    /** Interfaces face each other, across a gap or a layer that must not be
       lost. */
    gap
  };

  /** What one cell holds: one material, or two on the sides of one level set.
   */
  template <int dim>
  struct CellGeometry
  {
    bool
    is_cut() const
    {
      return level_set != nullptr;
    }

    unsigned int
    n_sides() const
    {
      return is_cut() ? 2 : 1;
    }

    /** Null unless the cell is cut. */
    std::shared_ptr<const CellLevelSet<dim>> level_set;

    /** The material of each side, and its share of the cell's volume. */
    std::array<unsigned int, 2> materials{};
    std::array<double, 2>       fractions = {{1, 0}};

    /** The interface's normal at the centre of a cut cell, out of side 0. */
    Tensor<1, dim> normal;

    /** A crowded cell is not cut, and has the material at its centre. */
    Crowding crowding = Crowding::none;

    /** The number in the MaterialLayout of the level set of a cut cell. */
    unsigned int number = 0;
  };

  /**
   * The counterpart of NonMatching::MeshClassifier for any number of level
   * sets, and elements of a @p degree. The result depends on the @p box alone,
   * so that all ranks agree.
   *
   * A cell that an interface only touches or grazes is not cut. The interface
   * then lies on its faces.
   */
  template <int dim>
  CellGeometry<dim>
  classify_cell(const MaterialLayout<dim> &layout,
                unsigned int               last_material,
                const BoundingBox<dim>    &box,
                unsigned int               degree);
} // namespace Kerf

#endif
