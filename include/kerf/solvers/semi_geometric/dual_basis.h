#ifndef kerf_solvers_semi_geometric_dual_basis_h
#define kerf_solvers_semi_geometric_dual_basis_h

#include <kerf/geometry/cutting/cell_partition.h>

#include <deal.II/lac/full_matrix.h>

namespace Kerf
{
  /**
   * The multipliers of section 3.2.2 on one piece of a cell: the functions
   * psi_i in the span of the shape functions phi_j with
   *
   *     (psi_i, phi_j) = delta_ij (phi_i, 1).
   *
   * The paper gets their coefficients as C = D inverse(M), equation (18). But
   * the mass matrix M of the phi_j is nearly singular on a small piece. So the
   * psi_i are expressed in the shape functions of the piece's bounding box,
   * which span the same space.
   */
  template <int dim>
  class DualBasis
  {
  public:
    /** @p rule covers the piece, with points in the reference cell. */
    DualBasis(const LinearElement<dim> &element, const VolumeRule<dim> &rule);

    /** Write all psi_i at a point of the reference cell. */
    void
    values(const Point<dim> &point, double *result) const;

  private:
    using Values = std::array<double, LinearElement<dim>::max_vertices>;

    /** The shape functions of the bounding box. */
    Values
    scaled_basis(const Point<dim> &point) const;

    const LinearElement<dim> &element;
    Point<dim>                lower, upper;
    FullMatrix<double>        coefficients;
  };
} // namespace Kerf

#endif
