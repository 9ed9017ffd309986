#ifndef kerf_problems_equations_discrete_equations_h
#define kerf_problems_equations_discrete_equations_h

#include "problems/drivers.h"

namespace Kerf
{
  /**
   * The equations M du/dt + A u = f of a backend, as the TimeStepper sees them.
   * A *correction* is a vector that is zero at the Dirichlet values. All
   * functions are collective, but for visibility().
   */
  class DiscreteEquations
  {
  public:
    virtual ~DiscreteEquations() = default;

    /** The solution at t = 0. Call this first, and once. */
    virtual VectorType
    start() = 0;

    /** See InitialValues::visibility. */
    virtual const std::vector<float> &
    visibility() const = 0;

    /** Take M, A, f and the Dirichlet values at this @p time. */
    virtual void
    set_time(double time) = 0;

    /** Give @p u its Dirichlet values. */
    virtual void
    prescribe(VectorType &u) const = 0;

    /** f - A u - M @p rate, with zeros at the Dirichlet values. */
    virtual void
    compute_residual(const VectorType &u,
                     const VectorType &rate,
                     VectorType       &residual) = 0;

    /** (A + @p shift M) @p src, with zeros at the Dirichlet values. */
    virtual void
    multiply(VectorType &dst, double shift, const VectorType &src) const = 0;

    /** @p factor M @p src, with zeros at the Dirichlet values. */
    virtual void
    multiply_by_mass(VectorType       &dst,
                     double            factor,
                     const VectorType &src) const = 0;

    /**
     * Make precondition() fit A + @p shift M. The last set-up stays if A and M
     * are the same, and if its shift is within a factor of @p slack. Otherwise
     * it is made for @p new_shift. Returns the shift of the set-up.
     */
    virtual double
    prepare(double shift, double slack, double new_shift) = 0;

    virtual void
    precondition(VectorType &dst, const VectorType &src) const = 0;

    /**
     * Add a constant to a @p correction on each connected part of the domain,
     * such that its @p residual for A + @p shift M would add up to zero there.
     * The amount is then kept, whatever the solver has left.
     */
    virtual void
    balance(double            shift,
            const VectorType &residual,
            VectorType       &correction) const = 0;

    /** The fluxes of @p u + @p correction, which changes at this @p rate.
     * Throws unless they balance the sources and the storage. */
    virtual Fluxes
    measure_fluxes(const VectorType &u,
                   const VectorType &correction,
                   const VectorType &rate,
                   double            shift) = 0;

    /** The trace of M over that of A: roughly the time in which u crosses a
     * cell of the fastest material. */
    virtual double
    cell_time() const = 0;

    /** The integral of c @p u. */
    virtual double
    amount(const VectorType &u) const = 0;

    /** Make @p u the backend's only field. */
    virtual void
    show(const VectorType &u) = 0;
  };

  /** The equations of the backend of a @p task, with assembled matrices. */
  std::unique_ptr<DiscreteEquations>
  make_assembled_equations(const Task &task);
} // namespace Kerf

#endif
