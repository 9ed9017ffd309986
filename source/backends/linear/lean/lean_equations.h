#ifndef kerf_backends_linear_lean_lean_equations_h
#define kerf_backends_linear_lean_lean_equations_h

#include "backends/linear/lean/approximate_inverse.h"
#include "solvers/aggregation/aggregation_levels.h"
#include "solvers/aggregation/cell_equations.h"

namespace Kerf
{
  /** The equations of a LeanOperator. Dirichlet values are a mask. The
   * preconditioner smooths on the operator itself, before and after the
   * AggregationLevels of its lumped network. */
  template <typename Number>
  class LeanEquations : public CellEquations<Number>
  {
  public:
    using Vector = std::vector<Number>;

    /** The smoother is Jacobi's method. A @p strong smoother has an
     * ApproximateInverse in the band. Collective. */
    LeanEquations(const LeanOperator &form, bool strong);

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

    /** Add the #approximate_inverse's part of a smoothing step to @p x, whose
     * ghosts must be zero. The @p residual gets its ghosts. */
    void
    smooth_band(Vector &x, Vector &residual) const;

    /** Of the smoother times the operator, from below. Collective. */
    double
    largest_smoothed_eigenvalue(const std::vector<float> &bound) const;

    /** Call <tt>visit(dof, node)</tt> for the unknowns of the owned layers that
     * have a node on the first coarse level. Threads get different nodes. */
    template <typename Function>
    void
    for_each_aggregate(const Function &visit) const;

    const LeanOperator                            &form;
    const std::array<std::vector<unsigned int>, 6> side_dofs;
    std::vector<unsigned int>                      aggregates;
    std::optional<AggregationLevels<Number>>       coarse;

    /** For each of the #side_dofs, its share of the coarse level's ground. */
    std::array<std::vector<float>, 6> side_conductances;
    double                            link_sum = 0;

    /** Jacobi's weight over LeanOperator::diagonal_bound(). It is 0 for ghosts,
     * for voids, and where the #approximate_inverse smooths. */
    std::vector<float>                inverse_diagonal;
    std::optional<ApproximateInverse> approximate_inverse;
    Number                            band_weight = 0;

    /** A bit for each side of the box that has Dirichlet values. */
    unsigned int fixed_sides = 0;

    /** At the lower and the upper end of the driven axis: the unknowns with a
     * Dirichlet value, or those on a periodic side and their ghosts beyond. */
    std::array<std::vector<unsigned int>, 2> constrained, at_ends, beyond_ends;

    mutable Vector product;
  };
} // namespace Kerf

#endif
