#ifndef kerf_problems_nonlinear_enthalpy_h
#define kerf_problems_nonlinear_enthalpy_h

#include "problems/equations/discrete_equations.h"
#include "problems/nonlinear/enthalpy_table.h"

namespace Kerf
{
  /**
   * For capacities that depend on u, c(u) du/dt is taken as dH/dt, where the
   * *enthalpy* H(u) is the integral of c. So a step that passes over a peak of
   * c still takes up its latent heat. H is evaluated unknown by unknown, and is
   * u in the other materials.
   */
  class Enthalpy
  {
  public:
    /** Whether a capacity of the @p form depends on u. */
    static bool
    is_needed(const FormParameters &form);

    /** Refers to the @p equations and to the materials of the @p initial
     * values. Collective. */
    Enthalpy(const DiscreteEquations &equations, const InitialValues &initial);

    /** Set the #values and the #slopes. Throws unless c is positive.
     * Collective. */
    void
    evaluate(const VectorType &u);

    /** Turn the enthalpies in a @p vector into values of u. */
    void
    invert(VectorType &vector);

    /**
     * Newton's @p correction to the @p u of evaluate() may be applied to u or
     * to H. Set the @p step to the shorter of the two moves, which stops at a
     * peak of c, and the @p longer_move to the longer one.
     */
    void
    limit(const VectorType &u,
          const VectorType &correction,
          VectorType       &step,
          VectorType       &longer_move);

    /** H and dH/du. */
    VectorType values, slopes;

  private:
    const DiscreteEquations                  &equations;
    const std::vector<std::uint16_t>         &materials;
    std::vector<std::optional<EnthalpyTable>> tables;
  };
} // namespace Kerf

#endif
