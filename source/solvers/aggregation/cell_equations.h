#ifndef kerf_solvers_aggregation_cell_equations_h
#define kerf_solvers_aggregation_cell_equations_h

#include "solvers/aggregation/brick.h"
#include "solvers/aggregation/layer_chunks.h"

namespace Kerf
{
  /**
   * A form a(u, v) for potentials that fall by 1 along one axis, with a
   * preconditioner. Vectors have ghosts. All functions are collective, but for
   * brick(), total_conductance() and n_levels().
   */
  template <typename Number>
  class CellEquations
  {
  public:
    using Vector = std::vector<Number>;

    virtual ~CellEquations() = default;

    /** Turn to an @p axis of the Brick, and return the potential of a uniform
     * medium, from 1/2 to -1/2. */
    virtual Vector
    drive(unsigned int axis) = 0;

    /** Set the ghosts of a potential. */
    virtual void
    update_potential(Vector &u) const = 0;

    /** Set the @p residual to -A u, and return a(u, u). */
    virtual double
    residual_and_energy(const Vector &u, Vector &residual) const = 0;

    /** a(v, v), a(v, w), r . v and r . w. */
    virtual LayerChunks::Sums
    products(const Vector &v, const Vector &w, const Vector &r) const = 0;

    /**
     * Approximate the solution of A x = b, and set the ghosts of @p x. The map
     * from @p b to @p x need not be linear.
     */
    virtual void
    precondition(Vector &x, const Vector &b) = 0;

    virtual const Brick &
    brick() const = 0;

    /** The sum of all conductances between unknowns. */
    virtual double
    total_conductance() const = 0;

    virtual unsigned int
    n_levels() const = 0;
  };

  /** A value at a periodic side, rounded so that its sum with 1 is exact.
   * Otherwise, what leaves a good conductor on one side would not enter it on
   * the other. */
  template <typename Number>
  Number
  round_for_period(const Number value)
  {
    constexpr Number coarser = 6;
    return (value + coarser) - coarser;
  }
} // namespace Kerf

#endif
