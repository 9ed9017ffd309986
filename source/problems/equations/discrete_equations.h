#ifndef kerf_problems_equations_discrete_equations_h
#define kerf_problems_equations_discrete_equations_h

#include "problems/drivers.h"
#include "problems/equations/mass_matrix.h"
#include "solvers/equations/floating_parts.h"

namespace Kerf
{
  /**
   * The equations M dH/dt + A u = f of a backend, as the drivers of problems in
   * time, of nonlinear problems and of electrodes see them. H is u, unless the
   * capacity depends on u. See Enthalpy.
   *
   * A backend implements the protected functions. A *correction* is a vector
   * that is zero at the Dirichlet values. All functions that compute are
   * collective.
   */
  class DiscreteEquations
  {
  public:
    using TieVisitor = std::function<void(unsigned int row, double value)>;

    virtual ~DiscreteEquations() = default;

    /** Call this first, and once. */
    InitialValues
    start();

    /** Take the data at this @p time. Call linearize() next, if the form is
     * nonlinear. */
    void
    set_time(double time);

    /** Take A and f at the solution @p u. */
    void
    linearize(const VectorType &u);

    /** See MassMatrix::set_slopes(). */
    void
    set_slopes(const VectorType &slopes);

    /** Give @p u its Dirichlet values. */
    void
    prescribe(VectorType &u) const;

    /** Set the entries at the Dirichlet values to zero. */
    void
    mask(VectorType &vector) const;

    /** f - A u - M @p rate, masked. A null @p rate is zero. */
    void
    compute_residual(const VectorType &u,
                     const VectorType *rate,
                     VectorType       &residual);

    /** (A + @p shift M dH/du) @p src, masked. */
    void
    multiply(VectorType &dst, double shift, const VectorType &src);

    /** @p factor M @p src, masked. */
    void
    multiply_by_mass(VectorType       &dst,
                     double            factor,
                     const VectorType &src) const;

    /**
     * Make precondition() fit the matrix of multiply(), before each solve. The
     * last set-up stays if A and M are the same, and if its shift is within a
     * factor of @p slack. Otherwise it is made for @p new_shift.
     */
    void
    prepare(double shift, double slack, double new_shift);

    /** The result is a correction. */
    virtual void
    precondition(VectorType &dst, const VectorType &src) = 0;

    /**
     * Add a constant to a @p correction on each connected part of the domain,
     * such that its @p residual for this @p shift would add up to zero there.
     * The amount is then kept, whatever the solver has left.
     */
    void
    conserve_amount(double            shift,
                    const VectorType &residual,
                    VectorType       &correction) const;

    /** The fluxes of @p high + @p low, whose H changes at this @p rate. A null
     * @p rate is zero. */
    Fluxes
    measure_fluxes(const VectorType &high,
                   const VectorType &low,
                   const VectorType *rate);

    /** See Kerf::level_undriven_parts(). */
    void
    level_undriven_parts(VectorType &u) const;

    /** Whether the coefficients are constant, and so alike that three digits of
     * a correction are enough for the fluxes of the best conductor. */
    bool
    has_mild_contrast() const;

    /** Throw if a part floats, and has no capacity. */
    void
    check_capacities() const;

    /** Make @p high + @p low the backend's only field. @p low may be null. */
    virtual void
    show(const VectorType &high, const VectorType *low) = 0;

    /** The errors of the field of show(), which is @p u. */
    virtual ErrorNorms
    measure_errors(const VectorType &u) = 0;

    /** A point at or beside an owned unknown. Only a nonlinear form needs this.
     * It is not collective. */
    virtual Position
    locate(unsigned int row) const;

    /** The form at the time that is set. */
    virtual const FormParameters &
    present_form() const = 0;

    /** The parts of the domain that no Dirichlet value, Robin condition or
     * reaction ties to a value. Their means are weighted by M. */
    const FloatingParts &
    floating_parts() const
    {
      return floating.value();
    }

    const ConnectedComponents &
    parts() const
    {
      return components.value();
    }

    const Backend    &backend;
    const Parameters &parameters;
    Report           &report;

    /** What the results call the preconditioner. */
    const std::string preconditioner_name;

    MassMatrix mass;

    /** f, without the ambient values of Robin conditions. */
    VectorType sources;

    /** The mean diagonal entry of A. */
    double mean_diagonal = 0;

    /** The shift that precondition() was set up for. */
    double prepared_shift = 0;

  protected:
    /** Refers to the first three arguments. */
    DiscreteEquations(const Backend    &backend,
                      const Parameters &parameters,
                      Report           &report,
                      std::string       preconditioner_name);

    /** See Kerf::set_time(). */
    virtual FormChanges
    change_time(double time) = 0;

    /** See DofLayout::iterate. Only a nonlinear form needs this. */
    virtual void
    set_iterate(const VectorType &u);

    /** See AssemblingBackend::fit_initial_values(). */
    virtual InitialValues
    fit_initial_values() = 0;

    /** Bring A, the #sources, the #mean_diagonal, the #mass and the #prescribed
     * values up to date, as far as they have @p changes. */
    virtual void
    assemble(const FormChanges &changes) = 0;

    virtual ConnectedComponents
    find_components() const = 0;

    /** Visit the owned unknowns that have a Robin term, with its ambient value.
     */
    virtual void
    for_each_ambient_value(const TieVisitor &visit) const = 0;

    /** f - A u, from the differences of u. */
    virtual void
    compute_imbalance(const VectorType &u, VectorType &imbalance) = 0;

    virtual void
    multiply_by_stiffness(VectorType &dst, const VectorType &src) = 0;

    /** Set up precondition() for the #prepared_shift. */
    virtual void
    set_up_preconditioner() = 0;

    /** Called by prepare(). */
    virtual void
    start_solve()
    {
    }

    /** The fluxes of @p high + @p low, if the #net_sources take the place of
     * the #sources. */
    virtual Fluxes
    fluxes_of(const VectorType &high, const VectorType &low) = 0;

    /** The sources less the storage. Outside fluxes_of(), it is free for any
     * use. */
    VectorType net_sources;

    /** The owned unknowns that have a Dirichlet value, with that value. */
    std::vector<std::pair<unsigned int, double>> prescribed;

  private:
    /** Call assemble(), and update all that follows from it. */
    void
    update(const FormChanges &changes);

    void
    for_each_tie(const TieVisitor &visit) const;

    /** Set the #floating parts and the #part_stiffnesses. */
    void
    find_ties();

    void
    find_part_masses();

    /** What has changed with the time, and waits for linearize(). */
    FormChanges pending{true, false, true, true};
    bool        is_prepared = false;

    std::optional<ConnectedComponents> components;
    std::optional<FloatingParts>       floating;

    /** For each part, with e the correction that is 1 on it: e . A e and e . M
     * dH/du e. The former is 0 for a floating part. */
    std::vector<double> part_stiffnesses, part_masses;
    std::vector<char>   is_tied;
  };
} // namespace Kerf

#endif
