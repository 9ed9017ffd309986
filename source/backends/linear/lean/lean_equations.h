#ifndef kerf_backends_linear_lean_lean_equations_h
#define kerf_backends_linear_lean_lean_equations_h

#include "backends/linear/lean/lean_operator.h"
#include "solvers/aggregation/aggregation_levels.h"
#include "solvers/aggregation/cell_equations.h"

namespace Kerf
{
  /** Those of a LeanOperator. Dirichlet values are a mask. The preconditioner
   * is Jacobi's method on the operator itself, round the AggregationLevels of
   * its lumped network. */
  template <typename Number>
  class LeanEquations : public CellEquations<Number>
  {
  public:
    using Vector = std::vector<Number>;

    /** Collective. */
    LeanEquations(const LeanOperator       &form,
                  const GeometryParameters &parameters);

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

    const Slab &
    slab() const override
    {
      return form.dofs.slab;
    }

    double
    total_conductance() const override
    {
      return link_sum;
    }

    unsigned int
    n_levels() const override
    {
      return coarse->size() + 1;
    }

  private:
    /** Set the entries with Dirichlet values to zero. */
    void
    mask(Vector &v) const;

    /** Set #product to A x, for a correction @p x, which gets its mask and its
     * ghosts. */
    void
    multiply(Vector &x);

    /** Call <tt>visit(dof, node)</tt> for the unknowns of the owned layers that
     * have a node on the first coarse level. Threads get different nodes. */
    template <typename Function>
    void
    for_each_aggregate(const Function &visit) const;

    const LeanOperator                            &form;
    const std::array<std::vector<unsigned int>, 6> side_dofs;
    std::vector<unsigned int>                      aggregates;
    std::optional<AggregationLevels<Number>>       coarse;

    /** Of LeanOperator::diagonal_bound(), and 0 for ghosts and voids. */
    std::vector<float> inverse_diagonal;
    double             link_sum = 0;

    /** At the lower and the upper end of the driven axis: the unknowns with a
     * Dirichlet value, or those on a periodic side and their ghosts beyond. */
    std::array<std::vector<unsigned int>, 2> constrained, at_ends, beyond_ends;

    mutable Vector product;
  };
} // namespace Kerf

#endif
