#ifndef kerf_solvers_equations_floating_parts_h
#define kerf_solvers_equations_floating_parts_h

#include <kerf/lac/connected_components.h>

namespace Kerf
{
  /**
   * The connected parts of a domain that have no Dirichlet or Robin boundary.
   * The solution there is fixed only up to a constant, and exists only if the
   * sources balance. All functions but floats() and size() are collective.
   */
  class FloatingParts
  {
  public:
    /** Gives a number for each row of the ConnectedComponents. */
    using ByRow = std::function<double(unsigned int)>;

    /**
     * The @p support is positive in the rows that are tied to a value. The @p
     * mass is the integral of a row's shape function, and is asked for only if
     * a part floats. Refers to the @p components.
     */
    FloatingParts(const ConnectedComponents &components,
                  const ByRow               &support,
                  ByRow                      mass);

    unsigned int
    size() const
    {
      return n_floating;
    }

    bool
    floats(const unsigned int row) const
    {
      return is_floating[components.of_row[row]] != 0;
    }

    /** Throw if the @p load of a floating part does not balance, compared with
     * the @p magnitude of its contributions. */
    void
    check_balance(const ByRow &load, const ByRow &magnitude) const;

    /** Make a @p load add up to zero on each floating part. */
    void
    spread_imbalance(double *load) const;

    /**
     * For each component, the constant that gives a @p solution the integral of
     * a reference function, whose @p moments are its integrals against the
     * shape functions. The constant is 0 for a part that does not float.
     */
    std::vector<double>
    mean_shifts(const ByRow &solution, const ByRow &moments) const;

  private:
    const ConnectedComponents &components;
    const ByRow                mass;
    std::vector<char>          is_floating;
    unsigned int               n_floating = 0;
    std::vector<double>        volumes;
  };

  /**
   * In each of the @p components that has no @p sources and one prescribed
   * value, set the @p solution to that value. Its fluxes are then zero, and not
   * round-off. <tt>for_each_value(visit)</tt> must call <tt>visit(row,
   * value)</tt> for this rank's Dirichlet and ambient values. Collective.
   */
  void
  level_undriven_parts(
    const ConnectedComponents &components,
    const std::function<void(const std::function<void(unsigned int, double)> &)>
                 &for_each_value,
    const double *sources,
    double       *solution);
} // namespace Kerf

#endif
