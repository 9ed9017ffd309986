#ifndef kerf_physics_cell_measures_h
#define kerf_physics_cell_measures_h

#include <kerf/geometry/meshes/linear_element.h>

#include <algorithm>

namespace Kerf
{
  /** The least extent of a cell across any of its faces. */
  template <int dim>
  double
  least_height(const CellMapping<dim> &mapping)
  {
    double height = mapping.height(0);
    for (unsigned int face = 1; face < mapping.element.n_faces; ++face)
      height = std::min(height, mapping.height(face));
    return height;
  }

  /**
   * The h in the penalty. For the paper's right triangles and for squares it is
   * the diameter. It follows the smallest height, because that is what the
   * inverse inequality depends on.
   */
  template <int dim>
  double
  penalty_length(const CellMapping<dim> &mapping)
  {
    if (dim == 3)
      return least_height(mapping);
    return (mapping.element.is_simplex ? 2 : M_SQRT2) * least_height(mapping);
  }

  /**
   * The h_G in the ghost penalty (10): the face's diameter, as in the paper,
   * unless the cells are stretched.
   */
  template <int dim>
  double
  ghost_penalty_length(const CellMapping<dim> &first,
                       const unsigned int      face,
                       const CellMapping<dim> &second,
                       const unsigned int      second_face)
  {
    const double height = (first.height(face) + second.height(second_face)) / 2;
    return std::clamp(first.face_diameter(face), height, 2 * height);
  }

  /**
   * Whether a cell is too stretched for a ghost penalty. Along its short axis,
   * the penalty would tie long rows of slivers by a term of fourth order, on
   * which multigrid stalls.
   */
  template <int dim>
  bool
  is_stretched(const CellMapping<dim> &mapping)
  {
    constexpr double max_ratio = 2.5;
    return mapping.diameter() > max_ratio *
                                  (mapping.element.is_simplex ? M_SQRT2 : 1) *
                                  std::sqrt(dim) * least_height(mapping);
  }

  /**
   * The functions of a piece with this share of its cell are as stable as on a
   * whole one.
   */
  constexpr double nearly_full = 0.9;
} // namespace Kerf

#endif
