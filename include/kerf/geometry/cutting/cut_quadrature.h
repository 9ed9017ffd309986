#ifndef kerf_geometry_cutting_cut_quadrature_h
#define kerf_geometry_cutting_cut_quadrature_h

#include <kerf/geometry/cutting/cut_mesh.h>

#include <deal.II/base/quadrature.h>

namespace Kerf
{
  /**
   * Quadrature rules for the parts of a cut mesh. They come from the tiles of a
   * partition or from NonMatching, and callers cannot tell which. An object
   * holds the rule it last returned, so each thread needs its own.
   */
  template <int dim>
  class CutQuadratureRules
  {
  public:
    /** Volume rules are exact to degree <tt>2 n_points_1d - 1</tt>, and in cut
     * hexahedra at least to degree 5, for their stiffness matrix. Interface
     * rules are exact to degree 5. */
    CutQuadratureRules(const CutMesh<dim> &cut_mesh, unsigned int n_points_1d);

    const VolumeRule<dim> &
    on_whole_cell() const
    {
      return cell_rule;
    }

    /** A rule on K_i, in the coordinates of the reference cell. */
    const VolumeRule<dim> &
    on_piece(unsigned int cell, unsigned int piece);

    /** A rule on @p patch, in the reference coordinates of its first cell. */
    const SurfaceRule<dim> &
    on_patch(const typename CutMesh<dim>::Patch &patch);

    /**
     * A rule on the part of a @p face that belongs to @p piece. It may be
     * empty.
     */
    const SurfaceRule<dim> &
    on_face(unsigned int cell, unsigned int face, unsigned int piece);

    const SurfaceRule<dim> &
    on_whole_face(const unsigned int face) const
    {
      return face_rules[face];
    }

  private:
    void
    add_facet(const Simplex<dim - 1, dim> &facet);

    const CutMesh<dim>           &cut_mesh;
    const Quadrature<dim>        &simplex_rule;
    const Quadrature<dim - 1>    &facet_rule;
    VolumeRule<dim>               cell_rule, volume_rule;
    SurfaceRule<dim>              surface_rule;
    std::vector<SurfaceRule<dim>> face_rules;
  };

  /** A rule with positive weights on the unit simplex, exact to degree <tt>2
   * n_points_1d - 1</tt>, for up to 4 points. */
  template <int dim>
  const Quadrature<dim> &
  simplex_quadrature(unsigned int n_points_1d);

  /** Append @p rule, mapped to @p simplex. */
  template <int dim>
  void
  add_simplex(const Simplex<dim>    &simplex,
              const Quadrature<dim> &rule,
              VolumeRule<dim>       &result);
} // namespace Kerf

#endif
