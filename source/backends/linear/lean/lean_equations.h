#ifndef kerf_backends_linear_lean_lean_equations_h
#define kerf_backends_linear_lean_lean_equations_h

#include "backends/linear/lean/lean_multigrid.h"
#include "solvers/aggregation/cell_equations.h"
#include "solvers/aggregation/layer_chunks.h"

namespace Kerf
{
  /** The equations of a LeanOperator, with a LeanMultigrid. Dirichlet values
   * are a mask. */
  template <typename Number>
  class LeanEquations : public CellEquations<Number>
  {
  public:
    using Vector = std::vector<Number>;

    /** Collective. */
    LeanEquations(const LeanOperator &form, CycleOptions cycle);

    /** Give Dirichlet values to the @p sides of the box whose bits are set. See
     * LeanOperator::find_sides(). Collective. */
    void
    fix_sides(unsigned int sides);

    /** Count the cycles anew, after which floats are given up. */
    void
    start_solve()
    {
      n_cycles = 0;
    }

    /** A x, for a correction @p x with its ghosts. The result holds until the
     * next call of any function. Collective. */
    const Vector &
    multiply(const Vector &x);

    Vector
    drive(unsigned int axis) override;

    void
    update_potential(Vector &u) const override;

    double
    residual_and_energy(const Vector &u, Vector &residual) const override;

    LayerChunks::Sums
    products(const Vector &v, const Vector &w, const Vector &r) const override;

    void
    precondition(Vector &x, const Vector &b) override;

    const Brick &
    brick() const override
    {
      return form.dofs.brick;
    }

    double
    total_conductance() const override
    {
      return in_floats ? in_floats->total_conductance :
                         in_numbers->total_conductance;
    }

    unsigned int
    n_levels() const override
    {
      return in_floats ? in_floats->n_levels() : in_numbers->n_levels();
    }

  private:
    /** Set up the multigrid anew. Collective. */
    void
    make_multigrid();

    /** A vector for temporary use. */
    Vector &
    product() const;

    const LeanOperator &form;
    const SideDofs      side_dofs;
    CycleOptions        cycle;

    /** One of the two is the preconditioner. The first serves only a Number
     * with more digits. */
    std::unique_ptr<LeanMultigrid<float>>  in_floats;
    std::unique_ptr<LeanMultigrid<Number>> in_numbers;

    /** The product() beside a multigrid #in_floats. */
    mutable Vector own_product;

    /** The argument of the last fix_sides(). */
    unsigned int fixed_sides = 0;

    /** The calls of precondition() since fix_sides(). */
    unsigned int n_cycles = 0;

    /** At the lower and the upper end of the driven axis of a periodic cell:
     * the unknowns on the side, and their ghosts beyond. */
    std::array<std::vector<unsigned int>, 2> at_ends, beyond_ends;
  };
} // namespace Kerf

#endif
