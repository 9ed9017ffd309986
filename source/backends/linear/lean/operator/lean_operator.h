#ifndef kerf_backends_linear_lean_operator_lean_operator_h
#define kerf_backends_linear_lean_operator_lean_operator_h

#include <kerf/model/parameters.h>

#include <deque>

#include "backends/linear/lean/operator/lattice_dofs.h"
#include "backends/linear/lean/operator/medium_survey.h"
#include "backends/linear/lean/operator/term_list.h"
#include "solvers/aggregation/layer_chunks.h"

namespace Kerf
{
  /** How the error ends if a medium turns out to be beyond lean storage. */
  constexpr const char *advice_to_assemble = "Set Mesh/Storage = assembled.";

  /** The error for a medium that lean storage cannot take. */
  template <typename... Parts>
  Error
  beyond_lean_error(const Parts &...parts)
  {
    return input_error(parts..., ' ', advice_to_assemble);
  }

  /** Refuse a @p conductance that round_conductance() would raise, or that
   * overflows. Where a formula varies, only its values can show that. */
  inline void
  check_conductance(const double conductance, const std::string &origin)
  {
    constexpr double most = 1e17;
    if (!(conductance > 1 / most && conductance < most))
      throw beyond_lean_error(origin,
                              ": lean storage takes no contrast above 1e15.");
  }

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
#pragma GCC unroll 4
    for (unsigned int k = 0; k < 4; ++k)
      {
        const double factor = -stencil[i / 4] * mass[(i ^ k) % 4];
#pragma GCC unroll 3
        for (unsigned int level = 0; level < 3; ++level)
          links[4 * level + k] = factor * stencil[level];
      }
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

    /** For each of the #patches in a boundary value problem, the materials of
     * its lower and its upper piece. */
    std::vector<std::array<std::uint16_t, 2>> patch_materials;

    /** Whether each cell has the same LeanOperator::conductances along all
     * axes. */
    bool has_only_cubes = false;

    /** Whether a piece is small, and has no ghost penalty that ties it to a
     * full cell. */
    bool has_specks = false;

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
   * else is in LayerTerms. For a conductivity it has no boundary conditions,
   * and so serves all axes.
   */
  struct LeanOperator
  {
    /** The bit of find_sides() for the #prescribed unknowns. */
    static constexpr unsigned int prescribed_side = 1;

    /** With no unknowns and no terms yet. */
    LeanOperator(const GeometryParameters &parameters,
                 const MediumSurvey       &survey,
                 const Brick              &nodes,
                 Digits                    digits);

    /** A u, as far as this rank's cells give it. @p u needs its ghosts, and @p
     * result needs LatticeDofs::compress(). */
    template <typename Number>
    void
    vmult(std::vector<Number>       &result,
          const std::vector<Number> &u,
          Digits                     wanted = Digits::all) const;

    /** Add the product of A without its #row_sums to the @p result. */
    template <typename Number>
    void
    add_currents(std::vector<Number>       &result,
                 const std::vector<Number> &u,
                 Digits                     wanted = Digits::all) const;

    /** The diagonal of A. Collective. */
    std::vector<float>
    diagonal() const;

    /** A diagonal matrix that is no less than A. Collective. */
    std::vector<float>
    diagonal_bound() const;

    /** For each owned unknown, a bit for each side of the box on which it gets
     * a Dirichlet value. The #prescribed unknowns all have the
     * #prescribed_side. Collective. */
    std::vector<std::uint8_t>
    find_sides() const;

    /** The owned unknowns that get a Dirichlet value, for each side of the box.
     * Collective. */
    std::array<std::vector<unsigned int>, 6>
    side_dofs() const;

    /** The distance of the vertex @p v of a cell from its first, in the brick.
     */
    std::size_t
    offset(const unsigned int v) const
    {
      return (v & 1) + (v >> 1 & 1) * dofs.brick.stride[1] +
             (v >> 2) * dofs.brick.stride[2];
    }

    /** The index past the first nodes of this rank's cells in a @p layer. */
    std::size_t
    end_of_cells(const unsigned int layer) const
    {
      return dofs.brick.index(dofs.n_own_cells[0],
                              dofs.n_own_cells[1] - 1,
                              layer);
    }

    /** What the terms keep of their matrices. */
    const Digits digits;

    /** Of the whole box. */
    Brick::Size n_cells{};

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

    /** What A gives for a constant, at the owned unknowns. It is empty if no
     * rank has a Robin term. */
    std::vector<double> row_sums;

    /** The owned unknowns that a boundary value problem gives Dirichlet values.
     */
    std::vector<unsigned int> prescribed;
  };
} // namespace Kerf

#endif
