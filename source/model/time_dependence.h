#ifndef kerf_model_time_dependence_h
#define kerf_model_time_dependence_h

#include <kerf/model/parameters.h>

namespace Kerf
{
  /** Which parts of the discrete problem must be computed anew. */
  struct FormChanges
  {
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
  formulas_in_time(FormParameters form);
} // namespace Kerf

#endif
