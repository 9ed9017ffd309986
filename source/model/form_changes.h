#ifndef kerf_model_form_changes_h
#define kerf_model_form_changes_h

#include <kerf/model/parameters.h>

namespace Kerf
{
  /** Whether a @p form goes to solve_equations() with any backend. */
  inline bool
  needs_discrete_equations(const FormParameters &form)
  {
    return form.time || form.is_nonlinear || form.electrode;
  }

  /** Which parts of the discrete problem must be computed anew. */
  struct FormChanges
  {
    void
    operator|=(const FormChanges &other)
    {
      stiffness |= other.stiffness;
      capacity |= other.capacity;
      loads |= other.loads;
      dirichlet_values |= other.dirichlet_values;
    }

    bool
    any() const
    {
      return stiffness || capacity || loads || dirichlet_values;
    }

    /** The operator A, and with it the loads. */
    bool stiffness        = false;
    bool capacity         = false;
    bool loads            = false;
    bool dirichlet_values = false;
  };

  /** Call Field::set_time() for all fields of a @p form. Throws if a
   * coefficient then vanishes. */
  FormChanges
  set_time(FormParameters &form, double time);

  /** The formulas of a @p form that depend on t and enter its equations. */
  std::vector<Expression>
  formulas_in_time(const FormParameters &form);

  /** What changes with the iterate of a @p form. The loads are marked whenever
   * the stiffness is, and the capacity never is. */
  FormChanges
  changes_with_solution(const FormParameters &form);

  /** Whether a source, a term or a boundary condition of a @p material depends
   * on u. */
  bool
  loads_depend_on_solution(const FormParameters &form, unsigned int material);

  /** Put each material's initial value in place of u in a @p form. */
  void
  substitute_initial_values(FormParameters &form);
} // namespace Kerf

#endif
