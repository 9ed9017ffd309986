#ifndef kerf_backends_voxels_bounds_conforming_equations_h
#define kerf_backends_voxels_bounds_conforming_equations_h

#include "backends/voxels/bounds/conforming_space.h"
#include "backends/voxels/network_equations.h"
#include "solvers/aggregation/layer_chunks.h"

namespace Kerf
{
  /**
   * The exact energy of the functions of a ConformingSpace, with full tensors
   * and resistances:
   *
   *     a(u, u) = sum_cells int grad u . alpha grad u + sum_faces int [u]^2 / R
   *
   * Its value for any potential is an upper bound.
   *
   * The preconditioner is that of an auxiliary space (Xu, 1996), here finite
   * volumes: omega D^-1 + P B P^T. D has a block for each vertex, B is the
   * multigrid of the cells, and P = D^-1 W averages their values to the
   * vertices, with each cell's ConformingSpace::weight() in W.
   */
  template <typename Number>
  class ConformingEquations : public CellEquations<Number>
  {
  public:
    using Vector = std::vector<Number>;

    /**
     * The equations refer to @p cells, the equations of the face network.
     * Collective.
     */
    ConformingEquations(const VoxelMedium        &medium,
                        NetworkEquations<Number> &cells);

    Vector
    drive(unsigned int axis) override;

    void
    update_potential(Vector &u) const override
    {
      space.update_ghosts(u);
    }

    double
    residual_and_energy(const Vector &u, Vector &residual) const override;

    LayerChunks::Sums
    products(const Vector &v, const Vector &w, const Vector &r) const override;

    void
    precondition(Vector &x, const Vector &b) override;

    const Brick &
    brick() const override
    {
      return cells.brick();
    }

    double
    total_conductance() const override
    {
      return conductance_sum;
    }

    unsigned int
    n_levels() const override
    {
      return cells.n_levels() + 1;
    }

  private:
    void
    clear_fixed(Vector &values) const;

    NetworkEquations<Number>     &cells;
    const ConformingSpace<Number> space;
    double                        conductance_sum = 0;
    unsigned int                  driven          = 0;

    /** The unknowns at the two ends of the driven axis, unless it is periodic.
     */
    std::vector<unsigned int> fixed;

    /** The cells that the face network leaves unconnected. */
    std::vector<unsigned int> lone_cells;

    /** The preconditioner's right-hand side and solution on the cells. */
    Vector cell_rhs, cell_solution;
  };
} // namespace Kerf

#endif
