#ifndef kerf_backends_linear_lean_operator_lean_operator_h
#define kerf_backends_linear_lean_operator_lean_operator_h

#include <kerf/model/parameters.h>

#include <deque>

#include "backends/linear/lean/operator/lattice_dofs.h"
#include "backends/linear/lean/operator/medium_survey.h"
#include "backends/linear/lean/operator/term_list.h"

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

  /** The conductances from unknown @p i of a GhostTerm with these @p weights to
   * its twelve unknowns. */
  inline std::array<double, 12>
  ghost_face_links(const std::array<float, 2> &weights, const unsigned int i)
  {
    const std::array<double, 3> stencil = {
      {weights[0], -double(weights[0]) - weights[1], weights[1]}};
    constexpr std::array<double, 4> mass = {
      {4. / 36, 2. / 36, 2. / 36, 1. / 36}};
    std::array<double, 12> links{};
    for (unsigned int j = 0; j < 12; ++j)
      links[j] = -stencil[i / 4] * stencil[j / 4] * mass[(i ^ j) % 4];
    return links;
  }

  /**
   * The conductance between two vertices of a whole cell with the @p
   * conductances along its axes. The vertices differ along the axes whose bits
   * are set in @p apart. Each axis gives the stiffness matrix of an interval,
   * times the mass matrices of two others.
   */
  inline double
  whole_cell_link(const std::array<float, 3> &conductances,
                  const unsigned int          apart)
  {
    const double mass_x = 2 - (apart & 1), mass_y = 2 - (apart >> 1 & 1),
                 mass_z = 2 - (apart >> 2 & 1);
    return ((3 - 2 * mass_x) * mass_y * mass_z * conductances[0] +
            mass_x * (3 - 2 * mass_y) * mass_z * conductances[1] +
            mass_x * mass_y * (3 - 2 * mass_z) * conductances[2]) *
           (1. / 36);
  }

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
    LeanOperator(const GeometryParameters &parameters,
                 const MediumSurvey       &survey,
                 MPI_Comm                  communicator);

    /** A u, as far as this rank's cells give it. @p u needs its ghosts, and @p
     * result needs LatticeDofs::compress(). */
    template <typename Number>
    void
    vmult(std::vector<Number> &result, const std::vector<Number> &u) const;

    /** The diagonal of A. Collective. */
    std::vector<float>
    diagonal() const;

    /** A diagonal matrix that is no less than A. Collective. */
    std::vector<float>
    diagonal_bound() const;

    /** For each owned unknown, a bit for each side of the box on which it gets
     * a Dirichlet value. Collective. */
    std::vector<std::uint8_t>
    find_sides() const;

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

    /** The largest coefficient along each axis, over the square of the cells'
     * width. */
    std::array<double, 3> strengths{};

    /** alpha area / width along each axis, at the first node of each cell that
     * is not among the #layers' terms. */
    std::array<std::vector<float>, 3> conductances;

    std::vector<LayerTerms> layers;
  };
} // namespace Kerf

#endif
