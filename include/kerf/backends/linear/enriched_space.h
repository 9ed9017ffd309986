#ifndef kerf_backends_linear_enriched_space_h
#define kerf_backends_linear_enriched_space_h

#include <kerf/geometry/cutting/cut_mesh.h>
#include <kerf/physics/dof_layout.h>

namespace Kerf
{
  /**
   * The unfitted space V_h of section 2.1. Each piece of a cell has a full set
   * of shape functions, times its Heaviside function (2). Two pieces share the
   * unknown at a node if their material connects them within the cells around
   * that node.
   *
   * With one resolved interface, this is the space of an hp::FECollection of
   * FESystems of a Lagrange element and FE_Nothing. Unlike that space, it also
   * separates the two sides of a thin wall, and particles that meet in a cell.
   */
  template <int dim>
  class EnrichedSpace : public DofLayout
  {
  public:
    /** Without @p enrich, all touching materials share their unknowns, as in
     * plain FEM. */
    EnrichedSpace(const CutMesh<dim> &cut_mesh, bool enrich);

    /** The unknown at each vertex of a conducting piece. */
    const GlobalIndex *
    dofs(const unsigned int piece) const
    {
      Assert(cut_mesh.conducts(piece), ExcMessage("A void has no unknowns."));
      return &piece_dofs[std::size_t(piece) * mesh.element.n_vertices];
    }

    /**
     * Whether a @p passage gets a ghost penalty. With no full cell to extend
     * from, the penalty would only make a speck rigid, and hard to solve for.
     */
    bool
    is_backed(const typename CutMesh<dim>::Contact &passage) const
    {
      return backing[passage.pieces[0]] != 0 || backing[passage.pieces[1]] != 0;
    }

    const BackgroundMesh<dim> &mesh;
    const CutMesh<dim>        &cut_mesh;

    /** The entry of #node_materials for a node near an interface. */
    static constexpr std::uint16_t mixed = 0xFFFF;

    /**
     * For each node, the one material that fills all cells around it, or
     * #mixed.
     */
    std::vector<std::uint16_t> node_materials;

    /** For each node of an owned cell, its first unknown. */
    std::vector<GlobalIndex> first_dofs;

    /**
     * For each piece, the volume that backs it up, in cells: its own and that
     * of the largest piece it continues into. It is zero if none of its
     * unknowns lives on a nearly full cell, or if its surface is rough.
     */
    std::vector<float> backing;

  private:
    /** Returns the number of unknowns at each node, and leaves in #piece_dofs
     * which of them each piece has. The cells with a mixed node go to @p
     * band_cells. */
    std::vector<unsigned int>
    count_copies(bool enrich, std::vector<unsigned int> &band_cells);

    /** Set #partition and #first_dofs. Collective. */
    void
    number_nodes(const std::vector<unsigned int> &n_copies);

    /** Set #backing. Collective. */
    void
    find_backing(const std::vector<unsigned int> &band_cells);

    std::vector<GlobalIndex> piece_dofs;
  };
} // namespace Kerf

#endif
