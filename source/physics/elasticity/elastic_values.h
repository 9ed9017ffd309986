#ifndef kerf_physics_elasticity_elastic_values_h
#define kerf_physics_elasticity_elastic_values_h

#include "model/elasticity/elastic_data.h"
#include "physics/piece_values.h"

namespace Kerf
{
  // In all local matrices and vectors of elasticity, component c of function i
  // has the number dim i + c.

  /** Hooke's law at some points, checked to be positive definite. */
  template <int dim>
  class LawValues
  {
  public:
    /** The @p points lie in or on the cell with this @p cell_center. */
    void
    reinit(const ElasticMaterial         &solid,
           const std::vector<Point<dim>> &points,
           const Point<dim>              &cell_center);

    const Hooke &
    operator[](const unsigned int q) const
    {
      return uniform != nullptr ? *uniform : laws[q];
    }

    /** The law of the whole cell, or null if it varies. */
    const Hooke *uniform = nullptr;

  private:
    std::vector<Hooke>  laws;
    std::vector<double> values;
  };

  /** The coordinates of a @p point, with z = 0 in 2D. */
  template <int dim>
  std::array<double, 3>
  as_triple(const Tensor<1, dim> &point)
  {
    std::array<double, 3> triple{};
    for (unsigned int d = 0; d < dim; ++d)
      triple[d] = point[d];
    return triple;
  }

  /** The stress of the strain sym(a x b), without the thermal stress. */
  template <int dim>
  Tensor<2, dim>
  stress_of_dyad(const Hooke          &law,
                 const Tensor<1, dim> &a,
                 const Tensor<1, dim> &b)
  {
    return as_tensor<dim>(
      multiply(law.stiffness, engineering_strain(outer_product(a, b))));
  }

  /** The integrals of epsilon(u) : c : epsilon(v) over one piece. */
  template <int dim>
  void
  integrate_elastic_stiffness(const ShapeValues<dim> &shapes,
                              const LawValues<dim>   &laws,
                              FullMatrix<double>     &matrix);

  /** What Hooke's law makes of PieceValues. Compare DiffusionValues. */
  template <int dim>
  class ElasticValues
  {
  public:
    ElasticValues(PieceValues<dim> &values, const MediumParameters &medium)
      : values(values)
      , medium(medium)
    {
    }

    /** Set #laws at the points of some @p shapes of a @p piece. */
    const LawValues<dim> &
    evaluate_laws(const CellPiece &piece, const ShapeValues<dim> &shapes)
    {
      laws.reinit(*medium.materials[piece.material].elastic,
                  shapes.points,
                  values.cell_center(piece));
      return laws;
    }

    /** The last two matrices are remembered, for the patch between their
     * pieces. A later call may overwrite the result. */
    const FullMatrix<double> &
    stiffness(const CellPiece &piece);

  private:
    PieceValues<dim>       &values;
    const MediumParameters &medium;
    LawValues<dim>          laws;

    /** The last two stiffness matrices, each with its CellPiece::number. */
    std::array<std::pair<std::optional<unsigned int>, FullMatrix<double>>, 2>
                 recent;
    unsigned int oldest = 0;
  };
} // namespace Kerf

#endif
