#ifndef kerf_backends_hp_hp_space_h
#define kerf_backends_hp_hp_space_h

#include <kerf/physics/dof_layout.h>
#include <kerf/physics/shape_values.h>

#include <deal.II/base/scalar_polynomials_base.h>
#include <deal.II/lac/full_matrix.h>

#include <unordered_map>

#include "backends/hp/mesh/cut_forest.h"

namespace Kerf
{
  /**
   * The space V_h of section 2.1 at any degree. Each conducting material has an
   * hp DoFHandler, with FE_Q on the cells that it meets and FE_Nothing on the
   * others.
   *
   * Hanging nodes and periodic images have no unknowns: the functions of a
   * piece are those of the unknowns that they depend on. The unknowns of a rank
   * are in lexicographic order, with the materials of a node in succession.
   */
  template <int dim>
  class HpSpace : public DofLayout
  {
  public:
    using Piece = typename CutForest<dim>::Piece;

    /** Collective. */
    HpSpace(const CutForest<dim> &mesh, unsigned int degree);

    /** The unknowns of the functions of a conducting piece. */
    ArrayView<const GlobalIndex>
    dofs(const Piece &piece) const
    {
      Assert(mesh.conducts(piece), ExcMessage("A void has no unknowns."));
      return piece_dofs[piece.number()];
    }

    /** Append the functions of a piece that is moved by @p shift. */
    void
    append(const Piece          &piece,
           LocalFunctions<dim>  &functions,
           const Tensor<1, dim> &shift = {}) const;

    /**
     * The functions of a piece, by columns, in terms of the shape functions of
     * FE_Q. Null if the piece has no hanging node.
     */
    const FullMatrix<double> *
    constraints(const Piece &piece) const
    {
      const auto entry = hanging.find(piece.number());
      return entry == hanging.end() ? nullptr : &entry->second;
    }

    /** The unknown that is the value at node @p i of FE_Q, unless that node
     * hangs. */
    std::optional<GlobalIndex>
    dof_at_node(const Piece &piece, unsigned int i) const;

    /** The functions of a piece that do not vanish on a @p face. */
    std::vector<unsigned int>
    functions_on_face(const Piece &piece, unsigned int face) const;

    /**
     * The point where function @p j of a piece is 1. It can lie in a coarser
     * neighbor.
     */
    Point<dim>
    node(const Piece &piece, unsigned int j) const;

    /**
     * The node of an unknown. Of periodic images, it is the one on the lower
     * sides.
     */
    const Point<dim> &
    node(const GlobalIndex dof) const
    {
      return nodes[local_index(dof)];
    }

    const CutForest<dim> &mesh;
    const unsigned int    degree;

    /** The shape functions of FE_Q, and their nodes in the reference cell. */
    std::unique_ptr<const ScalarPolynomialsBase<dim>> polynomials;
    std::vector<Point<dim>>                           unit_nodes;

  private:
    class Builder;

    RaggedArray<GlobalIndex> piece_dofs;

    /**
     * For each entry of #piece_dofs, bit d says that the node lies on the upper
     * side of the periodic axis d.
     */
    std::vector<std::uint8_t> upper_sides;

    std::unordered_map<unsigned int, FullMatrix<double>> hanging;

    /** The node() of each unknown, by local index. */
    std::vector<Point<dim>> nodes;
  };

  /** Evaluates the functions of pieces at any points of their cells, or beyond.
   * Each thread needs its own. */
  template <int dim>
  class PieceEvaluator
  {
  public:
    using Piece = typename CutForest<dim>::Piece;

    explicit PieceEvaluator(const HpSpace<dim> &space)
      : space(space)
    {
    }

    /** Set the points, values and gradients of @p shapes. */
    void
    evaluate(const Piece                   &piece,
             const std::vector<Point<dim>> &reference_points,
             ShapeValues<dim>              &shapes);

    /** Set the points, values, gradients and weights of @p shapes. */
    void
    evaluate(const Piece           &piece,
             const VolumeRule<dim> &rule,
             ShapeValues<dim>      &shapes);

    /** Set the points, values, gradients, weights and normals of @p shapes. */
    void
    evaluate(const Piece            &piece,
             const SurfaceRule<dim> &rule,
             ShapeValues<dim>       &shapes);

    /**
     * Both sides of a surface, which lies on the face of a @p link if there is
     * one. Both get the weights and the normals. A void's side is left as it
     * is.
     */
    void
    evaluate(const std::array<Piece, 2>          &pieces,
             const typename CutForest<dim>::Link *link,
             const SurfaceRule<dim>              &rule,
             std::array<ShapeValues<dim>, 2>     &shapes);

    /** The Hessian of the sum of the functions of a piece times @p factors, at
     * each point. */
    std::vector<Tensor<2, dim>>
    hessians(const Piece                   &piece,
             const std::vector<double>     &factors,
             const std::vector<Point<dim>> &reference_points) const;

  private:
    void
    set_weights(unsigned int            cell,
                const SurfaceRule<dim> &rule,
                ShapeValues<dim>       &shapes) const;

    const HpSpace<dim> &space;

    /** FE_Q at the last points, which uncut cells share. */
    std::vector<Point<dim>>                  last_points;
    std::vector<std::vector<double>>         values;
    std::vector<std::vector<Tensor<1, dim>>> gradients;
  };
} // namespace Kerf

#endif
