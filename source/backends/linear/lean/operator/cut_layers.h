#ifndef kerf_backends_linear_lean_operator_cut_layers_h
#define kerf_backends_linear_lean_operator_cut_layers_h

#include <kerf/backends/linear/enriched_space.h>
#include <kerf/geometry/medium/material_layout.h>

#include "backends/linear/lean/operator/lattice_dofs.h"

namespace Kerf
{
  /**
   * The mesh, the cut and the space of the backend 'linear' for a window of
   * a box, on one rank. Enough cells lie round the window that all is as in the
   * whole box: on the cells from begin - 1 to end - 1 along each axis, and on
   * the nodes of those cells. Only the window's cells count as owned.
   */
  struct CutLayers
  {
    CutLayers(const GeometryParameters &parameters,
              const MaterialLayout<3>  &layout,
              const CellWindow         &window);

    /** How many layers to take at once, of a rank that has @p n_layers. */
    static unsigned int
    thickness(unsigned int n_layers);

    unsigned int
    n_cell_layers() const
    {
      return window[2][1] - window[2][0];
    }

    /** Whether a node lies in the window. Of the nodes on its upper sides, only
     * those on a side of the box do. */
    bool
    holds(const Brick::Position &node) const;

    /** The first cell of a @p layer that the mesh holds. The layer's other
     * cells follow it. */
    unsigned int
    first_cell(unsigned int layer) const;

    /** The x and y of an owned @p cell, counted from the first of a @p brick.
     */
    std::array<unsigned int, 2>
    xy_in(const Brick &brick, const unsigned int cell) const
    {
      const std::vector<unsigned int> &xs = mesh.lattice->axes[0].box_layers,
                                      &ys = mesh.lattice->axes[1].box_layers;
      const unsigned int nx = xs.size(), ny = ys.size();
      return {
        {xs[cell % nx] - brick.first[0], ys[cell / nx % ny] - brick.first[1]}};
    }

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

    /** Call <tt>visit(position, node, n_copies)</tt> for the nodes of a @p
     * layer from the window's begin - 1 to its end, as far as the box or its
     * periodic images have them. */
    void
    for_each_node(int                                      layer,
                  const std::function<void(const Brick::Position &,
                                           const Node &,
                                           unsigned int)> &visit) const;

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

    const CellWindow  window;
    BackgroundMesh<3> mesh;
    CutMesh<3>        cut_mesh;
    EnrichedSpace<3>  space;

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
   * Cut a window of @p cells, a few layers at a time. Each run
   * goes to @p prepare, unless that is null, and then to @p process, which
   * works on another thread while the next run is cut. So @p process must not
   * call MPI.
   * Before each cut, @p on_cutting gets the share of the layers that is done.
   */
  void
  cut_in_runs(const GeometryParameters                     &parameters,
              const MaterialLayout<3>                      &layout,
              const CellWindow                             &cells,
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
