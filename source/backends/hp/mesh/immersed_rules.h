#ifndef kerf_backends_hp_mesh_immersed_rules_h
#define kerf_backends_hp_mesh_immersed_rules_h

#include <kerf/geometry/cutting/cell_partition.h>

#include "backends/hp/mesh/cell_level_set.h"

namespace Kerf
{
  /**
   * Quadrature on a reference cell that one level set cuts, by deal.II's
   * NonMatching. Side 0 is where the level set is negative. Without a level
   * set, that side is the whole cell.
   */
  template <int dim>
  class ImmersedRules
  {
  public:
    /**
     * Rules for an element of @p degree. Uncut cells get @p n_extra_points more
     * per axis than the element's matrices need.
     */
    explicit ImmersedRules(unsigned int degree,
                           unsigned int n_extra_points = 0);

    /** Move to a cell. @p level_set may be null. */
    void
    reinit(const CellLevelSet<dim> *level_set);

    const VolumeRule<dim> &
    on_side(const unsigned int side) const
    {
      return current == nullptr ? whole_cell : sides[side];
    }

    /** The rule on the interface, whose normals point out of side 0. */
    const SurfaceRule<dim> &
    on_interface() const
    {
      return interface;
    }

    /**
     * The two sides of a @p face of the box @p part of a cell, with outward
     * normals. They may be empty.
     */
    std::array<SurfaceRule<dim>, 2>
    on_face(
      const CellLevelSet<dim> *level_set,
      unsigned int             face,
      const BoundingBox<dim>  &part = create_unit_bounding_box<dim>()) const;

  private:
    /** The Gauss points per line in a cut cell. */
    unsigned int
    n_cut_points(const CellLevelSet<dim> &level_set) const;

    const unsigned int  degree;
    VolumeRule<dim>     whole_cell;
    VolumeRule<dim - 1> whole_face;

    const CellLevelSet<dim>       *current = nullptr;
    std::array<VolumeRule<dim>, 2> sides;
    SurfaceRule<dim>               interface;
  };
} // namespace Kerf

#endif
