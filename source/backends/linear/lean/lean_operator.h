#ifndef kerf_backends_linear_lean_lean_operator_h
#define kerf_backends_linear_lean_lean_operator_h

#include <kerf/model/parameters.h>

#include <deque>

#include "backends/linear/lean/lattice_dofs.h"
#include "backends/linear/lean/term_list.h"

namespace Kerf
{
  /**
   * The ghost penalty (10) on a face. Four lines of three unknowns cross it. On
   * each, the derivative jumps by s = w_0 (u_0 - u_1) - w_1 (u_1 - u_2), and
   * the term is the mean square of the bilinear s.
   */
  struct GhostTerm
  {
    /** Below, on and above the face. */
    std::array<std::array<unsigned int, 4>, 3> dofs;
    std::array<float, 2>                       weights;
  };

  /** The terms of one layer of cells, and of their lower faces. */
  struct LayerTerms
  {
    /** The patch of a cut cell holds the stiffness of its pieces too. */
    TermList<8>            pieces;
    TermList<16>           patches;
    std::vector<GhostTerm> ghost_faces;

    /** The matrices that many terms share. */
    std::deque<TermMatrix<8>>  piece_matrices;
    std::deque<TermMatrix<16>> patch_matrices;

    /** The unknowns on a side of the box that their pieces touch, each with
     * that side. */
    std::vector<std::array<unsigned int, 2>> on_sides;
  };

  /**
   * The form (3) of the backend 'linear' on a 3D box, without a global matrix.
   * A whole cell that has the first copies of its nodes is three numbers. All
   * else is in LayerTerms. It has no boundary conditions, and so serves all
   * axes.
   */
  struct LeanOperator
  {
    /** With no unknowns and no terms yet. */
    LeanOperator(const GeometryParameters &parameters, MPI_Comm communicator);

    /** A u, as far as this rank's cells give it. @p u needs its ghosts, and @p
     * result needs LatticeDofs::compress(). */
    template <typename Number>
    void
    vmult(std::vector<Number> &result, const std::vector<Number> &u) const;

    /** A diagonal matrix that is no less than A. Collective. */
    std::vector<float>
    diagonal_bound() const;

    /** The owned unknowns that get a Dirichlet value, for each side of the box.
     * Collective. */
    std::array<std::vector<unsigned int>, 6>
    side_dofs() const;

    /** The distance of the vertex @p v of a cell from its first, in the slab.
     */
    std::size_t
    offset(const unsigned int v) const
    {
      return (v & 1) + (v >> 1 & 1) * dofs.slab.stride[1] +
             (v >> 2) * dofs.slab.stride[2];
    }

    Slab::Size n_cells{};

    /** Of the lines of vertices. */
    std::array<std::vector<double>, 3> coordinates;

    LatticeDofs       dofs;
    const LayerChunks chunks;

    /** All conductances are in this unit, which keeps them in the range of
     * floats. */
    double unit = 0;

    /** alpha area / width along each axis, at the first node of each cell that
     * is not among the #layers' terms. */
    std::array<std::vector<float>, 3> conductances;

    std::vector<LayerTerms> layers;
  };
} // namespace Kerf

#endif
