#ifndef kerf_backends_linear_lean_operator_cut_layers_h
#define kerf_backends_linear_lean_operator_cut_layers_h

#include <kerf/backends/linear/enriched_space.h>
#include <kerf/geometry/medium/material_layout.h>

#include "backends/linear/lean/operator/lattice_dofs.h"

namespace Kerf
{
  /**
   * The mesh, the cut and the space of the backend 'linear' for a few layers of
   * a box, on one rank. Enough cells lie round them that all is as in the whole
   * box: on the cells from the layer begin - 1 to end - 1, and on the nodes of
   * those.
   */
  struct CutLayers
  {
    /** The begin and the end along each axis. */
    using Window = std::array<std::array<unsigned int, 2>, 3>;

    CutLayers(const GeometryParameters &parameters,
              const MaterialLayout<3>  &layout,
              const Window             &window);

    /** Whole layers along z. */
    CutLayers(const GeometryParameters &parameters,
              const MaterialLayout<3>  &layout,
              unsigned int              begin,
              unsigned int              end);

    /** How many layers to take at once, of a rank that has @p n_layers. */
    static unsigned int
    thickness(unsigned int n_layers);

    /** In the window, whose last layer of nodes may be the top of the box. */
    unsigned int
    n_cell_layers() const;

    /** Of a layer that the mesh holds. The others follow it. */
    unsigned int
    first_cell(unsigned int layer) const;

    /** The unknowns that the #space has at one node. */
    struct Node
    {
      /**
       * The unknown that is a @p copy of the node in a LeanOperator. The first
       * copy is one that an uncut cell uses, if there is any, so that most
       * uncut cells need no term of their own.
       */
      GlobalIndex
      dof(const unsigned int copy) const
      {
        return first_dof + exchange(copy);
      }

      /** The inverse of dof(). */
      unsigned int
      copy(const GlobalIndex dof) const
      {
        return exchange(dof - first_dof);
      }

      unsigned int
      exchange(const unsigned int i) const
      {
        return i == 0 ? leading : i == leading ? 0 : i;
      }

      GlobalIndex first_dof;

      /** The first copy's unknown, counted from #first_dof. */
      unsigned int leading;
    };

    /** Call <tt>visit(x, y, node, n_copies)</tt> for the window's nodes in a @p
     * layer, if the box has the layer. The layer may lie one period away. */
    void
    for_each_node(
      int layer,
      const std::function<
        void(unsigned int, unsigned int, const Node &, unsigned int)> &visit)
      const;

    /** For each unknown of the #space, its number among the @p dofs, which must
     * have the window. It is invalid for the unknowns far from the window. */
    std::vector<unsigned int>
    lattice_dofs(const LatticeDofs &dofs) const;

    /** Which copy of its node a @p piece has at the vertex @p v. */
    unsigned int
    copy(const unsigned int cell,
         const unsigned int piece,
         const unsigned int v) const
    {
      return node(mesh.node(mesh.vertex_index(cell, v)))
        .copy(space.dofs(piece)[v]);
    }

    const Window            window;
    const BackgroundMesh<3> mesh;
    CutMesh<3>              cut_mesh;
    const EnrichedSpace<3>  space;

  private:
    static constexpr std::uint8_t no_uncut_cell = 255;

    Node
    node(const std::size_t vertex) const
    {
      return {space.first_dofs[vertex],
              leading[vertex] == no_uncut_cell ? 0U : leading[vertex]};
    }

    /** Node::leading for each vertex. */
    std::vector<std::uint8_t> leading;
  };

  /**
   * Cut the layers of nodes from @p begin to @p end, a few at a time. Each run
   * goes to @p prepare, unless that is null, and then to @p process, which
   * works on another thread while the next run is cut. So @p process must not
   * call MPI.
   * Before each cut, @p on_cutting gets the share of the layers that is done.
   */
  void
  cut_in_runs(const GeometryParameters                     &parameters,
              const MaterialLayout<3>                      &layout,
              const std::array<unsigned int, 2>            &layers,
              const std::function<void(CutLayers &)>       &prepare,
              const std::function<void(const CutLayers &)> &process,
              const std::function<void(double)>            &on_cutting);

  /** A status for Progress, from the @p share of the layers that is done. */
  inline std::string
  describe_share(const double share)
  {
    return std::to_string(std::lround(100 * share)) + "% of the layers";
  }

  /** For the whole box. */
  std::unique_ptr<MaterialLayout<3>>
  make_box_layout(const GeometryParameters &parameters);
} // namespace Kerf

#endif
