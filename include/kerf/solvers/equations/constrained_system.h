#ifndef kerf_solvers_equations_constrained_system_h
#define kerf_solvers_equations_constrained_system_h

#include <kerf/lac/connected_components.h>
#include <kerf/solvers/equations/assembled_system.h>

namespace Kerf
{
  class FloatingParts;

  /** Dirichlet values for the owned unknowns. */
  struct DirichletValues
  {
    /**
     * The value of an unknown at which several conditions meet. The mean of
     * equal @p values has no round-off.
     */
    static double
    mean(const std::vector<double> &values)
    {
      Assert(!values.empty(), ExcMessage("A mean needs a value."));
      double excess = 0;
      for (const double value : values)
        excess += value - values[0];
      return values[0] + excess / static_cast<double>(values.size());
    }

    std::vector<char> is_constrained;
    VectorType        values;
  };

  /**
   * A positive definite system for the solution less its Dirichlet values. A
   * connected part of the domain with no Dirichlet or Robin boundary floats: it
   * is grounded at one unknown, and its solution is given zero mean.
   */
  class ConstrainedSystem
  {
  public:
    /** Refers to @p system and @p components, which can serve other Dirichlet
     * values too. Collective. */
    ConstrainedSystem(const AssembledSystem     &system,
                      const ConnectedComponents &components,
                      DirichletValues            dirichlet);

    /** Takes @p system over, and frees what neither right-hand sides nor fluxes
     * need. The matrix of assembled() is then reduced by rows_at_constraints().
     * Collective. */
    ConstrainedSystem(AssembledSystem &&system, DirichletValues dirichlet);

    /**
     * @p load - A g in the free rows, for the Dirichlet values g, and zero in
     * the others.
     */
    VectorType
    make_rhs(const VectorType &load) const;

    /** Make @p rhs add up to zero on each floating part. */
    void
    spread_imbalance(VectorType &rhs) const;

    /** Throw if the sources of a floating part do not balance. */
    void
    check_balance() const;

    /** Turn a solution of this system into one of the problem. */
    void
    distribute(VectorType &solution) const;

    /** The reverse of distribute(), which turns a solution of a nearby problem
     * into a guess for this system. Collective. */
    void
    reduce(VectorType &solution) const;

    /** Shift each floating part of @p solution so that its integral is that of
     * @p reference, given as integrals per unknown. */
    void
    match_means(VectorType                                &solution,
                const std::function<double(unsigned int)> &reference) const;

    /** The vector that match_means() adds to @p solution. */
    VectorType
    mean_shifts(const VectorType                          &solution,
                const std::function<double(unsigned int)> &reference) const;

    /** In a part with no sources and one prescribed value, set @p solution to
     * that value. Its fluxes are then zero, and not round-off. */
    void
    level_undriven_parts(VectorType &solution) const;

    /** Whether an owned unknown is in a floating part. */
    bool
    floats(unsigned int row) const;

    unsigned int
    n_floating() const;

    const AssembledSystem &
    assembled() const
    {
      return system;
    }

    DirichletValues dirichlet;
    StencilMatrix   matrix;

  private:
    struct Owned;

    ConstrainedSystem(const std::shared_ptr<Owned> &parts,
                      DirichletValues               dirichlet);

    /** One unknown of each floating part, if this rank owns it. Collective. */
    std::vector<unsigned int>
    choose_grounded() const;

    /** Holds #system and #components if the system was taken over. */
    std::shared_ptr<const Owned> owned;

    const AssembledSystem               &system;
    const ConnectedComponents           &components;
    std::shared_ptr<const FloatingParts> floating;

    /** The result of choose_grounded(). */
    std::vector<unsigned int> grounded;
  };
} // namespace Kerf

#endif
