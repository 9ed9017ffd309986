#ifndef kerf_backends_hp_mesh_cut_forest_h
#define kerf_backends_hp_mesh_cut_forest_h

#include <kerf/base/ragged_array.h>

#include "backends/hp/mesh/box_forest.h"
#include "backends/hp/mesh/cell_geometry.h"
#include "backends/hp/mesh/immersed_rules.h"
#include "geometry/medium/pinches.h"

namespace Kerf
{
  /**
   * The materials on a BoxForest. A cell holds at most two, on the sides of one
   * level set, so the mesh is refined wherever interfaces come too close for
   * that. Whatever changes the mesh is collective.
   */
  template <int dim>
  class CutForest
  {
  public:
    using Link = typename BoxForest<dim>::Link;

    /** The paper's K_i: one side of a cell. */
    struct Piece
    {
      /** For arrays with two entries per cell. */
      unsigned int
      number() const
      {
        return 2 * cell + side;
      }

      unsigned int cell, side;
    };

    /** Two pieces that touch across a face. */
    struct Contact
    {
      Link                 link;
      std::array<Piece, 2> pieces;

      /** In the reference coordinates of the first cell. */
      SurfaceRule<dim> rule;
    };

    CutForest(const GeometryParameters &parameters, MPI_Comm communicator);

    /** Split the flagged cells, and then any cells that are crowded. */
    void
    refine(const std::vector<char> &flags);

    unsigned int
    material(const Piece &piece) const
    {
      return geometry[piece.cell].materials[piece.side];
    }

    bool
    conducts(const Piece &piece) const
    {
      return material_conducts[material(piece)] != 0;
    }

    double
    fraction(const Piece &piece) const
    {
      return geometry[piece.cell].fractions[piece.side];
    }

    /** Whether the form has terms between two pieces: of an interface, or at a
     * void. */
    bool
    interact(const std::array<Piece, 2> &pieces) const;

    /** Call <tt>visit(piece)</tt> for the conducting pieces of a cell. */
    template <typename Function>
    void
    for_each_piece(const unsigned int cell, const Function &visit) const
    {
      for (unsigned int side = 0; side < geometry[cell].n_sides(); ++side)
        if (conducts({cell, side}))
          visit(Piece{cell, side});
    }

    /** The parts of the face of a @p link, by the pieces on either side. */
    std::vector<Contact>
    contacts_at(const Link &link, const ImmersedRules<dim> &rules) const;

    const GeometryParameters &parameters;
    BoxForest<dim>            forest;
    const MaterialLayout<dim> layout;

    /**
     * The pinches of the medium at the scale of the first mesh, on all ranks.
     */
    const std::vector<Pinch> pinches;

    /** The centres of the cells, on all ranks, that are too crowded for a gap
     * or a layer to be kept. */
    std::vector<std::array<double, 3>> lost_gaps;

    /** What each of BoxForest::cells holds. */
    std::vector<CellGeometry<dim>> geometry;

    /** At the owned cells: where an interface lies on a face, and where a
     * conducting material passes through a face of a cut cell. */
    std::vector<Contact> face_patches, passages;

    /**
     * By Piece::number(): how many patches the piece has, and its backing as in
     * EnrichedSpace::backing.
     */
    std::vector<unsigned int> n_patches;
    std::vector<float>        backing;

    /** What the user should know of the geometry. The same on all ranks. */
    std::vector<std::string> notes, warnings;

  private:
    /** Fill #geometry. */
    void
    classify_cells();

    /** The local cells round each vertex of a cut cell. */
    RaggedArray<unsigned int>
    cells_round_cuts() const;

    /**
     * The Crowding of each cell, which includes gaps between the interfaces of
     * neighbors.
     */
    std::vector<Crowding>
    find_crowding() const;

    /** Whether cell @p c holds a layer between its interface and a periodic
     * side, with one material on both sides of the layer. No level set shows
     * that second interface. */
    bool
    faces_a_seam(unsigned int c) const;

    /**
     * Refine the crowded cells down to a limit, and report the cells that stay
     * crowded.
     */
    void
    separate_interfaces();

    void
    report_crowding(const std::vector<Crowding> &crowding);

    void
    balance_ranks();

    void
    find_contacts();

    void
    find_backing();

    std::vector<char> material_conducts;

    /** The cut cells so far, by level and index. Most outlast a refinement. */
    std::map<std::pair<unsigned int, typename BoxForest<dim>::Index>,
             CellGeometry<dim>>
      known_cells;
  };

  /** Why the backend 'hp' cannot take a medium with these @p pinches, if so. */
  std::optional<std::string>
  obstacle_among(const std::vector<Pinch> &pinches, unsigned int dim);
} // namespace Kerf

#endif
