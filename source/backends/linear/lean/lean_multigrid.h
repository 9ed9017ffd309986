#ifndef kerf_backends_linear_lean_lean_multigrid_h
#define kerf_backends_linear_lean_lean_multigrid_h

#include "backends/linear/lean/approximate_inverse.h"
#include "solvers/aggregation/aggregation_levels.h"

namespace Kerf
{
  /** The result of LeanOperator::side_dofs(). */
  using SideDofs = std::array<std::vector<unsigned int>, 6>;

  /** Set the entries of @p v to zero on the @p sides whose bits are set. */
  template <typename Number>
  void
  mask(std::vector<Number> &v,
       const SideDofs      &side_dofs,
       const unsigned int   sides)
  {
    for (unsigned int side = 0; side < 6; ++side)
      if ((sides >> side & 1) != 0)
        for (const unsigned int dof : side_dofs[side])
          v[dof] = 0;
  }

  /** What kind of LeanMultigrid a solve gets. */
  struct CycleOptions
  {
    /** Whether the band has an ApproximateInverse in place of Jacobi's method.
     */
    bool has_strong_smoother;

    Joining joining;

    /** Single precision takes half the time, and serves a moderate contrast
     * whatever the tolerance. */
    bool has_floats;
  };

  /** The preconditioner of a LeanOperator. It smooths on the operator itself,
   * before and after the AggregationLevels of its lumped network. */
  template <typename Number>
  class LeanMultigrid
  {
  public:
    using Vector = std::vector<Number>;

    /** Refers to the @p form and its @p
     * side_dofs. Collective. */
    LeanMultigrid(const LeanOperator &form,
                  const SideDofs     &side_dofs,
                  const CycleOptions &kind);

    /** See LeanEquations::fix_sides(). */
    void
    fix_sides(unsigned int sides);

    /** See CellEquations::precondition(). The vectors may have more digits than
     * the cycle. */
    template <typename Outer>
    void
    vmult(std::vector<Outer> &x, const std::vector<Outer> &b);

    unsigned int
    n_levels() const
    {
      return coarse->size() + 1;
    }

    /** See CellEquations::total_conductance(). */
    double total_conductance = 0;

    /** Free for any use between the calls of vmult(). */
    Vector product;

  private:
    /** Returns LeanOperator::diagonal_bound(). Collective. */
    std::vector<float>
    make_coarse_levels(Joining joining);

    /** One cycle for the right-hand side @p scale times @p b. */
    template <typename Outer>
    void
    cycle(Vector &x, const std::vector<Outer> &b, Outer scale);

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
    largest_smoothed_eigenvalue(const std::vector<float> &bound);

    /** Call <tt>visit(dof, node)</tt> for the unknowns of the owned layers that
     * have a node on the first coarse level. Threads get different nodes. */
    template <typename Function>
    void
    for_each_aggregate(const Function &visit) const;

    const LeanOperator                      &form;
    const SideDofs                          &side_dofs;
    const Digits                             digits;
    std::vector<unsigned int>                aggregates;
    std::optional<AggregationLevels<Number>> coarse;

    /** For each of the #side_dofs, its share of the coarse level's ground. */
    std::array<std::vector<float>, 6> side_conductances;

    /** Jacobi's weight over LeanOperator::diagonal_bound(). It is 0 for ghosts,
     * for voids, and where the #approximate_inverse smooths. */
    std::vector<float>                inverse_diagonal;
    std::optional<ApproximateInverse> approximate_inverse;
    Number                            band_weight = 0;

    /** The argument of the last fix_sides(). */
    unsigned int fixed_sides = 0;

    /** The result of a cycle, if the caller's vectors have more digits. */
    Vector correction;
  };
} // namespace Kerf

#endif
