#ifndef kerf_solvers_semi_geometric_mortar_coupling_h
#define kerf_solvers_semi_geometric_mortar_coupling_h

#include <kerf/lac/stencil_matrix.h>
#include <kerf/solvers/semi_geometric/level_space.h>

namespace Kerf
{
  /** How a coarser level is to be coupled to the one above it. */
  struct CouplingOptions
  {
    /**
     * Whether each fine cell lies in a coarse one of its shape. The coarse
     * functions are then in the fine space, both projections equal
     * interpolation, and no integrals are needed.
     */
    bool is_nested = false;

    /** Whether the coarse level needs its tiles. */
    bool       keep_tiles = true;
    Projection projection = Projection::pseudo_l2;

    /** Whether the coarse level comes with its unknowns, and with one support
     * of material 0 for each cell. */
    bool has_coarse_space = false;
  };

  /**
   * The matrices of the weak equality (15) of a coarse function v and a fine
   * one w. With the multipliers theta_i, it reads B v = D w, equation (16):
   *
   *     B_ij = (theta_i, phi_j coarse),   D_ik = (theta_i, phi_k fine)
   */
  struct MortarCoupling
  {
    /** D^-1 B with the dual basis as multipliers, where D is diagonal. */
    StencilMatrix pseudo_projection;

    /** For the full L2 projection: D and B with the shape functions as
     * multipliers. */
    std::optional<StencilMatrix> mass, mixed_mass;
  };

  /**
   * Intersect the supports of @p fine with the cells of <tt>coarse.mesh</tt>,
   * fill in the rest of @p coarse from the overlaps, and integrate over them.
   * Each material is coupled to itself alone, which is the direct sum (13).
   * Collective.
   */
  template <int dim>
  MortarCoupling
  couple_levels(const LevelSpace<dim> &fine,
                LevelSpace<dim>       &coarse,
                const CouplingOptions &options);
} // namespace Kerf

#endif
