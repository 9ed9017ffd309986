#ifndef kerf_physics_piece_values_h
#define kerf_physics_piece_values_h

#include <kerf/nitsche/nitsche.h>
#include <kerf/physics/dof_layout.h>
#include <kerf/physics/shape_values.h>

#include <deal.II/base/bounding_box.h>

// The loops over pieces, which lie between a backend and a physics. A backend
// implements PieceValues, which walks through its mesh and evaluates its shape
// functions. A physics implements a PieceWorker for each of its integrals.

namespace Kerf
{
  /** The paper's K_i: the part of a cell that one material fills. */
  struct CellPiece
  {
    /** The #number is unique among the pieces on this rank. */
    unsigned int cell, number, material;

    /** The unknown of each shape function. Null in a void. */
    const GlobalIndex *dofs;

    /**
     * Whether the piece is so small that its shape functions are linearly
     * dependent on it, but for round-off.
     */
    bool is_speck = false;

    /** Whether its cell has other pieces. */
    bool is_cut = false;
  };

  /** The part of a face of the mesh's boundary that belongs to one piece. */
  struct BoundaryFace
  {
    CellPiece    piece;
    unsigned int face, boundary_id;
    bool         is_owned;

    /** The functions of the piece that do not vanish on the face. */
    std::vector<unsigned int> functions;
  };

  /**
   * Two pieces that touch, within a cell or across a face. The pair is a patch
   * if an interface or the surface of a void parts the two. It is a passage if
   * one material passes through a face of a cut cell.
   */
  template <int dim>
  struct PiecePair
  {
    PiecePair(const std::array<CellPiece, 2> &touching,
              const Tensor<1, dim>           &shift)
      : pieces(touching)
      , shift(shift)
    {
      for (unsigned int s = 0; s < 2; ++s)
        if (touching[s].dofs == nullptr)
          {
            void_side     = s;
            void_material = touching[s].material;
            pieces[s]     = touching[1 - s];
          }
    }

    /** At the surface of a void, both entries are the conducting piece. */
    std::array<CellPiece, 2> pieces;

    /** The periodic shift that brings the second piece beside the first. */
    Tensor<1, dim> shift;

    std::optional<unsigned int> void_side;
    unsigned int                void_material = 0;

    /** See CutMesh::Patch::resistance. */
    std::optional<double> resistance;
  };

  /**
   * What is done on each owned piece, patch and passage. Compare deal.II's
   * MeshWorker::mesh_loop().
   */
  template <int dim>
  class PieceWorker
  {
  public:
    virtual ~PieceWorker() = default;

    /** Work on a conducting piece. */
    virtual void
    on_piece(const CellPiece &piece) = 0;

    /** Work on a patch of an interface, or of the surface of a void that has
     * conditions. See PieceValues::evaluate_patch(). */
    virtual void
    on_patch(const PiecePair<dim> & /*patch*/)
    {
    }

    /** Work on a face that gets a ghost penalty. See
     * PieceValues::ghost_penalty(). */
    virtual void
    on_passage(const PiecePair<dim> & /*passage*/)
    {
    }
  };

  /** The counterpart of FEValues and FEInterfaceValues on a cut mesh. Each
   * thread needs its own object. */
  template <int dim>
  class PieceValues
  {
  public:
    /**
     * The components of a field at the quadrature points of #shapes. Do not
     * read ShapeValues::points there: a backend may share the #shapes among
     * cells.
     */
    struct FieldValues
    {
      double
      operator()(const unsigned int component, const unsigned int q) const
      {
        return values[component * stride + q];
      }

      const ShapeValues<dim> &shapes;
      const double           *values;
      std::size_t             stride;
    };

    /** What a backend knows of a piece without a quadrature rule. */
    struct Integrals
    {
      /** The integrals of grad phi_i . alpha grad phi_j, or null. */
      const FullMatrix<double> *stiffness = nullptr;

      /** The integrals of the phi_i, or null. */
      const double *masses = nullptr;

      /**
       * Whether all rows of the piece are stencils that hold its stiffness
       * already, so that it must not be added again. See BulkStencils.
       */
      bool is_in_stencils = false;
    };

    /** Refers to both arguments. */
    PieceValues(const DofLayout &layout, const MediumParameters &medium)
      : layout(layout)
      , medium(medium)
    {
    }

    virtual ~PieceValues() = default;

    /**
     * Call the @p worker on each piece, patch and passage that this rank owns,
     * among the items from @p begin to @p end. See PieceSpace::n_items.
     */
    virtual void
    walk(std::size_t begin, std::size_t end, PieceWorker<dim> &worker) = 0;

    /** The boundary faces of the owned and the ghost cells among some items. */
    virtual std::vector<BoundaryFace>
    boundary_faces(std::size_t begin, std::size_t end) = 0;

    /** Append the functions of a @p piece that is moved by @p shift. */
    virtual void
    append(const CellPiece      &piece,
           const Tensor<1, dim> &shift,
           LocalFunctions<dim>  &functions) const = 0;

    /** The shape values at the quadrature points of a @p piece. */
    const ShapeValues<dim> &
    evaluate(const CellPiece &piece)
    {
      if (std::exchange(evaluated, piece.number) != piece.number)
        {
          evaluate_volume(piece, volume_shapes);
          evaluate_iterate(piece, volume_shapes);
        }
      return volume_shapes;
    }

    /** A @p field at the quadrature points of a @p piece. */
    virtual FieldValues
    evaluate_field(const Field &field, const CellPiece &piece)
    {
      field.value_list(evaluate(piece).points,
                       field_values,
                       volume_shapes.iterate);
      return {volume_shapes, field_values.data(), volume_shapes.n_points()};
    }

    /** The result holds until the next call. */
    virtual Integrals
    known_integrals(const CellPiece & /*piece*/)
    {
      return {};
    }

    virtual Point<dim>
    cell_center(const CellPiece &piece) const = 0;

    /** A number that whole cells share if they are translates of each other. */
    virtual std::optional<unsigned int>
    shape_class(const CellPiece & /*piece*/) const
    {
      return {};
    }

    /** As evaluate(), but with the same bits for all pieces of a shape_class(),
     * and so at other points. */
    virtual const ShapeValues<dim> &
    evaluate_shape_class(const CellPiece &piece)
    {
      return evaluate(piece);
    }

    /** The shape values on a @p face. They may have no points. */
    virtual const ShapeValues<dim> &
    evaluate_face(const BoundaryFace &face) = 0;

    /**
     * Set #patch_shapes, #patch_diameter and the geometry in #patch_data for
     * the @p patch that walk() is at. Returns false if the patch has no area.
     */
    virtual bool
    evaluate_patch(const PiecePair<dim> &patch) = 0;

    /** The ghost penalty (10) on the passage that walk() is at, for the
     * functions of its first piece and then its second. */
    virtual const FullMatrix<double> &
    ghost_penalty() = 0;

    /** The normal of the face of the passage that walk() is at. */
    virtual Tensor<1, dim>
    passage_normal() const = 0;

    /** The counterpart of ghost_penalty() for the mass matrix (u, v). Only
     * degrees above 1 need it. */
    virtual const FullMatrix<double> &
    mass_penalty()
    {
      AssertThrow(false, ExcNotImplemented());
      return ghost_penalty();
    }

    /**
     * The shape values on both sides of a patch. The first side has the normals
     * and the weights. At a void, the normals point out of the material.
     */
    std::array<ShapeValues<dim>, 2> patch_shapes;
    PatchData                       patch_data;

    /** The diameter of the patch's first cell. */
    double patch_diameter = 0;

  protected:
    /** The cell of a piece, and how well the piece fills it. */
    struct Support
    {
      CellMapping<dim> mapping;

      /**
       * PatchData::Side::volume before it is shared among the #n_patches, and
       * PatchData::Side::backing. Both are in units of the cell's volume.
       */
      double       fraction, backing;
      unsigned int n_patches;
    };

    virtual void
    evaluate_volume(const CellPiece &piece, ShapeValues<dim> &shapes) = 0;

    /** See ShapeValues::evaluate_iterate(). */
    void
    evaluate_iterate(const CellPiece &piece, ShapeValues<dim> &shapes) const
    {
      shapes.evaluate_iterate(layout,
                              piece.dofs,
                              medium.materials[piece.material].solubility);
    }

    /** The rest of evaluate_patch(), once the conducting sides have their shape
     * values, weights and normals. */
    bool
    complete_patch(const PiecePair<dim>         &patch,
                   const std::array<Support, 2> &supports);

  private:
    const DofLayout        &layout;
    const MediumParameters &medium;
    unsigned int            evaluated = numbers::invalid_unsigned_int;
    ShapeValues<dim>        volume_shapes;
    std::vector<double>     field_values;
  };

  /** A finite element space on a cut mesh, as a physics sees it. */
  template <int dim>
  struct PieceSpace
  {
    const DofLayout &layout;
    BoundingBox<dim> domain;

    /**
     * The items are the cells, followed by any patches and passages that the
     * backend lists apart from its cells. A thread takes #chunk_size of them at
     * a time.
     */
    std::size_t n_items, chunk_size;

    /**
     * Make PieceValues. The argument is the number of points per axis that the
     * volume rules get beyond those that the stiffness needs.
     */
    std::function<std::unique_ptr<PieceValues<dim>>(unsigned int)> make_values;
  };

  /** A point in one of this rank's pieces that has the unknown @p dof, near the
   * node of that unknown. If only other ranks have such pieces, the centre of
   * the domain. */
  template <int dim>
  std::array<double, 3>
  locate_unknown(const PieceSpace<dim> &space, GlobalIndex dof);
} // namespace Kerf

#endif
